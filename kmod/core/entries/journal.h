/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A store's journal holds its latest updates, for as long as somebody watches it. All
 * watchers share it, so a writer's cost does not depend on their number.
 *
 * Each CPU's counters have a ring of records. A record has the entry before and after
 * one update, and its place is that update's number on its CPU. A writer overwrites the
 * oldest record, and never looks at the readers; one that is too slow finds out itself.
 *
 * Records of different CPUs have no order, and need none. A cut says how many updates of
 * each CPU it includes, so two cuts tell exactly which records lie between them. Of those,
 * an entry that one added and another removed cancels out, and the net change is left.
 */
#ifndef SNAPSET_JOURNAL_H
#define SNAPSET_JOURNAL_H

#include "counters.h"

/**
 * struct snapset_journal - the rings of one store
 * @rings: the rings, by the index of their CPU's counters
 * @ring_bytes: the distance from one ring to the next
 * @record_bytes: and from one record to the next
 * @records: how many records a ring has; a power of two
 * @readers: the watchers that use it
 * @link: the store's pointer to it, or NULL once that store has been freed
 */
struct snapset_journal {
	u8 *rings;
	size_t ring_bytes;
	size_t record_bytes;
	u64 records;
	unsigned int readers;
	struct snapset_journal __rcu **link;
};

/**
 * struct snapset_changes - entries that updates have removed and added, in any order
 * @removed: receives the entries that were deleted or overwritten
 * @added: receives those that were inserted, or that took another's place
 * @nr_removed: the number of @removed
 * @nr_added: the number of @added
 */
struct snapset_changes {
	u8 *removed;
	u8 *added;
	size_t nr_removed;
	size_t nr_added;
};

/* The memory that a journal of such entries takes. */
size_t snapset_journal_bytes(const struct snapset_layout *layout);

/* Make a journal with one reader, or return NULL. May sleep. */
struct snapset_journal *
snapset_journal_create(const struct snapset_layout *layout);

/*
 * Become a reader of the journal that a store's @link points to, and return it. If there
 * is none, link @spare and return that; it may be NULL.
 */
struct snapset_journal *
snapset_journal_join(struct snapset_journal __rcu **link,
		     struct snapset_journal *spare);

/* Cease to be a reader. The last one waits for a grace period. Ignores NULL. */
void snapset_journal_leave(struct snapset_journal *journal);

/* Tell the journal at @link, if there is one, that its store is being freed. */
void snapset_journal_unlink(struct snapset_journal __rcu **link);

/*
 * Record an update that this CPU has just committed, before it enables interrupts.
 * &snapset_request.entry must be set. The caller has read @journal after the commit, whose
 * barrier MB5 ensures that a cut either includes the update or finds it recorded.
 */
void snapset_journal_add(struct snapset_journal *journal,
			 const struct snapset_layout *layout,
			 const struct snapset_counters *counters,
			 const struct snapset_request *request,
			 enum snapset_kind kind);

/*
 * Append to @changes the updates of the ring @index, from number @after + 1 up to @last.
 * Those must be committed, and there must be room for them. Returns false if some have
 * been overwritten. May sleep.
 */
bool snapset_journal_read(const struct snapset_journal *journal,
			  const struct snapset_layout *layout,
			  unsigned int index, u64 after, u64 last,
			  struct snapset_changes *changes);

#endif /* SNAPSET_JOURNAL_H */
