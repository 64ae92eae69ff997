/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lock of a block whose values are updated in place.
 *
 * Most blocks never change. But in a store with &snapset_layout.in_place, a writer
 * overwrites the value and deadline of an entry where they are. The keys, and the
 * number of entries, still never change, so a search needs nothing from this file.
 *
 * Two bits beside the block's ticket hold its state. Each update in place gives the
 * block a new ticket, so that word also works as the counter of a seqlock: a reader
 * copies what it wants, and checks that the word has not changed. A block must be
 * sealed before it is copied for replacement, or an update in place could be lost.
 *
 * The lock is held with interrupts off, and its holder waits for nothing but the lock of
 * updates/guard.h.
 */
#ifndef SNAPSET_LOCK_H
#define SNAPSET_LOCK_H

#include <linux/irqflags.h>

#include "block.h"

/*
 * The most bytes in an entry of such a block: a key, the padded mark of an exception,
 * eight numbers and a deadline.
 */
#define SNAPSET_IN_PLACE_ENTRY_MAX \
	(SNAPSET_KEY_MAX + (SNAPSET_VALUE_FIELDS_MAX + 2) * sizeof(u64))

/* Copy the words of an entry that can change. Others may be reading @to, or writing @from. */
static __always_inline void
snapset_entry_copy_words(const struct snapset_layout *layout, u8 *to,
			 const u8 *from)
{
	unsigned int at = ALIGN(layout->value_offset, sizeof(u64));
	unsigned int end = layout->entry_size;

	for (; at < end; at += sizeof(u64))
		WRITE_ONCE(*(u64 *)(to + at),
			   READ_ONCE(*(const u64 *)(from + at)));
}

/* Unlock a block. @birth has its ticket, old or new, and its state from now on. */
static __always_inline void snapset_block_unlock(struct snapset_block *block,
						 unsigned long birth)
{
	/*
	 * Release: pairs with the acquire in snapset_block_birth(). Without it, a
	 * reader could see the new ticket with the old value, and a snapshot could
	 * pass the block before the report of its old contents has arrived.
	 */
	smp_store_release(&block->birth, birth);
}

/*
 * Read a block's word again, after copying from the block without its lock. The copy is
 * whole if the ticket is as it was before, and neither reading shows a writer.
 */
static __always_inline unsigned long
snapset_block_birth_after_copy(const struct snapset_block *block)
{
	/*
	 * Pairs with the cmpxchg() in snapset_block_lock(). Without it, the copy
	 * could have a writer's new value although this misses that writer's lock.
	 */
	smp_rmb();
	return snapset_block_birth(block);
}

/* Whether what was copied from a block since its word was @birth is whole. */
static __always_inline bool
snapset_block_is_unchanged(const struct snapset_block *block,
			   unsigned long birth)
{
	unsigned long now = snapset_block_birth_after_copy(block);

	return !snapset_birth_is_writing(birth) &&
	       !snapset_birth_is_writing(now) &&
	       !((birth ^ now) >> SNAPSET_TICKET_KIND_SHIFT);
}

/**
 * struct snapset_reader - the state of a loop that reads values from one block
 * @block: the block, found in the caller's RCU read section
 * @tries: how many copies have been spoilt; zero to begin
 * @birth: the block's word before this try
 * @locked: this try holds the lock
 * @flags: if so, the state of interrupts from before
 *
 * The loop is: snapset_read_begin(), copy, and again while snapset_read_retry().
 */
struct snapset_reader {
	struct snapset_block *block;
	unsigned int tries;
	unsigned long birth;
	bool locked;
	unsigned long flags;
};

/*
 * Begin a try. Returns 0; or -EBUSY if writers keep the block busy and the caller has
 * interrupts off, since it may then have interrupted the very writer that has the lock.
 */
int snapset_read_begin(struct snapset_reader *reader);

/* End a try. Returns true if a writer has spoilt the copy. */
bool snapset_read_retry(struct snapset_reader *reader);

/*
 * Copy the value and deadline of an @entry of @block, as they were at one instant, to
 * the same offsets in @copy. Returns as snapset_read_begin().
 */
int snapset_entry_read(const struct snapset_layout *layout,
		       struct snapset_block *block, u8 *copy, const u8 *entry);

/*
 * Copy @size bytes of entries from a block, as they were at one instant. The block's
 * ticket must have been committed. Only for a caller that has interrupts on.
 */
void snapset_block_read(const struct snapset_layout *layout,
			struct snapset_block *block, void *to, const void *from,
			unsigned int size);

#endif /* SNAPSET_LOCK_H */
