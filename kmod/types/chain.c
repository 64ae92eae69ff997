// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>

#include "chain.h"

const u8 snapset_least_key[SNAPSET_KEY_MAX] __aligned(8);

static struct snapset_chain *chain_of(struct snapset_store *store)
{
	return container_of(store, struct snapset_chain, store);
}

static struct snapset_cell *chain_cell(const struct snapset_place *place)
{
	return container_of(place->slot, struct snapset_cell, slot);
}

static unsigned int cell_size(const struct snapset_layout *layout,
			      const struct snapset_cell *cell)
{
	return sizeof(*cell) + cell->words * sizeof(*cell->index) +
	       (cell->has_key ? layout->shape.key_size : 0);
}

/*
 * Make a cell for @block, with a bound above the key @below and not above the key
 * @first. The head has neither. Where sort keys tell the two apart, the cell does
 * without a key, which keeps the index of a set of long keys in the cache.
 */
static struct snapset_cell *cell_alloc(struct snapset_store *store,
				       struct snapset_request *request,
				       struct snapset_block *block,
				       const u8 *below, const u8 *first)
{
	const struct snapset_index_ops *index = store->type->index;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_cell *cell, fixed = { .slot = (unsigned long)block };

	if (first) {
		fixed.words = index && index->words ? index->words() : 0;
		fixed.sort_key = snapset_sort_key(layout, first);
		fixed.has_key = snapset_sort_key(layout, below) ==
				fixed.sort_key;
	}
	cell = snapset_alloc(request, cell_size(layout, &fixed));
	if (IS_ERR(cell))
		return cell;
	*cell = fixed;
	atomic_set(&cell->holds, 2);
	memset(cell->index, 0, fixed.words * sizeof(*cell->index));
	if (fixed.has_key)
		memcpy(&cell->index[fixed.words], first,
		       layout->shape.key_size);
	return cell;
}

static struct snapset_cell *cell_of(struct snapset_garbage *link)
{
	return container_of(link, struct snapset_cell, garbage);
}

/* Put a cell on the backlog because of @err, and return that. */
static int cell_defer(struct snapset_chain *chain, struct snapset_cell *cell,
		      int err)
{
	struct snapset_garbage *top;

	do {
		top = READ_ONCE(chain->backlog);
		cell->garbage.next = top;
	} while (cmpxchg(&chain->backlog, top, &cell->garbage) != top);
	return err;
}

static int cell_unlink(struct snapset_chain *chain,
		       struct snapset_request *request,
		       struct snapset_cell *cell)
{
	const struct snapset_index_ops *index = chain->store.type->index;
	int err = index ? index->unlink(chain, request, cell) : 0;

	if (err)
		return cell_defer(chain, cell, err);
	snapset_discard(request, &cell->garbage,
			cell_size(&chain->store.layout, cell));
	return 0;
}

/*
 * The splitter may be slow enough to index a cell after it has been merged away,
 * so it and the merger each hold the cell, and the later one takes it out.
 */
static int cell_release(struct snapset_chain *chain,
			struct snapset_request *request,
			struct snapset_cell *cell)
{
	/* Fully ordered: the later holder sees all that the other did. */
	if (!atomic_dec_and_test(&cell->holds))
		return 0;
	return cell_unlink(chain, request, cell);
}

static int cell_link(struct snapset_chain *chain,
		     struct snapset_request *request, struct snapset_cell *cell)
{
	const struct snapset_index_ops *index = chain->store.type->index;
	int err = index ? index->link(chain, request, cell) : 0;

	if (err)
		return cell_defer(chain, cell, err);
	return cell_release(chain, request, cell);
}

/* Work off the backlog. An error ends the request, which may then wait for memory. */
static int chain_catch_up(struct snapset_chain *chain,
			  struct snapset_request *request)
{
	struct snapset_garbage *link;
	int err = 0;

	if (likely(!READ_ONCE(chain->backlog)))
		return 0;
	for (link = xchg(&chain->backlog, NULL); link;) {
		struct snapset_cell *cell = cell_of(link);

		link = link->next;
		if (err)
			cell_defer(chain, cell, err);
		else if (atomic_read(&cell->holds))
			err = cell_link(chain, request, cell);
		else
			err = cell_unlink(chain, request, cell);
	}
	return err;
}

/*
 * Find the block whose key range has @probe. A frozen block that the chain leads to
 * was alive at some time during the search. One that the index leads to may have
 * been replaced long before, so the search begins further left.
 */
static __always_inline void chain_find(struct snapset_chain *chain,
				       const struct snapset_probe *probe,
				       struct snapset_place *place)
{
	const struct snapset_index_ops *index = chain->store.type->index;
	const struct snapset_layout *layout = &chain->store.layout;
	struct snapset_cell *cell = index ? index->seek(chain, probe) : NULL;

	for (;;) {
		struct snapset_probe before;

		snapset_cell_load(cell ?: chain->head, place);
		if (likely(!snapset_slot_is_frozen(place->word)) || !cell)
			break;
		before = snapset_cell_probe(layout, cell, SNAPSET_BEFORE);
		cell = index->seek(chain, &before);
	}
	if (index)
		snapset_block_prefetch(place->block,
				       READ_ONCE(chain->store.block_entries) *
					       layout->entry_size);

	for (;;) {
		const struct snapset_chain_block *block =
			snapset_chain_block(place->block);

		if (likely(probe->sort_key < block->high) || !block->next ||
		    snapset_cell_order(layout, block->next, probe) > 0)
			return;
		snapset_cell_load(block->next, place);
	}
}

static noinline void chain_find_before(struct snapset_chain *chain,
				       const struct snapset_cell *cell,
				       struct snapset_place *place)
{
	struct snapset_probe before = snapset_cell_probe(&chain->store.layout,
							 cell, SNAPSET_BEFORE);

	chain_find(chain, &before, place);
}

int snapset_chain_split(struct snapset_chain *chain,
			struct snapset_request *request,
			const struct snapset_place *place, unsigned int kept)
{
	const struct snapset_layout *layout = &chain->store.layout;
	struct snapset_block *halves[2] = {}, *old = place->block;
	struct snapset_store *store = &chain->store;
	struct snapset_cell *cell;
	int err;

	err = chain_catch_up(chain, request);
	if (err)
		return err;
	halves[0] = snapset_block_slice(layout, request, old, 0, kept);
	if (IS_ERR(halves[0]))
		return PTR_ERR(halves[0]);
	halves[1] = snapset_block_slice(layout, request, old, kept,
					old->count - kept);
	err = PTR_ERR_OR_ZERO(halves[1]);
	if (err)
		goto err_halves;
	cell = cell_alloc(store, request, halves[1],
			  snapset_block_entry(layout, old, kept - 1),
			  snapset_block_entry(layout, old, kept));
	err = PTR_ERR_OR_ZERO(cell);
	if (err)
		goto err_halves;
	snapset_chain_block(halves[0])->next = cell;
	snapset_chain_block(halves[0])->high = cell->sort_key;
	snapset_chain_block(halves[0])->tag = NULL;
	snapset_chain_block(halves[1])->tag = NULL;

	err = snapset_install(store, request,
			      &(struct snapset_change){
				      .kind = SNAPSET_RESHAPED,
				      .word = place->slot,
				      .old = place->word,
				      .new = (unsigned long)halves[0],
				      .blocks = halves,
				      .count = 2,
			      });
	if (err)
		goto err_cell;
	cell_link(chain, request, cell);
	return 0;

err_cell:
	snapset_unalloc(request, cell, cell_size(layout, cell));
err_halves:
	snapset_block_unalloc(request, halves[1]);
	snapset_block_unalloc(request, halves[0]);
	return err;
}

int snapset_chain_absorb(struct snapset_chain *chain,
			 struct snapset_request *request,
			 const struct snapset_place *left,
			 struct snapset_cell *cell)
{
	struct snapset_block *block, *right;
	int err;

	err = chain_catch_up(chain, request);
	if (err)
		return err;
	right = snapset_slot_pointer(snapset_slot_load(&cell->slot));
	block = snapset_block_join(&chain->store.layout, request, left->block,
				   right);
	if (IS_ERR(block))
		return PTR_ERR(block);
	snapset_chain_block(block)->tag = NULL;
	err = snapset_install(&chain->store, request,
			      &(struct snapset_change){
				      .kind = SNAPSET_RESHAPED,
				      .word = left->slot,
				      .old = left->word,
				      .new = (unsigned long)block,
				      .blocks = &block,
				      .count = 1,
			      });
	if (err)
		snapset_block_unalloc(request, block);
	else
		cell_release(chain, request, cell);
	return err;
}

/* See a frozen cell out of the chain. Returns 0 or an error other than -EAGAIN. */
static noinline int chain_merge(struct snapset_chain *chain,
				struct snapset_request *request,
				struct snapset_cell *frozen)
{
	struct snapset_cell *cell = frozen;
	struct snapset_place left;
	int err;

	for (;;) {
		chain_find_before(chain, cell, &left);
		if (snapset_chain_block(left.block)->next != cell) {
			if (cell == frozen)
				return 0;
			cell = frozen;
			continue;
		}
		if (snapset_slot_is_frozen(left.word)) {
			cell = chain_cell(&left);
			continue;
		}

		/* A row of frozen cells must not make one huge block. */
		if (left.block->count > READ_ONCE(chain->store.block_entries))
			err = snapset_chain_split(chain, request, &left,
						  left.block->count / 2);
		else
			err = snapset_chain_absorb(chain, request, &left, cell);
		if (err && err != -EAGAIN)
			return err;
	}
}

/* After a delete: merge a sparse block with a neighbour, if memory allows. */
static noinline void chain_tidy(struct snapset_chain *chain,
				struct snapset_request *request,
				struct snapset_place *place)
{
	struct snapset_block *block = place->block;

	if (block->count || chain_cell(place) == chain->head) {
		if (!snapset_chain_block(block)->next)
			return;
		snapset_cell_load(snapset_chain_block(block)->next, place);
		if (snapset_slot_is_frozen(place->word) ||
		    !snapset_blocks_fit(&chain->store, block, place->block))
			return;
	}
	if (cmpxchg(place->slot, place->word,
		    place->word | SNAPSET_SLOT_FROZEN) == place->word)
		chain_merge(chain, request, chain_cell(place));
}

/* Split the block in which a new key belongs. Returns an error, if only -EAGAIN. */
static noinline int chain_make_room(struct snapset_chain *chain,
				    struct snapset_request *request,
				    const struct snapset_place *place)
{
	unsigned int count = place->block->count;
	/* Keys that come in ascending order leave full blocks behind. */
	bool appends = place->index == count &&
		       !snapset_chain_block(place->block)->next;

	return snapset_chain_split(chain, request, place, appends ? count - 1 : count / 2) ?:
		       -EAGAIN;
}

int snapset_chain_apply(struct snapset_store *store,
			struct snapset_request *request)
{
	struct snapset_probe *probe = &request->probe;
	struct snapset_chain *chain = chain_of(store);
	struct snapset_place place;
	int ret;

	probe->sort_key = snapset_sort_key(&store->layout, probe->key);
	do {
		chain_find(chain, probe, &place);
		snapset_block_search(&store->layout, probe, &place);
		if (!snapset_must_change(store, request, &place))
			return snapset_answer(store, request, &place);

		if (unlikely(snapset_slot_is_frozen(place.word)))
			ret = chain_merge(chain, request, chain_cell(&place)) ?:
				      -EAGAIN;
		else if (!place.found &&
			 snapset_block_is_full(store, place.block))
			ret = chain_make_room(chain, request, &place);
		else
			ret = snapset_update(store, request, &place);
	} while (unlikely(ret == -EAGAIN));

	if (ret == SNAPSET_PRESENT && snapset_op_removes(request->op) &&
	    snapset_block_is_sparse(store, place.block))
		chain_tidy(chain, request, &place);
	return ret;
}

static void chain_resume_at(const struct snapset_layout *layout,
			    const struct snapset_cell *cell, int tie,
			    struct snapset_chunk *chunk)
{
	struct snapset_probe probe = snapset_cell_probe(layout, cell, tie);

	snapset_bound_copy(&chunk->resume, layout, &probe);
}

void snapset_chain_gather(struct snapset_store *store,
			  const struct snapset_probe *low,
			  const struct snapset_probe *high,
			  struct snapset_chunk *chunk)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_place place;
	struct snapset_cell *next;

	chunk->count = 0;
	chain_find(chain_of(store), low, &place);
	for (;;) {
		const struct snapset_chain_block *block =
			snapset_chain_block(place.block);

		chunk->blocks[chunk->count++] = place.block;
		snapset_block_prefetch(block, place.block->size);
		next = block->next;
		chunk->last = !next || block->high > high->sort_key ||
			      snapset_cell_order(layout, next, high) > 0;
		if (chunk->last)
			return;
		if (chunk->count == chunk->room)
			break;
		snapset_cell_load(next, &place);
	}
	chain_resume_at(layout, next, 0, chunk);
}

/* Links lead forwards only, so each step back is a search. */
void snapset_chain_gather_back(struct snapset_store *store,
			       const struct snapset_probe *low,
			       const struct snapset_probe *high,
			       struct snapset_chunk *chunk)
{
	struct snapset_chain *chain = chain_of(store);
	struct snapset_place place;
	struct snapset_cell *cell;

	chunk->count = 0;
	chain_find(chain, high, &place);
	for (;;) {
		cell = chain_cell(&place);
		chunk->blocks[chunk->count++] = place.block;
		chunk->last = cell == chain->head ||
			      snapset_cell_order(&store->layout, cell, low) <=
				      0;
		if (chunk->last)
			return;
		if (chunk->count == chunk->room)
			break;
		chain_find_before(chain, cell, &place);
	}
	chain_resume_at(&store->layout, cell, SNAPSET_BEFORE, chunk);
}

int snapset_chain_init(struct snapset_store *store,
		       struct snapset_request *request)
{
	struct snapset_block *block;
	struct snapset_cell *head;

	block = snapset_block_alloc(&store->layout, request,
				    sizeof(struct snapset_chain_block), 0, 0);
	if (IS_ERR(block))
		return PTR_ERR(block);
	snapset_chain_block(block)->next = NULL;
	snapset_chain_block(block)->high = U64_MAX;
	snapset_chain_block(block)->tag = NULL;
	head = cell_alloc(store, request, block, NULL, NULL);
	if (IS_ERR(head)) {
		snapset_block_unalloc(request, block);
		return PTR_ERR(head);
	}
	chain_of(store)->head = head;
	return 0;
}

void snapset_chain_destroy(struct snapset_store *store)
{
	struct snapset_garbage *link = chain_of(store)->backlog;
	struct snapset_cell *cell;

	while (link) {
		cell = cell_of(link);
		link = link->next;
		/* With both its holds, it is still in the chain. */
		if (atomic_read(&cell->holds) < 2)
			kfree(cell);
	}
	for (cell = chain_of(store)->head; cell;) {
		struct snapset_chain_block *block =
			snapset_slot_pointer(cell->slot);

		kfree(cell);
		cell = block->next;
		kfree(block);
		cond_resched();
	}
}
