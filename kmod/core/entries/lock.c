// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading from a block whose values writers update in place. A reader first tries as
 * on a seqlock, which writes nothing. A stream of writers could spoil every such try,
 * so after a few it takes the block's lock, as they do.
 */
#include <linux/errno.h>
#include <linux/preempt.h>

#include "lock.h"

/* The tries that a reader makes without the lock. */
#define READER_TRIES 32U

int snapset_read_begin(struct snapset_reader *reader)
{
	if (likely(reader->tries < READER_TRIES)) {
		reader->birth = snapset_block_birth(reader->block);
		return 0;
	}
	if (in_nmi() || irqs_disabled())
		return -EBUSY;

	/*
	 * Only a settled block may be locked. This one is: our tries failed, so a
	 * writer has locked it, and writers settle it first.
	 */
	local_irq_save(reader->flags);
	reader->birth = snapset_block_lock(reader->block,
					   SNAPSET_BLOCK_READING);
	reader->locked = true;
	return 0;
}

bool snapset_read_retry(struct snapset_reader *reader)
{
	if (unlikely(reader->locked)) {
		/* If the block was sealed, this stores what is there already. */
		snapset_block_unlock(reader->block, reader->birth);
		local_irq_restore(reader->flags);
		return false;
	}
	if (likely(snapset_block_is_unchanged(reader->block, reader->birth)))
		return false;
	/* Without a pause, a single writer could outlast all the tries. */
	if (snapset_birth_is_writing(snapset_block_birth(reader->block)))
		snapset_block_back_off();
	reader->tries++;
	return true;
}

int snapset_entry_read(const struct snapset_layout *layout,
		       struct snapset_block *block, u8 *copy, const u8 *entry)
{
	struct snapset_reader reader = { .block = block };

	do {
		if (snapset_read_begin(&reader))
			return -EBUSY;
		snapset_entry_copy_words(layout, copy, entry);
	} while (snapset_read_retry(&reader));
	return 0;
}

void snapset_block_read(const struct snapset_layout *layout,
			struct snapset_block *block, void *to, const void *from,
			unsigned int size)
{
	struct snapset_reader reader = { .block = block };

	if (!layout->in_place) {
		snapset_copy(to, from, size);
		return;
	}
	do {
		/*
		 * This fails only with interrupts off, which our callers never
		 * have.
		 */
		if (WARN_ON_ONCE(snapset_read_begin(&reader)))
			return;
		/* A copy that races with a writer is thrown away. */
		data_race(memcpy(to, from, size));
	} while (snapset_read_retry(&reader));
}
