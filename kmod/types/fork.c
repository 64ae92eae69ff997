// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched.h>

#include "fork.h"

static struct snapset_forks *forks_of_store(struct snapset_store *store)
{
	return container_of(store, struct snapset_forks, chain.store);
}

struct snapset_fork *snapset_fork_alloc(const struct snapset_forks *forks,
					struct snapset_request *request,
					const struct snapset_probe *bound)
{
	struct snapset_fork *fork = snapset_alloc(request, forks->fork_size);

	if (IS_ERR(fork))
		return fork;
	memset(fork, 0, forks->fork_size);
	fork->child[0] = snapset_leaf(NULL);
	fork->child[1] = snapset_leaf(NULL);
	if (bound)
		fork->sort_key = bound->sort_key;
	if (bound && bound->key)
		memcpy((u8 *)fork + forks->key_offset, bound->key,
		       forks->fork_size - forks->key_offset);
	return fork;
}

struct snapset_fork *snapset_fork_pair(const struct snapset_forks *forks,
				       struct snapset_request *request,
				       const struct snapset_cell *old,
				       const struct snapset_cell *cell)
{
	const struct snapset_layout *layout = &forks->chain.store.layout;
	struct snapset_probe bound = snapset_cell_probe(layout, cell, 0);
	bool side = !old || snapset_cell_order(layout, old, &bound) < 0;
	struct snapset_fork *fork;

	if (!side)
		bound = snapset_cell_probe(layout, old, 0);
	fork = snapset_fork_alloc(forks, request, &bound);
	if (!IS_ERR(fork)) {
		fork->child[side] = snapset_leaf(cell);
		fork->child[!side] = snapset_leaf(old);
	}
	return fork;
}

/* What a search reads of a fork or a cell may lie in two cache lines. */
static __always_inline void edge_prefetch(unsigned long edge)
{
	prefetch((void *)(edge + offsetof(struct snapset_fork, sort_key)));
	prefetch((void *)(edge + offsetof(struct snapset_fork, child[1])));
}

/*
 * A fork may outlive the cell from which it has its bound, and then the leaf that
 * a search reaches may be above the probe. The one before it is just left of the
 * last fork at which the search went right.
 */
struct snapset_cell *snapset_forks_seek(struct snapset_chain *chain,
					const struct snapset_probe *probe)
{
	const struct snapset_forks *forks = snapset_forks_of(chain);
	struct snapset_probe at = *probe;

	for (;;) {
		const struct snapset_fork *turn = forks->entry;
		unsigned long edge = snapset_slot_load(&turn->child[1]);
		struct snapset_cell *cell;

		while (!snapset_edge_is_leaf(edge)) {
			struct snapset_fork *fork = snapset_slot_pointer(edge);
			unsigned long left = snapset_slot_load(&fork->child[0]);
			unsigned long right =
				snapset_slot_load(&fork->child[1]);
			bool side;

			edge_prefetch(left);
			edge_prefetch(right);
			side = snapset_fork_side(forks, fork, &at);
			turn = side ? fork : turn;
			edge = side ? right : left;
		}
		cell = snapset_slot_pointer(edge);
		if (!cell ||
		    snapset_cell_order(&chain->store.layout, cell, &at) <= 0)
			return cell;
		at = snapset_fork_probe(forks, turn, SNAPSET_BEFORE);
	}
}

int snapset_forks_init(struct snapset_store *store,
		       struct snapset_request *request, unsigned int size)
{
	struct snapset_forks *forks = forks_of_store(store);
	struct snapset_fork *entry;

	forks->key_offset = size;
	forks->fork_size = size;
	if (snapset_keys_are_long(&store->layout))
		forks->fork_size += store->layout.shape.key_size;
	entry = snapset_fork_alloc(forks, request, NULL);
	if (IS_ERR(entry))
		return PTR_ERR(entry);
	forks->entry = entry;
	return snapset_chain_init(store, request);
}

static struct snapset_fork *fork_child(const struct snapset_fork *fork,
				       bool side)
{
	unsigned long edge = fork->child[side];

	return snapset_edge_is_leaf(edge) ? NULL : snapset_slot_pointer(edge);
}

/* Rotating until the top has no fork on its left takes no stack. */
void snapset_forks_destroy(struct snapset_store *store)
{
	struct snapset_fork *top = forks_of_store(store)->entry, *next;

	for (; top; top = next) {
		next = fork_child(top, 0);
		if (next) {
			top->child[0] = next->child[1];
			next->child[1] = (unsigned long)top;
		} else {
			next = fork_child(top, 1);
			kfree(top);
		}
		cond_resched();
	}
	snapset_chain_destroy(store);
}
