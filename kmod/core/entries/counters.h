/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The counters that give a set its exact size, and each update its instant.
 *
 * Each CPU that has updated a store (the contents of a set) has one counter for
 * each kind of update. An update takes a ticket, which is that counter's next
 * value, and installs its new block with the ticket in it. It then commits the
 * ticket by raising the counter to that value, and takes effect at that
 * instant. Any thread that finds a ticket uncommitted, and depends on it,
 * commits it first, so none has to wait.
 *
 * A cut is an atomic view of all the counters. It tells for any ticket whether
 * its update had taken effect, so one cut gives the number of entries, the
 * generation, and the blocks that belong to a snapshot.
 *
 * The cut is from Afek, Shavit and Tzafrir, "Interrupting Snapshots and the
 * Java Size() Method"; the tickets are from Sela and Petrank, "Concurrent
 * Size". Documentation/design.rst lists the barriers MB1 to MB8.
 */
#ifndef SNAPSET_COUNTERS_H
#define SNAPSET_COUNTERS_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/rcupdate.h>
#include <linux/smp.h>
#include <linux/types.h>

#include "request.h"

/*
 * The kinds of update. A reshape only splits or merges blocks, so it changes
 * neither the number of entries nor the generation.
 */
enum snapset_kind {
	SNAPSET_INSERTED,
	SNAPSET_REPLACED,
	SNAPSET_DELETED,
	SNAPSET_RESHAPED,
	SNAPSET_KINDS
};

/*
 * A ticket is one word. From the lowest bit up, it has: a flag that says that
 * its block is settled (updates/update.h); two bits for that block's lock; two
 * for the kind of update; the index of the CPU's counters; and, from bit
 * &snapset_counters.shift, the counter's value. Every cut includes the tickets
 * whose value is 0.
 */
#define SNAPSET_TICKET_SETTLED 1UL
#define SNAPSET_TICKET_KIND_SHIFT 3
#define SNAPSET_TICKET_CPU_SHIFT 5

/* A CPU adjusts the approximate count once in this many inserts, or deletes. */
#define SNAPSET_APPROX_STEP 32

/**
 * struct snapset_counter - counts the updates of one kind on one CPU
 * @count: the value of the last ticket that was committed
 * @saved: the value that cut number @tag must use in place of @count
 * @tag: the number of the latest cut that a committer of this counter has noticed
 */
struct snapset_counter {
	u64 count;
	u64 saved;
	u64 tag;
};

/* One CPU's counters, padded to two cache lines because CPUs fetch lines in pairs. */
struct snapset_cpu_counters {
	struct snapset_counter counters[SNAPSET_KINDS];
	u64 padding[4];
};

/**
 * struct snapset_view - the values of all counters at one instant
 * @room: the length of the array @counts
 * @used: how many counters existed; any that were added later count as zero
 * @counts: their values, by snapset_ticket_index(); NULL if only the sums are wanted
 * @count: the number of entries: inserts minus deletes
 * @updates: the number of inserts, overwrites and deletes
 */
struct snapset_view {
	unsigned int room;
	unsigned int used;
	u64 *counts;
	u64 count;
	u64 updates;
};

struct snapset_cut;

/**
 * struct snapset_counters - all the counters of one store
 * @cpus: the counters of each CPU that has updated the store, in order of arrival
 * @index_of: by CPU number, its index in @cpus plus one; or 0 if it has none yet
 * @nr_cpus: how much of @cpus is in use; raised before a CPU takes its first ticket
 * @shift: the bit at which a ticket's value begins
 * @seq: the number of cuts that have begun
 * @latest: the latest cut that has finished, or NULL
 * @approx: the number of entries, to within %SNAPSET_APPROX_STEP for each of @cpus
 */
struct snapset_counters {
	struct snapset_cpu_counters **cpus;
	u16 *index_of;
	u64 nr_cpus;
	unsigned int shift;
	atomic64_t seq;
	struct snapset_cut __rcu *latest;
	atomic_long_t approx ____cacheline_aligned;
};

/* Set up zeroed @counters. Returns 0, or an error from snapset_alloc(). */
int snapset_counters_init(struct snapset_counters *counters,
			  struct snapset_request *request);
void snapset_counters_destroy(struct snapset_counters *counters);

/* Allocate the counters of this CPU. Returns 0, or an error from snapset_alloc(). */
int snapset_counters_add_cpu(struct snapset_counters *counters,
			     struct snapset_request *request);

/*
 * Commit a ticket that was found in an installed block, unless it is committed
 * already. This is wait-free, safe in any context, and ends with a full
 * barrier.
 */
void snapset_counters_commit(struct snapset_counters *counters,
			     unsigned long ticket);

/*
 * Raise a word to @value, unless it is higher already. A helper may be delayed for
 * any time, and must not take the word back to an older value, as a store would.
 */
void snapset_raise(u64 *word, u64 value);

/*
 * Call before committing value @number of @counter, on noticing that cut number
 * @seq has begun. This saves the old value for that cut, which thus excludes
 * the commit.
 */
void snapset_counters_notice(struct snapset_counter *counter, u64 number,
			     u64 seq);

/*
 * Add up the updates of one kind on all CPUs. The loads are acquires, so
 * nothing that the caller reads afterwards is older than the sum.
 */
u64 snapset_counters_sum(const struct snapset_counters *counters,
			 unsigned int kind);

/*
 * Add up the counters without taking a cut. The result is exact if no update is
 * running. Otherwise its count is no higher than the true one was at some
 * instant during the call, and its updates are no fewer than at the start of
 * the call.
 */
struct snapset_view
snapset_counters_read(const struct snapset_counters *counters);

/* The length that &snapset_view.counts needs now, with room for more CPUs. */
unsigned int snapset_counters_room(const struct snapset_counters *counters);

/*
 * Try to fill in @view without writing to shared memory, by reading all
 * counters until two readings agree. Returns false if they keep changing, if a
 * cut is under way, or if @view has too little room. Call in an RCU read
 * section.
 */
bool snapset_counters_double_read(const struct snapset_counters *counters,
				  struct snapset_view *view);

/* Allocate a cut for @room counters. Returns it, or an ERR_PTR() from snapset_alloc(). */
struct snapset_cut *snapset_cut_alloc(struct snapset_request *request,
				      unsigned int room);

/**
 * snapset_counters_cut() - view all counters at one instant during this call
 * @counters: those of a store that was found in the caller's RCU read section
 * @cut: in: from snapset_cut_alloc(). Out: the cut to pass to snapset_cut_put(),
 *	which is the store's previous one if the caller's has taken its place.
 * @view: receives the result
 *
 * This is wait-free. It reads the counters again only when another cut has begun or
 * finished meanwhile, and it can adopt the result of any that began after it did.
 *
 * Return: false if more CPUs have counters than @cut or @view has room for.
 */
bool snapset_counters_cut(struct snapset_counters *counters,
			  struct snapset_cut **cut, struct snapset_view *view);

/* Free a cut: after a grace period, if other threads may have seen it. Ignores NULL. */
void snapset_cut_put(struct snapset_request *request, struct snapset_cut *cut);

/* The index of @ticket's counter in &snapset_view.counts. */
static __always_inline unsigned int snapset_ticket_index(unsigned long ticket,
							 unsigned int shift)
{
	return (ticket & ((1UL << shift) - 1)) >> SNAPSET_TICKET_KIND_SHIFT;
}

/*
 * How far @ticket is ahead of its counter in @view. The view includes the
 * ticket's update if this is zero or negative.
 */
static __always_inline s64 snapset_view_since(const struct snapset_view *view,
					      unsigned int shift,
					      unsigned long ticket)
{
	unsigned int index = snapset_ticket_index(ticket, shift);

	return (ticket >> shift) -
	       (index < view->used ? view->counts[index] : 0);
}

/* How many inserts, overwrites and deletes of the counters @index a view includes. */
static inline u64 snapset_view_updates(const struct snapset_view *view,
				       unsigned int index)
{
	const u64 *counts = view->counts + index * SNAPSET_KINDS;

	return counts[SNAPSET_INSERTED] + counts[SNAPSET_REPLACED] +
	       counts[SNAPSET_DELETED];
}

static inline long
snapset_counters_approx(const struct snapset_counters *counters)
{
	return atomic_long_read(&counters->approx);
}

/* Whether the store may have @limit entries or more; a quick, cautious estimate. */
static inline bool
snapset_counters_near(const struct snapset_counters *counters, u64 limit)
{
	s64 most = snapset_counters_approx(counters) +
		   READ_ONCE(counters->nr_cpus) * SNAPSET_APPROX_STEP;

	return most > 0 && (u64)most >= limit;
}

/**
 * struct snapset_claim - a ticket that has been taken and not yet committed
 * @counter: the counter that it is from; NULL if this CPU has no counters yet
 * @number: the value to which committing it raises @counter
 * @ticket: the ticket; 0 if there is no @counter, or if @number does not fit
 */
struct snapset_claim {
	struct snapset_counter *counter;
	u64 number;
	unsigned long ticket;
};

/*
 * Take this CPU's next ticket. This writes nothing, so interrupts must be off
 * from here until the ticket is committed or abandoned. Otherwise another
 * update on this CPU could take the same one.
 */
static __always_inline struct snapset_claim
snapset_counters_claim(struct snapset_counters *counters,
		       enum snapset_kind kind)
{
	unsigned long cpu = counters->index_of[smp_processor_id()];
	struct snapset_claim claim = {};

	lockdep_assert_irqs_disabled();
	if (unlikely(!cpu--))
		return claim;
	claim.counter = &counters->cpus[cpu]->counters[kind];
	claim.number = READ_ONCE(claim.counter->count) + 1;
	claim.ticket = claim.number << counters->shift |
		       cpu << SNAPSET_TICKET_CPU_SHIFT |
		       kind << SNAPSET_TICKET_KIND_SHIFT;
	if (unlikely(claim.ticket >> counters->shift != claim.number))
		claim.ticket = 0;
	return claim;
}

/*
 * Commit a ticket: raise its counter to @number, unless another thread already
 * has. The caller must have executed a full barrier, MB1, since the ticket was
 * installed. This ends with another, MB5, which pairs with the barrier that
 * follows the publishing of a collector: either a snapshot's cut includes the
 * ticket, or the caller goes on to see that snapshot's collector, and reports
 * the old block to it.
 */
static __always_inline void
snapset_counters_raise(struct snapset_counters *counters,
		       struct snapset_counter *counter, u64 number)
{
	u64 seq = atomic64_read(&counters->seq);

	if (unlikely(READ_ONCE(counter->tag) < seq))
		snapset_counters_notice(counter, number, seq);
	if (cmpxchg(&counter->count, number - 1, number) != number - 1)
		smp_mb(); /* MB5: a failed cmpxchg() orders nothing. */
}

#endif /* SNAPSET_COUNTERS_H */
