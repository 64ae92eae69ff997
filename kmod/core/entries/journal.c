// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/spinlock.h>

#include "../memory/system.h"
#include "journal.h"
#include "operation.h"

/* The most bytes in one ring and in all of them, unless a ring would be too short. */
#define JOURNAL_RING_BYTES (256UL << 10)
#define JOURNAL_BYTES (4UL << 20)
#define JOURNAL_FEWEST_RECORDS 64UL

/* How often a reader looks for a record that is being written, before it sleeps. */
#define JOURNAL_SPINS 1000

/**
 * struct journal_ring - one CPU's records
 * @written: the number of the last update that is recorded in full
 * @records: a &struct journal_record each
 */
struct journal_ring {
	u64 written;
	u8 records[] ____cacheline_aligned;
};

/**
 * struct journal_record - one update
 * @kind: an &enum snapset_kind
 * @entries: the entry before, unless it was an insert; and the entry after, unless it
 *	was a delete. Each has its place, which is aligned to 8 bytes.
 */
struct journal_record {
	u64 kind;
	u8 entries[];
};

/* Protects each journal's @readers and @link, and the stores' pointers to them. */
static DEFINE_SPINLOCK(journal_lock);

static size_t journal_entry_bytes(const struct snapset_layout *layout)
{
	return ALIGN(layout->entry_size, sizeof(u64));
}

static void journal_measure(struct snapset_journal *journal,
			    const struct snapset_layout *layout)
{
	size_t bytes = min(JOURNAL_RING_BYTES, JOURNAL_BYTES / nr_cpu_ids);

	journal->record_bytes = sizeof(struct journal_record) +
				2 * journal_entry_bytes(layout);
	journal->records = JOURNAL_FEWEST_RECORDS;
	while (2 * journal->records * journal->record_bytes <= bytes)
		journal->records *= 2;
	journal->ring_bytes = sizeof(struct journal_ring) +
			      journal->records * journal->record_bytes;
}

size_t snapset_journal_bytes(const struct snapset_layout *layout)
{
	struct snapset_journal journal;

	journal_measure(&journal, layout);
	return ALIGN(nr_cpu_ids * journal.ring_bytes, PAGE_SIZE);
}

struct snapset_journal *
snapset_journal_create(const struct snapset_layout *layout)
{
	struct snapset_journal *journal = kzalloc(sizeof(*journal),
						  SNAPSET_GFP);

	if (!journal)
		return NULL;
	journal_measure(journal, layout);
	journal->readers = 1;
	journal->rings = snapset_pages_alloc(snapset_journal_bytes(layout));
	if (journal->rings)
		return journal;
	kfree(journal);
	return NULL;
}

struct snapset_journal *
snapset_journal_join(struct snapset_journal __rcu **link,
		     struct snapset_journal *spare)
{
	struct snapset_journal *journal;

	spin_lock(&journal_lock);
	journal = rcu_dereference_protected(*link,
					    lockdep_is_held(&journal_lock));
	if (journal) {
		journal->readers++;
	} else if (spare) {
		journal = spare;
		journal->link = link;
		rcu_assign_pointer(*link, journal);
	}
	spin_unlock(&journal_lock);
	return journal;
}

void snapset_journal_leave(struct snapset_journal *journal)
{
	bool last, linked;

	if (!journal)
		return;
	spin_lock(&journal_lock);
	last = !--journal->readers;
	linked = journal->link;
	if (last && linked)
		RCU_INIT_POINTER(*journal->link, NULL);
	spin_unlock(&journal_lock);
	if (!last)
		return;

	if (linked)
		synchronize_rcu();
	snapset_pages_free(journal->rings,
			   ALIGN(nr_cpu_ids * journal->ring_bytes, PAGE_SIZE));
	kfree(journal);
}

void snapset_journal_unlink(struct snapset_journal __rcu **link)
{
	struct snapset_journal *journal;

	/* The last reader may be clearing the pointer, so this takes the lock even for NULL. */
	spin_lock(&journal_lock);
	journal = rcu_dereference_protected(*link,
					    lockdep_is_held(&journal_lock));
	if (journal)
		journal->link = NULL;
	spin_unlock(&journal_lock);
}

static struct journal_ring *journal_ring(const struct snapset_journal *journal,
					 unsigned int index)
{
	return (void *)(journal->rings + index * journal->ring_bytes);
}

static struct journal_record *
journal_record(const struct snapset_journal *journal, struct journal_ring *ring,
	       u64 number)
{
	return (void *)(ring->records + (number & (journal->records - 1)) *
						journal->record_bytes);
}

void snapset_journal_add(struct snapset_journal *journal,
			 const struct snapset_layout *layout,
			 const struct snapset_counters *counters,
			 const struct snapset_request *request,
			 enum snapset_kind kind)
{
	unsigned int index = counters->index_of[smp_processor_id()] - 1;
	const struct snapset_counter *own = counters->cpus[index]->counters;
	u64 number = READ_ONCE(own[SNAPSET_INSERTED].count) +
		     READ_ONCE(own[SNAPSET_REPLACED].count) +
		     READ_ONCE(own[SNAPSET_DELETED].count);
	struct journal_ring *ring = journal_ring(journal, index);
	struct journal_record *record = journal_record(journal, ring, number);
	u8 *after = record->entries + journal_entry_bytes(layout);

	record->kind = kind;
	if (kind != SNAPSET_INSERTED)
		snapset_copy(record->entries, request->entry,
			     layout->entry_size);
	if (kind != SNAPSET_DELETED && request->entry)
		snapset_copy(after, request->entry, layout->entry_size);
	if (kind == SNAPSET_REPLACED || !request->entry)
		snapset_entry_store(layout, request, after, request->entry);
	/* Release: pairs with journal_written(), so that the reader finds the record. */
	smp_store_release(&ring->written, number);
}

static u64 journal_written(const struct journal_ring *ring)
{
	/* Acquire: pairs with the release in snapset_journal_add(). */
	return smp_load_acquire(&ring->written);
}

/* Wait until update @number is recorded. Its writer has interrupts off, and is about to. */
static bool journal_await(const struct journal_ring *ring, u64 number)
{
	unsigned int spins;

	for (spins = 0; spins < JOURNAL_SPINS; spins++) {
		if (journal_written(ring) >= number)
			return true;
		cpu_relax();
	}
	/* A hypervisor has stopped the writer, which is in an RCU read section. */
	synchronize_rcu();
	return journal_written(ring) >= number;
}

bool snapset_journal_read(const struct snapset_journal *journal,
			  const struct snapset_layout *layout,
			  unsigned int index, u64 after, u64 last,
			  struct snapset_changes *changes)
{
	struct journal_ring *ring = journal_ring(journal, index);
	size_t size = layout->entry_size;
	u64 number;

	if (last == after)
		return true;
	if (last - after >= journal->records || !journal_await(ring, last))
		return false;

	/* The writer may overwrite what we are copying. The check below tells. */
	for (number = after + 1; number <= last; number++) {
		const struct journal_record *record =
			journal_record(journal, ring, number);
		u64 kind = data_race(record->kind); /* See above. */
		u8 *removed = changes->removed + changes->nr_removed * size;
		u8 *added = changes->added + changes->nr_added * size;

		/* See above. */
		data_race(memcpy(removed, record->entries, size));
		/* See above. */
		data_race(memcpy(added,
				 record->entries + journal_entry_bytes(layout),
				 size));
		changes->nr_removed += kind != SNAPSET_INSERTED;
		changes->nr_added += kind != SNAPSET_DELETED;
	}

	/*
	 * Pairs with the barrier of the writer's next commit, which lies between two
	 * records. If we have copied any part of a later record, we see that the one
	 * before it is written.
	 */
	smp_rmb();
	return READ_ONCE(ring->written) - after < journal->records;
}
