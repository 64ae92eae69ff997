/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A block is a small, packed array of the entries in one range of a set's keys.
 * Its keys never change: an update replaces it with an edited copy, so readers
 * need only RCU. Nor do its values, except in a store that updates them in
 * place (lock.h). At any instant, the ranges of a set's blocks cover all keys
 * and do not overlap. In an ordered set, each block is sorted.
 *
 * This file builds and searches blocks. updates/update.h makes them part of a
 * set.
 */
#ifndef SNAPSET_BLOCK_H
#define SNAPSET_BLOCK_H

#include <linux/prefetch.h>

#include "counters.h"

/**
 * struct snapset_block - the head of a block, which its entries follow
 * @prev: the block that this one replaced, or NULL. It is valid only until this one
 *	is settled, which means that its update is complete.
 * @garbage: links it on a deferred-free list, once it has been replaced itself
 * @birth: the ticket of the update that made it, or that last changed it in place;
 *	with %SNAPSET_TICKET_SETTLED, and an &enum snapset_block_state
 * @size: its size in bytes, as allocated
 * @count: the number of its entries
 * @offset: where the entries begin. A type may keep members of its own before them.
 * @more: how many blocks it replaced besides @prev. Their addresses are at its end.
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

/**
 * enum snapset_block_state - who may touch the values in a block
 * @SNAPSET_BLOCK_OPEN: anybody may lock or seal it
 * @SNAPSET_BLOCK_WRITING: a writer has locked it, and may be half-way through a value
 * @SNAPSET_BLOCK_READING: a reader has locked it, because writers kept disturbing it
 * @SNAPSET_BLOCK_SEALED: it never changes again, and is about to be replaced
 */
enum snapset_block_state {
	SNAPSET_BLOCK_OPEN = 0,
	SNAPSET_BLOCK_WRITING = 2,
	SNAPSET_BLOCK_READING = 4,
	SNAPSET_BLOCK_SEALED = 6,
};

/* The bits of &snapset_block.birth that hold the state. */
#define SNAPSET_BLOCK_STATE 6UL

/*
 * The pauses between two tries to lock a block. Each try takes the block's cache line
 * from the holder, which needs it to finish.
 */
#define SNAPSET_BLOCK_BACKOFF 16

/*
 * A slot is a word in a type's index that holds a block's address. It is read
 * under RCU, and changed only by cmpxchg(). A type freezes a slot before it
 * moves, merges or splits its block; from then on the slot never changes, so no
 * update to it can be lost. The other two low bits are for the type's own use.
 */
#define SNAPSET_SLOT_FROZEN 1UL
#define SNAPSET_SLOT_FLAGS 7UL

/**
 * struct snapset_place - where a key is, or would be inserted
 * @slot: the slot of the block whose range has the key
 * @word: what @slot held when it was read, flags included
 * @block: the block that @word points to
 * @index: the position in @block
 * @found: the entry at @index has the key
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
	/*
	 * Acquire: pairs with the cmpxchg() that filled or froze the slot.
	 * Without it, we could see the address of a block but not yet its
	 * contents.
	 */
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

/*
 * Freeze a slot, unless it is frozen already. Returns its final word, without
 * the flag.
 */
static __always_inline unsigned long snapset_slot_freeze(unsigned long *slot)
{
	unsigned long old = snapset_slot_load(slot);

	while (!snapset_slot_is_frozen(old) &&
	       cmpxchg(slot, old, old | SNAPSET_SLOT_FROZEN) != old)
		old = snapset_slot_load(slot);
	return old & ~SNAPSET_SLOT_FROZEN;
}

/*
 * Read a block's ticket, with the flag that says whether the block is settled.
 */
static __always_inline unsigned long
snapset_block_birth(const struct snapset_block *block)
{
	/*
	 * Acquire: pairs with the releases in snapset_block_flag() and
	 * snapset_block_unlock(). Whoever sees a settled ticket skips its
	 * commit and its reports, and so must see that they are done, and the
	 * values that it wrote.
	 */
	return smp_load_acquire(&block->birth);
}

static __always_inline bool snapset_birth_is_writing(unsigned long birth)
{
	return (birth & SNAPSET_BLOCK_STATE) == SNAPSET_BLOCK_WRITING;
}

/* After a try to lock a block has failed, leave it alone for a moment. */
static inline void snapset_block_back_off(void)
{
	unsigned int i;

	for (i = 0; i < SNAPSET_BLOCK_BACKOFF; i++)
		cpu_relax();
}

/*
 * Wait until a block is open, and put it in @state; or until it is sealed. Returns its
 * word from before, which shows which of the two it was. Taking the lock is a full
 * barrier. Except to seal it, the block must be settled, and interrupts must be off.
 */
static __always_inline unsigned long
snapset_block_lock(struct snapset_block *block, enum snapset_block_state state)
{
	for (;;) {
		unsigned long birth = snapset_block_birth(block);

		if (likely(!(birth & SNAPSET_BLOCK_STATE) &&
			   cmpxchg(&block->birth, birth, birth | state) ==
				   birth))
			return birth;
		if ((birth & SNAPSET_BLOCK_STATE) == SNAPSET_BLOCK_SEALED)
			return birth;
		snapset_block_back_off();
	}
}

/* End all updates in place of a block. Call before copying values out to replace it. */
static __always_inline void
snapset_block_seal(const struct snapset_layout *layout,
		   struct snapset_block *block)
{
	if (unlikely(layout->in_place) && block->count)
		snapset_block_lock(block, SNAPSET_BLOCK_SEALED);
}

static __always_inline u8 *
snapset_block_entry(const struct snapset_layout *layout,
		    const struct snapset_block *block, unsigned int index)
{
	return (u8 *)block + block->offset + index * layout->entry_size;
}

/* The array, at the end of @block, of the blocks that it replaced besides @prev. */
static __always_inline struct snapset_block **
snapset_block_more(const struct snapset_block *block)
{
	return (struct snapset_block **)((u8 *)block + block->size) -
	       block->more;
}

/* Prefetch the first @bytes of a block, so that its cache misses overlap. */
static __always_inline void snapset_block_prefetch(const void *block,
						   unsigned int bytes)
{
	unsigned int at;

	for (at = 0; at < bytes; at += SMP_CACHE_BYTES)
		prefetch((const u8 *)block + at);
}

/**
 * snapset_block_alloc() - allocate a block, and fill in its head
 * @layout: the layout of its entries
 * @request: its quota is charged for the block
 * @offset: the size of the type's struct that begins with the head; a multiple of 8
 * @count: the number of entries, which the caller fills in
 * @more: how many blocks it will replace besides the first
 *
 * The block starts out settled, with ticket 0, which every cut includes. That suits
 * the first, empty block of a set. snapset_install() gives any other its own ticket.
 *
 * Return: the block, or an ERR_PTR() from snapset_alloc().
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

/* Undo the allocation of a block that was never installed. Ignores NULL and ERR_PTR(). */
void snapset_block_unalloc(struct snapset_request *request,
			   struct snapset_block *block);

/*
 * Make a block to replace @old, with @count of its entries from index @first
 * on. Like the next two functions, it returns the block or an ERR_PTR() from
 * snapset_alloc().
 */
struct snapset_block *snapset_block_slice(const struct snapset_layout *layout,
					  struct snapset_request *request,
					  struct snapset_block *old,
					  unsigned int first,
					  unsigned int count);

/* Make one block with the entries of two neighbours, and the type's members of @right. */
struct snapset_block *snapset_block_join(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 struct snapset_block *left,
					 struct snapset_block *right);

/* Make a copy of @place's block, with the change that @request asks for. */
struct snapset_block *snapset_block_edit(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 const struct snapset_place *place);

/* The index of the first of @count sorted entries that is not below @probe. */
unsigned int snapset_entries_bound(const struct snapset_layout *layout,
				   const u8 *entries, unsigned int count,
				   const struct snapset_probe *probe);

/*
 * Search a block that is not empty for a key of four or eight bytes, which is
 * its own sort key. No branch depends on the keys, since such branches are
 * often mispredicted.
 */
static __always_inline void
snapset_block_search_number(const struct snapset_layout *layout, u64 sort_key,
			    bool is_u64, struct snapset_place *place)
{
	const u8 *entries = snapset_block_entry(layout, place->block, 0);
	size_t size = layout->entry_size, left = place->block->count, at = 0;
	u64 met;

	for (;;) {
		size_t half = left / 2, next = at + half;
		const u8 *entry = entries + half * size;

		met = is_u64 ? *(const u64 *)entry : get_unaligned_be32(entry);
		if (!half)
			break;
		entries = met <= sort_key ? entry : entries;
		/* Or the compiler turns the two choices into one branch. */
		OPTIMIZER_HIDE_VAR(met);
		at = met <= sort_key ? next : at;
		left -= half;
	}
	place->index = at + (met < sort_key);
	place->found = met == sort_key;
}

/* Search @place's sorted block for a key, and set @place's index and found. */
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

/* Whether an operation takes an entry out of the set. */
static __always_inline bool snapset_op_removes(unsigned int op)
{
	return BIT(op) & SNAPSET_OPS_REMOVE;
}

#endif /* SNAPSET_BLOCK_H */
