// SPDX-License-Identifier: GPL-2.0-only
/*
 * Searching, updating, splitting and merging the chain of blocks.
 *
 * The chain is a lock-free list of cells. Each cell has a fixed lower bound and
 * a slot, and the block in that slot holds the entries and the link to the next
 * cell. A search asks the type's index for a nearby cell, and follows links
 * from there. A split is one cmpxchg(). A merge freezes the right cell's slot
 * and then replaces the left cell's block, and any writer may finish it.
 * chain.h has a picture.
 *
 * A cell goes through these stages:
 *
 *  1. A split links it into the chain, and then into the index.
 *  2. A delete freezes it, and a merge takes it out of the chain.
 *  3. When both 1 and 2 are complete, it is unlinked from the index, and freed
 *     after a grace period.
 *
 * Everything but init and destroy runs in an RCU read section.
 */
#include <linux/errno.h>
#include <linux/sched.h>

#include "chain.h"

const u8 snapset_least_key[SNAPSET_KEY_MAX] __aligned(8);

static struct snapset_chain *chain_of(struct snapset_store *store)
{
	return container_of(store, struct snapset_chain, store);
}

/* The cell whose slot a search has found. */
static struct snapset_cell *chain_cell(const struct snapset_place *place)
{
	return container_of(place->slot, struct snapset_cell, slot);
}

/* Allocate a cell with the members of @fixed, and with @key if it is to have one. */
static struct snapset_cell *cell_make(const struct snapset_layout *layout,
				      struct snapset_request *request,
				      const struct snapset_cell *fixed,
				      const u8 *key)
{
	struct snapset_cell *cell =
		snapset_alloc(request, snapset_cell_size(layout, fixed));

	if (IS_ERR(cell))
		return cell;
	*cell = *fixed;
	atomic_set(&cell->refs, 2);
	if (fixed->has_key)
		memcpy(cell->key, key, layout->shape.key_size);
	return cell;
}

struct snapset_cell *
snapset_cell_copy_bound(const struct snapset_layout *layout,
			struct snapset_request *request,
			const struct snapset_cell *cell)
{
	struct snapset_cell fixed = {
		.has_key = cell->has_key,
		.slot = SNAPSET_SLOT_FROZEN,
		.sort_key = cell->sort_key,
	};

	return cell_make(layout, request, &fixed, cell->key);
}

/*
 * Make a cell for @block, with a bound that is above the key @below and not
 * above the key @first. Both are NULL for the head. If their sort keys differ,
 * the bound needs no key, which keeps the index of a set of long keys small
 * enough to cache.
 */
static struct snapset_cell *cell_alloc(struct snapset_store *store,
				       struct snapset_request *request,
				       struct snapset_block *block,
				       const u8 *below, const u8 *first)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_cell fixed = { .slot = (unsigned long)block };

	if (first) {
		fixed.sort_key = snapset_sort_key(layout, first);
		fixed.has_key = snapset_sort_key(layout, below) ==
				fixed.sort_key;
	}
	return cell_make(layout, request, &fixed, first);
}

static struct snapset_cell *cell_of(struct snapset_garbage *link)
{
	return container_of(link, struct snapset_cell, garbage);
}

/*
 * Push a cell on the backlog because the index failed with @err. Returns @err.
 */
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

/*
 * Remove an unreferenced cell from the index, and free it after a grace period.
 */
static int cell_unlink(struct snapset_chain *chain,
		       struct snapset_request *request,
		       struct snapset_cell *cell)
{
	const struct snapset_index_ops *index = chain->store.type->index;
	int err = index ? index->unlink(chain, request, cell) : 0;

	if (err)
		return cell_defer(chain, cell, err);
	snapset_discard(request, &cell->garbage,
			snapset_cell_size(&chain->store.layout, cell));
	return 0;
}

/*
 * Drop a reference. The writer that split a block may be so slow that it adds
 * the new cell to the index after another writer has merged the cell away. So
 * each of the two holds a reference, and the later one unlinks the cell.
 */
static int cell_release(struct snapset_chain *chain,
			struct snapset_request *request,
			struct snapset_cell *cell)
{
	/* Fully ordered, so the unlink sees all that the link has done. */
	if (!atomic_dec_and_test(&cell->refs))
		return 0;
	return cell_unlink(chain, request, cell);
}

/*
 * Add a new cell to the index, and drop the reference of the split that made
 * it.
 */
static int cell_link(struct snapset_chain *chain,
		     struct snapset_request *request, struct snapset_cell *cell)
{
	const struct snapset_index_ops *index = chain->store.type->index;
	int err = index ? index->link(chain, request, cell) : 0;

	if (err)
		return cell_defer(chain, cell, err);
	return cell_release(chain, request, cell);
}

/*
 * Retry the index updates that failed for lack of memory. After another failure
 * the remaining cells go back on the backlog, and the error ends the request,
 * whose caller may then sleep for memory.
 */
static int chain_run_backlog(struct snapset_chain *chain,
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
		else if (atomic_read(&cell->refs))
			err = cell_link(chain, request, cell);
		else
			err = cell_unlink(chain, request, cell);
	}
	return err;
}

/* Ask the index, if there is one, for a cell near @probe. NULL stands for the head. */
static __always_inline struct snapset_cell *
chain_seek(struct snapset_chain *chain, const struct snapset_probe *probe)
{
	const struct snapset_index_ops *index = chain->store.type->index;

	return index ? index->seek(chain, probe) : NULL;
}

/*
 * Find the block whose key range contains @probe, from the @cell that the index gave.
 * The caller has prefetched the block at the address @hint, unless that is 0.
 *
 * A frozen block that is reached through a link was current at some time during
 * the search, so it is a valid answer. A frozen block that is reached through
 * the index may have been merged away long ago, so the search then starts
 * further left.
 */
static __always_inline void chain_find_from(struct snapset_chain *chain,
					    const struct snapset_probe *probe,
					    struct snapset_cell *cell,
					    unsigned long hint,
					    struct snapset_place *place)
{
	const struct snapset_index_ops *index = chain->store.type->index;
	const struct snapset_layout *layout = &chain->store.layout;

	for (;;) {
		struct snapset_probe before;

		snapset_cell_load(cell ?: chain->head, place);
		if (likely(!snapset_slot_is_frozen(place->word)) || !cell)
			break;
		before = snapset_cell_probe(layout, cell, SNAPSET_BEFORE);
		cell = index->seek(chain, &before);
	}
	if (index && place->word != hint)
		snapset_chain_prefetch(&chain->store, place->block);

	for (;;) {
		const struct snapset_chain_block *block =
			snapset_chain_block(place->block);

		if (likely(probe->sort_key < block->high) || !block->next ||
		    snapset_cell_order(layout, block->next, probe) > 0)
			return;
		snapset_cell_load(block->next, place);
	}
}

static __always_inline void chain_find(struct snapset_chain *chain,
				       const struct snapset_probe *probe,
				       struct snapset_place *place)
{
	chain_find_from(chain, probe, chain_seek(chain, probe), 0, place);
}

/* Find the block that holds the keys just below @cell's bound. */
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

	err = chain_run_backlog(chain, request);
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
	/*
	 * A tag is the type's record of the update that made a block; this one has
	 * none.
	 */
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
	snapset_unalloc(request, cell, snapset_cell_size(layout, cell));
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

	err = chain_run_backlog(chain, request);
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

/*
 * Finish merging the cell @frozen into its predecessor. If that is frozen too,
 * it has to be merged first, and so on leftwards. Returns 0 once @frozen has
 * left the chain, or an error other than -EAGAIN.
 */
static noinline int chain_merge(struct snapset_chain *chain,
				struct snapset_request *request,
				struct snapset_cell *frozen)
{
	struct snapset_cell *cell = frozen;
	struct snapset_place left;
	int err;

	for (;;) {
		chain_find_before(chain, cell, &left);
		/*
		 * If the link has gone, somebody has merged the cell already.
		 */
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

		/*
		 * Split first, or a row of frozen cells could merge into one
		 * huge block.
		 */
		if (left.block->count > READ_ONCE(chain->store.block_entries))
			err = snapset_chain_split(chain, request, &left,
						  left.block->count / 2);
		else
			err = snapset_chain_absorb(chain, request, &left, cell);
		if (err && err != -EAGAIN)
			return err;
	}
}

/*
 * After a delete has left a sparse block, start a merge. An empty block's cell
 * merges into its predecessor, and any other block takes in its successor if
 * both fit. Errors are ignored: the next update of the frozen block finishes
 * the merge.
 */
static noinline void chain_shrink(struct snapset_chain *chain,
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

/*
 * Split the full block in which a new key belongs. Returns an allocation error,
 * or -EAGAIN for the caller to search again.
 */
static noinline int chain_grow(struct snapset_chain *chain,
			       struct snapset_request *request,
			       const struct snapset_place *place)
{
	unsigned int count = place->block->count;
	/*
	 * Split at the end for ascending keys, so that they leave full blocks.
	 */
	bool appends = place->index == count &&
		       !snapset_chain_block(place->block)->next;

	return snapset_chain_split(chain, request, place, appends ? count - 1 : count / 2) ?:
		       -EAGAIN;
}

/* Carry out one request, and retry for as long as other writers interfere. */
int snapset_chain_apply_from(struct snapset_store *store,
			     struct snapset_request *request,
			     struct snapset_cell *cell, unsigned long hint)
{
	struct snapset_probe *probe = &request->probe;
	struct snapset_chain *chain = chain_of(store);
	struct snapset_place place;
	int ret;

	for (;; cell = chain_seek(chain, probe)) {
		chain_find_from(chain, probe, cell, hint, &place);
		snapset_block_search(&store->layout, probe, &place);
		if (!snapset_must_change(store, request, &place))
			return snapset_answer(store, request, &place);

		if (unlikely(snapset_slot_is_frozen(place.word)))
			ret = chain_merge(chain, request, chain_cell(&place)) ?:
				      -EAGAIN;
		else if (!place.found &&
			 snapset_block_is_full(store, place.block))
			ret = chain_grow(chain, request, &place);
		else
			ret = snapset_update(store, request, &place);
		if (likely(ret != -EAGAIN))
			break;
	}

	if (ret == SNAPSET_PRESENT && snapset_op_removes(request->op) &&
	    snapset_block_is_sparse(store, place.block))
		chain_shrink(chain, request, &place);
	return ret;
}

int snapset_chain_apply(struct snapset_store *store,
			struct snapset_request *request)
{
	struct snapset_probe *probe = &request->probe;

	probe->sort_key = snapset_sort_key(&store->layout, probe->key);
	return snapset_chain_apply_from(store, request,
					chain_seek(chain_of(store), probe), 0);
}

const u8 *snapset_chain_match_from(struct snapset_store *store,
				   const struct snapset_probe *probe,
				   struct snapset_cell *cell,
				   unsigned long hint, struct snapset_hit *hit)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_place place __uninitialized;

	chain_find_from(chain_of(store), probe, cell, hint, &place);
	/* The answer must not be ahead of the set's count. */
	snapset_block_commit(store, place.block);
	snapset_hit_own(hit, place.block);
	snapset_block_search(layout, probe, &place);
	return place.found ?
		       snapset_block_entry(layout, place.block, place.index) :
		       NULL;
}

/* Make a walk's next chunk start at @cell's bound, or just before it. */
static void chain_resume_at(const struct snapset_layout *layout,
			    const struct snapset_cell *cell, int tie,
			    struct snapset_chunk *chunk)
{
	struct snapset_probe probe = snapset_cell_probe(layout, cell, tie);

	snapset_bound_copy(&chunk->resume, layout, &probe);
}

/* Collect the blocks from @low to @high for a walk, by following the links. */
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

/*
 * Collect the blocks from @high down to @low. Links only lead forwards, so each
 * step back is a search.
 */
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

/* An empty chain is the head cell with an empty block. */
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

/* Free all cells and blocks. The type frees its index. */
void snapset_chain_destroy(struct snapset_store *store)
{
	struct snapset_garbage *link = chain_of(store)->backlog;
	struct snapset_cell *cell;

	while (link) {
		cell = cell_of(link);
		link = link->next;
		/*
		 * A cell with both references is in the chain, and is freed
		 * below.
		 */
		if (atomic_read(&cell->refs) < 2)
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
