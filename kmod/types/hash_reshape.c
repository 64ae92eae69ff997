// SPDX-License-Identifier: GPL-2.0-only
/*
 * How the hash set grows and shrinks.
 *
 * A node gains or loses a slot by being replaced, as the buckets are in Liu, Zhang
 * and Spear, "Dynamic-Sized Nonblocking Hash Tables". A writer freezes one slot
 * with a wish, and then all the others. Whoever needs to change a frozen slot
 * builds the new node, and grants the first wish: so no rebuild is in vain.
 */
#include <linux/errno.h>

#include "../core/trace.h"
#include "hash.h"

/**
 * struct hash_plan - how a node's successor differs from it
 * @starts: its runs
 * @at: the first slot that is not carried over
 * @gone: how many are not
 * @made: how many new blocks take their place
 * @blocks: those
 */
struct hash_plan {
	u64 starts;
	unsigned int at;
	unsigned int gone;
	unsigned int made;
	struct snapset_block *blocks[2];
};

static unsigned int hash_run_start(u64 starts, unsigned int run)
{
	while (run--)
		starts &= starts - 1;
	return __ffs(starts);
}

/* The digit at which to divide a run: at the median, or next to a lone digit. */
static unsigned int hash_choose_cut(const u8 *digits, unsigned int count,
				    unsigned int start)
{
	u64 present = 0, rest;
	unsigned int i, cut;

	for (i = 0; i < count; i++)
		present |= BIT_ULL(digits[i]);
	cut = __ffs(present);
	rest = present & (present - 1);
	if (!rest)
		return cut > start ? cut : cut + 1;

	for (; rest; rest &= rest - 1) {
		unsigned int below = 0;

		cut = __ffs(rest);
		for (i = 0; i < count; i++)
			below += digits[i] < cut;
		if (below >= count / 2)
			break;
	}
	return cut;
}

/* Plan to split the block of slot @plan->at, whose run begins at @start. */
static int hash_plan_split(struct snapset_store *store,
			   struct snapset_request *request,
			   struct snapset_block *old, unsigned int level,
			   unsigned int start, struct hash_plan *plan)
{
	const struct snapset_layout *layout = &store->layout;
	unsigned int i, cut, count = old->count, counts[2] = {};
	u8 digits[SNAPSET_UNSORTED_MAX];

	for (i = 0; i < count; i++)
		digits[i] =
			hash_digit(hash_sort_key(store,
						 snapset_block_entry(layout,
								     old, i)),
				   level);
	cut = hash_choose_cut(digits, count, start);
	for (i = 0; i < count; i++)
		counts[digits[i] >= cut]++;

	for (i = 0; i < 2; i++) {
		plan->blocks[i] = snapset_block_alloc(layout, request,
						      sizeof(*old), counts[i],
						      0);
		if (IS_ERR(plan->blocks[i]))
			return PTR_ERR(plan->blocks[i]);
		plan->blocks[i]->prev = old;
	}
	for (i = 0; i < count; i++) {
		bool side = digits[i] >= cut;

		snapset_copy(snapset_block_entry(layout, plan->blocks[side],
						 --counts[side]),
			     snapset_block_entry(layout, old, i),
			     layout->entry_size);
	}
	plan->starts |= BIT_ULL(cut);
	plan->gone = 1;
	plan->made = 2;
	return 0;
}

/* The block in a node's slot; or NULL if it has a node, or there is no such slot. */
static struct snapset_block *hash_block_at(const struct hash_node *node,
					   unsigned int run)
{
	unsigned long word;

	if (run >= hweight64(node->starts))
		return NULL;
	word = snapset_slot_load(&node->slots[run]);
	return word & HASH_NODE ? NULL : snapset_slot_pointer(word);
}

/* An empty block costs little beside a long entry, and is soon needed again. */
static bool hash_blocks_fit(const struct snapset_store *store,
			    const struct snapset_block *a,
			    const struct snapset_block *b)
{
	if (store->layout.entry_size > HASH_BLOCK_BYTES)
		return !a->count && !b->count;
	return snapset_blocks_fit(store, a, b);
}

/* The first of two slots, one of them @run, whose blocks should merge; or -1. */
static int hash_find_pair(const struct snapset_store *store,
			  const struct hash_node *node, unsigned int run,
			  const struct snapset_block *block)
{
	const struct snapset_block *other = hash_block_at(node, run + 1);

	if (other && hash_blocks_fit(store, block, other))
		return run;
	other = hash_block_at(node, run - 1);
	if (other && hash_blocks_fit(store, block, other))
		return run - 1;
	return -1;
}

/* Plan to grant the wish of slot @run, in a frozen node, if it still makes sense. */
static int hash_plan(struct snapset_store *store,
		     struct snapset_request *request,
		     const struct hash_node *node, unsigned int level,
		     unsigned int run, struct hash_plan *plan)
{
	struct snapset_block *block = hash_block_at(node, run);
	unsigned int start = hash_run_start(node->starts, run);
	int pair;

	*plan = (struct hash_plan){ .starts = node->starts, .at = run };
	if (snapset_block_is_full(store, block)) {
		if (hash_run_end(node->starts, start) == start + 1)
			return 0;
		return hash_plan_split(store, request, block, level, start,
				       plan);
	}

	pair = hash_find_pair(store, node, run, block);
	if (pair < 0)
		return 0;
	plan->blocks[0] = snapset_block_join(&store->layout, request,
					     hash_block_at(node, pair),
					     hash_block_at(node, pair + 1));
	plan->starts &= ~BIT_ULL(hash_run_start(node->starts, pair + 1));
	plan->at = pair;
	plan->gone = 2;
	plan->made = 1;
	return PTR_ERR_OR_ZERO(plan->blocks[0]);
}

static void hash_fill(unsigned long *slots, const struct hash_node *old,
		      const struct hash_plan *plan)
{
	unsigned int i, count = hweight64(plan->starts);

	for (i = 0; i < count; i++) {
		unsigned int from = i < plan->at ? i :
						   i - plan->made + plan->gone;

		if (i >= plan->at && i < plan->at + plan->made)
			slots[i] = (unsigned long)plan->blocks[i - plan->at];
		else
			slots[i] = old->slots[from] &
				   ~(SNAPSET_SLOT_FROZEN | HASH_WISH);
	}
}

/* Trace the number of blocks whenever it has doubled or halved. */
static void hash_count_blocks(struct hash_table *table,
			      const struct snapset_request *request, long more)
{
	long now = atomic_long_add_return(more, &table->blocks);
	long old = READ_ONCE(table->traced);
	long new = now > old ? 2 * old : old / 2;

	if (new > 0 && (now >= 2 * old || now <= old / 2) &&
	    cmpxchg(&table->traced, old, new) == old)
		trace_snapset_resize(snapset_label(request->label), old, new);
}

static int hash_replace(struct hash_table *table,
			struct snapset_request *request,
			const struct hash_path *path,
			const struct hash_plan *plan)
{
	struct snapset_change change = {
		.kind = SNAPSET_RESHAPED,
		.word = path->links[path->level],
		.old = path->words[path->level],
		.blocks = plan->blocks,
		.count = plan->made,
	};
	struct hash_node *node = NULL, *old = hash_path_node(path);
	int err = 0;

	/* A node that is down to one block gives that to its parent. */
	if (plan->starts == 1 && path->level) {
		hash_fill(&change.new, old, plan);
	} else {
		node = snapset_alloc(request, hash_node_size(plan->starts));
		if (IS_ERR(node))
			return PTR_ERR(node);
		node->starts = plan->starts;
		hash_fill(node->slots, old, plan);
		change.new = (unsigned long)node | HASH_NODE;
	}

	if (plan->made)
		err = snapset_install(&table->store, request, &change);
	else if (cmpxchg(change.word, change.old, change.new) != change.old)
		err = -EAGAIN;
	if (err) {
		snapset_unalloc(request, node, hash_node_size(plan->starts));
		return err;
	}
	snapset_discard(request, &old->garbage, hash_node_size(old->starts));
	hash_count_blocks(table, request, (long)plan->made - plan->gone);
	return 0;
}

int snapset_hash_rebuild(struct hash_table *table,
			 struct snapset_request *request,
			 struct hash_path *path)
{
	struct hash_node *node;
	struct hash_plan plan;
	unsigned int i, wish = 0;
	int err;

	while (path->level && snapset_slot_is_frozen(path->words[path->level]))
		path->level--;
	node = hash_path_node(path);
	for (i = hweight64(node->starts); i--;)
		if (snapset_slot_freeze(&node->slots[i]) & HASH_WISH)
			wish = i;

	err = hash_plan(&table->store, request, node, path->level, wish, &plan);
	if (!err)
		err = hash_replace(table, request, path, &plan);
	if (!err)
		return -EAGAIN;
	snapset_block_unalloc(request, plan.blocks[1]);
	snapset_block_unalloc(request, plan.blocks[0]);
	return err;
}

static int hash_wish(struct hash_table *table, struct snapset_request *request,
		     struct hash_path *path, const struct snapset_place *place)
{
	if (cmpxchg(place->slot, place->word,
		    place->word | SNAPSET_SLOT_FROZEN | HASH_WISH) !=
	    place->word)
		return -EAGAIN;
	return snapset_hash_rebuild(table, request, path);
}

struct hash_node *snapset_hash_node_of(struct snapset_request *request,
				       struct snapset_block *block)
{
	struct hash_node *node = snapset_alloc(request, hash_node_size(1));

	if (!IS_ERR(node)) {
		node->starts = 1;
		node->slots[0] = (unsigned long)block;
	}
	return node;
}

int snapset_hash_make_room(struct hash_table *table,
			   struct snapset_request *request,
			   struct hash_path *path, struct snapset_place *place)
{
	unsigned int digit = hash_digit(request->probe.sort_key, path->level);
	u64 starts = hash_path_node(path)->starts;
	struct hash_node *node;

	if (!(starts & BIT_ULL(digit)) ||
	    hash_run_end(starts, digit) > digit + 1)
		return hash_wish(table, request, path, place);

	/* The hashes are equal. Only long keys, and the secret, can give so many. */
	if (path->level == HASH_LEVELS - 1)
		return place->block->count < SNAPSET_UNSORTED_MAX ?
			       snapset_update(&table->store, request, place) :
			       -ENOSPC;

	/* The block only moves, so this needs no ticket. */
	node = snapset_hash_node_of(request, place->block);
	if (IS_ERR(node))
		return PTR_ERR(node);
	if (cmpxchg(place->slot, place->word,
		    (unsigned long)node | HASH_NODE) != place->word)
		snapset_unalloc(request, node, hash_node_size(1));
	return -EAGAIN;
}

void snapset_hash_tidy(struct hash_table *table,
		       struct snapset_request *request, struct hash_path *path,
		       struct snapset_place *place)
{
	unsigned int tries;

	for (tries = 3 * HASH_LEVELS; tries; tries--) {
		const struct hash_node *node = hash_path_node(path);

		if (snapset_slot_is_frozen(place->word) ||
		    !snapset_block_is_sparse(&table->store, place->block))
			break;
		if ((node->starts != 1 || !path->level) &&
		    hash_find_pair(&table->store, node,
				   place->slot - node->slots, place->block) < 0)
			break;
		if (hash_wish(table, request, path, place) != -EAGAIN)
			break;
		hash_find(table, request->probe.sort_key, path, place);
	}
}
