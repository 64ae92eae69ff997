// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making the copies that replace a block: with one entry changed, or split, or merged
 * with a neighbour. Nobody else can see a copy until snapset_install() publishes it.
 */
#include "block.h"
#include "operation.h"

void snapset_block_unalloc(struct snapset_request *request,
			   struct snapset_block *block)
{
	if (!IS_ERR_OR_NULL(block))
		snapset_unalloc(request, block, block->size);
}

/*
 * A new block's memory was freed a grace period ago, and has left the caches. Fetch its
 * lines all at once, or the cmpxchg() that installs it would wait for one after another.
 */
static __always_inline void block_prefetchw(struct snapset_block *block)
{
	unsigned int at;

	for (at = SMP_CACHE_BYTES; at < block->size; at += SMP_CACHE_BYTES)
		prefetchw((u8 *)block + at);
	prefetchw((u8 *)block + block->size - 1);
}

/*
 * Allocate a block of @count entries to replace @old, and @more others. Copy
 * the type's own members into it, and the first @kept entries. @old is sealed
 * only once the allocation has succeeded, so that a failure does not end its
 * updates in place.
 */
static __always_inline struct snapset_block *
block_follow(const struct snapset_layout *layout,
	     struct snapset_request *request, struct snapset_block *old,
	     unsigned int count, unsigned int kept, unsigned int more)
{
	struct snapset_block *block =
		snapset_block_alloc(layout, request, old->offset, count, more);

	if (!IS_ERR(block)) {
		block_prefetchw(block);
		snapset_block_seal(layout, old);
		block->prev = old;
		memcpy(block + 1, old + 1,
		       old->offset - sizeof(*old) + kept * layout->entry_size);
	}
	return block;
}

/* Copy @count entries from index @first of @from to index @at of @to. */
static __always_inline void block_copy(const struct snapset_layout *layout,
				       struct snapset_block *to,
				       unsigned int at,
				       const struct snapset_block *from,
				       unsigned int first, unsigned int count)
{
	if (count)
		memcpy(snapset_block_entry(layout, to, at),
		       snapset_block_entry(layout, from, first),
		       count * layout->entry_size);
}

struct snapset_block *snapset_block_slice(const struct snapset_layout *layout,
					  struct snapset_request *request,
					  struct snapset_block *old,
					  unsigned int first,
					  unsigned int count)
{
	struct snapset_block *block = block_follow(layout, request, old, count,
						   0, 0);

	if (!IS_ERR(block))
		block_copy(layout, block, 0, old, first, count);
	return block;
}

struct snapset_block *snapset_block_join(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 struct snapset_block *left,
					 struct snapset_block *right)
{
	struct snapset_block *block = block_follow(layout, request, right,
						   left->count + right->count,
						   0, 1);

	if (!IS_ERR(block)) {
		snapset_block_seal(layout, left);
		*snapset_block_more(block) = left;
		block_copy(layout, block, 0, left, 0, left->count);
		block_copy(layout, block, left->count, right, 0, right->count);
	}
	return block;
}

struct snapset_block *snapset_block_edit(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 const struct snapset_place *place)
{
	bool removes = snapset_op_removes(request->op);
	struct snapset_block *block, *old = place->block;
	unsigned int at = place->index, count = old->count;

	if (place->found && !removes) {
		block = block_follow(layout, request, old, count, count, 0);
	} else {
		block = block_follow(layout, request, old,
				     removes ? count - 1 : count + 1, at, 0);
		if (!IS_ERR(block))
			block_copy(layout, block, at + !removes, old,
				   at + removes, count - at - removes);
	}
	if (!IS_ERR(block) && !removes)
		snapset_entry_store(layout, request,
				    snapset_block_entry(layout, block, at),
				    place->found);
	return block;
}

unsigned int snapset_entries_bound(const struct snapset_layout *layout,
				   const u8 *entries, unsigned int count,
				   const struct snapset_probe *probe)
{
	unsigned int low = 0;

	while (low < count) {
		unsigned int middle = (low + count) / 2;
		const u8 *key = entries + middle * layout->entry_size;

		if (snapset_order(layout, snapset_sort_key(layout, key), key,
				  probe) < 0)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}
