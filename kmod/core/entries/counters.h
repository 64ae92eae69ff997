/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Exact counting, and the instant at which each update takes effect.
 *
 * Each CPU that has updated a store has a per-CPU counters: a counter for each kind of update.
 * An update takes a ticket, the counter's next value, installs it with a block,
 * and commits it by raising the counter. It takes effect when it is committed, and
 * anybody who meets the ticket and relies on it commits it first. A cut is an
 * atomic view of all the counters, so it says of any ticket whether it had taken
 * effect: one cut gives the count, the generation and the blocks of a snapshot.
 *
 * The cut is from Afek, Shavit and Tzafrir, "Interrupting Snapshots and the Java
 * Size() Method"; the tickets are from Sela and Petrank, "Concurrent Size".
 * Documentation/design.rst lists the barriers MB1 to MB8.
 */
#ifndef SNAPSET_COUNTERS_H
#define SNAPSET_COUNTERS_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/rcupdate.h>
#include <linux/smp.h>
#include <linux/types.h>

#include "request.h"

/* A reshape splits or merges blocks, and moves neither count nor generation. */
enum snapset_kind {
	SNAPSET_INSERTED,
	SNAPSET_REPLACED,
	SNAPSET_DELETED,
	SNAPSET_RESHAPED,
	SNAPSET_KINDS
};

/*
 * A ticket, from its lowest bit up: a flag that is the block's (update.h), two
 * bits of kind, the per-CPU counters, and from counters->shift the number. Every cut has number 0.
 */
#define SNAPSET_TICKET_SETTLED 1UL
#define SNAPSET_TICKET_KIND_SHIFT 1
#define SNAPSET_TICKET_CPU_SHIFT 3

/* A CPU adds to the rough count once in this many updates of a kind. */
#define SNAPSET_APPROX_STEP 32

/**
 * struct snapset_counter - one per-CPU counters's counter for one kind
 * @count: the last ticket committed
 * @saved: @count as it stood when cut number @tag began
 * @tag: the latest cut that a committer has noticed
 */
struct snapset_counter {
	u64 count;
	u64 saved;
	u64 tag;
};

/* Padded to a pair of cache lines, which CPUs fetch together. */
struct snapset_cpu_counters {
	struct snapset_counter counters[SNAPSET_KINDS];
	u64 padding[4];
};

/**
 * struct snapset_view - all counters at one instant
 * @room: how many @counts there is room for
 * @used: how many there are; all further counters stood at zero
 * @counts: indexed by per-CPU counters * %SNAPSET_KINDS + kind; NULL if none are wanted
 * @count: the entries
 * @updates: the updates that have changed them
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
 * struct snapset_counters - the counters of one store
 * @cpus: in the order in which CPUs first needed them
 * @index_of: for each CPU, one more than its per-CPU counters's index, or 0
 * @nr_cpus: raised before a new per-CPU counters is used
 * @shift: where a ticket's number begins
 * @seq: the number of cuts begun
 * @latest: the latest cut finished, or NULL
 * @approx: the count, give or take %SNAPSET_APPROX_STEP for each per-CPU counters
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

/* Make a counters of nothing. Returns 0, or an error as snapset_alloc() does. */
int snapset_counters_init(struct snapset_counters *counters,
			  struct snapset_request *request);
void snapset_counters_destroy(struct snapset_counters *counters);

/* Give this CPU a per-CPU counters. Returns 0, or an error as snapset_alloc() does. */
int snapset_counters_add_cpu(struct snapset_counters *counters,
			     struct snapset_request *request);

/*
 * Make sure that a ticket, found installed, has taken effect. Wait-free, safe in
 * any context, and ends with a full barrier.
 */
void snapset_counters_commit(struct snapset_counters *counters,
			     unsigned long ticket);

/*
 * Raise a word to @value, unless it is higher already. A helper may be delayed for
 * any time, and must not take the word back to an older value, as a store would.
 */
void snapset_raise(u64 *word, u64 value);

/* Save @counter for cut @seq, which began before ticket @number is committed. */
void snapset_counters_notice(struct snapset_counter *counter, u64 number,
			     u64 seq);

/* The updates of one kind so far. Successive calls are ordered. */
u64 snapset_counters_sum(const struct snapset_counters *counters,
			 unsigned int kind);

/*
 * Add up the counters, one after another. That is exact if nothing is being
 * updated. Otherwise the count is not above what it was at some instant in the
 * call, and the updates are not below what they were at its start.
 */
struct snapset_view
snapset_counters_read(const struct snapset_counters *counters);

/* The room that a view needs now, with some to spare. */
unsigned int snapset_counters_room(const struct snapset_counters *counters);

/*
 * Try for a view without writing or allocating anything, by reading all counters
 * twice. This fails if one moves, or if a cut is under way.
 */
bool snapset_counters_double_read(const struct snapset_counters *counters,
				  struct snapset_view *view);

/* Get what snapset_counters_cut() needs for @room counts, as snapset_alloc() would. */
struct snapset_cut *snapset_cut_alloc(struct snapset_request *request,
				      unsigned int room);

/**
 * snapset_counters_cut() - view all counters at one instant during this call
 * @counters: the counters, found in the caller's RCU read section
 * @cut: from snapset_cut_alloc(); points to the one to pass to snapset_cut_put()
 *	afterwards
 * @view: filled in
 *
 * Wait-free: it goes round again only for a cut that was already under way, or
 * whose result will serve it too.
 *
 * Return: false if the lanes have outgrown the room of @cut or @view.
 */
bool snapset_counters_cut(struct snapset_counters *counters,
			  struct snapset_cut **cut, struct snapset_view *view);

/* Free an unused cut, or one that a newer has replaced; or NULL. */
void snapset_cut_put(struct snapset_request *request, struct snapset_cut *cut);

/* The index in a view of @ticket's counter. */
static __always_inline unsigned int snapset_ticket_index(unsigned long ticket,
							 unsigned int shift)
{
	return (ticket & ((1UL << shift) - 1)) >> SNAPSET_TICKET_KIND_SHIFT;
}

/* How far @ticket's counter had yet to go in a view. */
static __always_inline s64 snapset_view_since(const struct snapset_view *view,
					      unsigned int shift,
					      unsigned long ticket)
{
	unsigned int index = snapset_ticket_index(ticket, shift);

	return (ticket >> shift) -
	       (index < view->used ? view->counts[index] : 0);
}

static inline long
snapset_counters_approx(const struct snapset_counters *counters)
{
	return atomic_long_read(&counters->approx);
}

/* Whether there may be @limit entries or more, in O(1). */
static inline bool
snapset_counters_near(const struct snapset_counters *counters, u64 limit)
{
	s64 most = snapset_counters_approx(counters) +
		   READ_ONCE(counters->nr_cpus) * SNAPSET_APPROX_STEP;

	return most > 0 && (u64)most >= limit;
}

/**
 * struct snapset_claim - a ticket that is taken and not yet committed
 * @counter: its counter; NULL if this CPU has no per-CPU counters yet
 * @number: its number
 * @ticket: the ticket; 0 if there is no per-CPU counters, or the numbers have run out
 */
struct snapset_claim {
	struct snapset_counter *counter;
	u64 number;
	unsigned long ticket;
};

/*
 * Take this CPU's next ticket. Interrupts must be off from here until the ticket is
 * either committed or left uninstalled, or a nested update would take the same.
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
 * Raise a counter to @number, unless somebody else has. A full barrier, MB1, must
 * come between the ticket's installation and this. Ends with another, MB5.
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
