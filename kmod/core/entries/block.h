/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A block holds the entries of one key range of a set's order, packed, and never
 * changes: an update replaces it with a copy. The key ranges of the blocks that are
 * alive at any instant cover the order and do not overlap. In an ordered set the
 * entries of a block are sorted. This file builds and searches blocks; update.h
 * makes them part of a set.
 */
#ifndef SNAPSET_BLOCK_H
#define SNAPSET_BLOCK_H

#include <linux/prefetch.h>

#include "counters.h"

/**
 * struct snapset_block - some entries
 * @prev: the block that this replaced, or NULL; valid until this is settled
 * @garbage: frees it, once it has been replaced itself
 * @birth: the ticket of the update that made it
 * @size: its size
 * @count: its entries
 * @offset: where they begin. Up to there, a type may add members of its own.
 * @more: how many other blocks it replaced; their addresses end it
 */
struct snapset_block {
	union {
		struct snapset_block *prev;
		struct snapset_garbage garbage;
	};
	unsigned long birth;
	u32 size;
	u16 count;
	u8 offset;
	u8 more;
};

/*
 * A slot is a word that holds a block's address, under RCU. It changes only by
 * cmpxchg(), and once it is frozen, never again: its block is about to be moved,
 * merged or split. The two bits above this flag are the type's.
 */
#define SNAPSET_SLOT_FROZEN 1UL
#define SNAPSET_SLOT_FLAGS 7UL

/*
 * Where a key is, or belongs.
 * @word: what that held
 * @block: the block in it
 * @index: the entry in that
 * @found: the entry has the key
 */
struct snapset_place {
	unsigned long *slot;
	unsigned long word;
	struct snapset_block *block;
	unsigned int index;
	bool found;
};

static __always_inline unsigned long
snapset_slot_load(const unsigned long *slot)
{
	/* Acquire: pairs with the cmpxchg that filled or froze it. */
	return smp_load_acquire(slot);
}

static __always_inline bool snapset_slot_is_frozen(unsigned long word)
{
	return word & SNAPSET_SLOT_FROZEN;
}

static __always_inline void *snapset_slot_pointer(unsigned long word)
{
	return (void *)(word & ~SNAPSET_SLOT_FLAGS);
}

/* Freeze a slot, unless it is already, and return what it holds for good. */
static __always_inline unsigned long snapset_slot_freeze(unsigned long *slot)
{
	unsigned long old = snapset_slot_load(slot);

	while (!snapset_slot_is_frozen(old) &&
	       cmpxchg(slot, old, old | SNAPSET_SLOT_FROZEN) != old)
		old = snapset_slot_load(slot);
	return old & ~SNAPSET_SLOT_FROZEN;
}

static __always_inline unsigned long
snapset_block_birth(const struct snapset_block *block)
{
	/* Acquire: pairs with the release that settles it. */
	return smp_load_acquire(&block->birth);
}

static __always_inline u8 *
snapset_block_entry(const struct snapset_layout *layout,
		    const struct snapset_block *block, unsigned int index)
{
	return (u8 *)block + block->offset + index * layout->entry_size;
}

/* The addresses of the blocks that this replaced besides @prev. */
static __always_inline struct snapset_block **
snapset_block_more(const struct snapset_block *block)
{
	return (struct snapset_block **)((u8 *)block + block->size) -
	       block->more;
}

/* Start to fetch the first @bytes of a block, all at once. */
static __always_inline void snapset_block_prefetch(const void *block,
						   unsigned int bytes)
{
	unsigned int at;

	for (at = 0; at < bytes; at += SMP_CACHE_BYTES)
		prefetch((const u8 *)block + at);
}

/**
 * snapset_block_alloc() - make a block, but for its entries and a type's members
 * @layout: the entries' layout
 * @request: pays for it
 * @offset: the size of the type's struct that begins with it; a multiple of 8
 * @count: how many entries it has
 * @more: how many blocks it replaces besides the first
 *
 * Return: as snapset_alloc(). As it is, the block is part of every cut.
 */
static __always_inline struct snapset_block *
snapset_block_alloc(const struct snapset_layout *layout,
		    struct snapset_request *request, unsigned int offset,
		    unsigned int count, unsigned int more)
{
	unsigned int size = snapset_object_size(
		offset + count * layout->entry_size + more * sizeof(void *));
	struct snapset_block *block = snapset_alloc(request, size);

	if (!IS_ERR(block))
		*block = (struct snapset_block){
			.birth = SNAPSET_TICKET_SETTLED,
			.size = size,
			.count = count,
			.offset = offset,
			.more = more,
		};
	return block;
}

/* Take back a block that was never installed. NULL and ERR_PTR() are ignored. */
void snapset_block_unalloc(struct snapset_request *request,
			   struct snapset_block *block);

/* Make a block to replace @old, with @count of its entries from @first on. */
struct snapset_block *snapset_block_slice(const struct snapset_layout *layout,
					  struct snapset_request *request,
					  struct snapset_block *old,
					  unsigned int first,
					  unsigned int count);

/* Make a block to replace two neighbours. It has the type's members of @right. */
struct snapset_block *snapset_block_join(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 struct snapset_block *left,
					 struct snapset_block *right);

/* Make a block to replace @place's, with the change that @request asks for. */
struct snapset_block *snapset_block_edit(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 const struct snapset_place *place);

/* The first of @count sorted entries that is not below a probe. */
unsigned int snapset_entries_bound(const struct snapset_layout *layout,
				   const u8 *entries, unsigned int count,
				   const struct snapset_probe *probe);

/* A binary search without a branch that depends on the keys, which are numbers. */
static __always_inline void
snapset_block_search_number(const struct snapset_layout *layout, u64 sort_key,
			    bool is_u64, struct snapset_place *place)
{
	const u8 *entries = snapset_block_entry(layout, place->block, 0);
	size_t size = layout->entry_size, left = place->block->count, at = 0;
	u64 met;

	for (;;) {
		size_t half = left / 2;
		const u8 *entry = entries + (at + half) * size;

		met = is_u64 ? *(const u64 *)entry : get_unaligned_be32(entry);
		if (!half)
			break;
		at += half & -(size_t)(met <= sort_key);
		left -= half;
	}
	place->index = at + (met < sort_key);
	place->found = met == sort_key;
}

/* Find a key in @place's sorted block. */
static __always_inline void
snapset_block_search(const struct snapset_layout *layout,
		     const struct snapset_probe *probe,
		     struct snapset_place *place)
{
	const struct snapset_block *block = place->block;

	if (block->count && layout->shape.key_format == SNAPSET_FORMAT_U64) {
		snapset_block_search_number(layout, probe->sort_key, true,
					    place);
	} else if (block->count && layout->shape.key_size == sizeof(u32)) {
		snapset_block_search_number(layout, probe->sort_key, false,
					    place);
	} else {
		unsigned int at =
			snapset_entries_bound(layout,
					      snapset_block_entry(layout, block,
								  0),
					      block->count, probe);

		place->index = at;
		place->found = at < block->count &&
			       !snapset_key_compare(layout, probe->key,
						    snapset_block_entry(layout,
									block,
									at));
	}
}

static __always_inline bool snapset_op_removes(unsigned int op)
{
	return op == SNAPSET_OP_DELETE || op == SNAPSET_OP_EXPIRE ||
	       op == SNAPSET_OP_POP;
}

#endif /* SNAPSET_BLOCK_H */
