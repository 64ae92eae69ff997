/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Exact counting, and the instant at which each update takes effect.
 *
 * Each CPU that has updated a store has a lane: a counter for each kind of update.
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
#ifndef SNAPSET_TALLY_H
#define SNAPSET_TALLY_H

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
 * bits of kind, the lane, and from tally->shift the number. Every cut has number 0.
 */
#define SNAPSET_TICKET_SETTLED 1UL
#define SNAPSET_TICKET_KIND_SHIFT 1
#define SNAPSET_TICKET_LANE_SHIFT 3

/* A CPU adds to the rough count once in this many updates of a kind. */
#define SNAPSET_ROUGH_STEP 32

/**
 * struct snapset_counter - one lane's counter for one kind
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
struct snapset_lane {
	struct snapset_counter counters[SNAPSET_KINDS];
	u64 padding[4];
};

/**
 * struct snapset_view - all counters at one instant
 * @room: how many @counts there is room for
 * @used: how many there are; all further counters stood at zero
 * @counts: indexed by lane * %SNAPSET_KINDS + kind; NULL if none are wanted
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
 * struct snapset_tally - the counters of one store
 * @lanes: in the order in which CPUs first needed them
 * @lane_of: for each CPU, one more than its lane's index, or 0
 * @nr_lanes: raised before a new lane is used
 * @shift: where a ticket's number begins
 * @seq: the number of cuts begun
 * @latest: the latest cut finished, or NULL
 * @rough: the count, give or take %SNAPSET_ROUGH_STEP for each lane
 */
struct snapset_tally {
	struct snapset_lane **lanes;
	u16 *lane_of;
	u64 nr_lanes;
	unsigned int shift;
	atomic64_t seq;
	struct snapset_cut __rcu *latest;
	atomic_long_t rough ____cacheline_aligned;
};

/* Make a tally of nothing. Returns 0, or an error as snapset_alloc() does. */
int snapset_tally_init(struct snapset_tally *tally,
		       struct snapset_request *request);
void snapset_tally_destroy(struct snapset_tally *tally);

/* Give this CPU a lane. Returns 0, or an error as snapset_alloc() does. */
int snapset_tally_add_lane(struct snapset_tally *tally,
			   struct snapset_request *request);

/*
 * Make sure that a ticket, found installed, has taken effect. Wait-free, safe in
 * any context, and ends with a full barrier.
 */
void snapset_tally_commit(struct snapset_tally *tally, unsigned long ticket);

/*
 * Raise a word to @value, unless it is higher already. A helper may be delayed for
 * any time, and must not take the word back to an older value, as a store would.
 */
void snapset_raise(u64 *word, u64 value);

/* Save @counter for cut @seq, which began before ticket @number is committed. */
void snapset_tally_notice(struct snapset_counter *counter, u64 number, u64 seq);

/* The updates of one kind so far. Successive calls are ordered. */
u64 snapset_tally_sum(const struct snapset_tally *tally, unsigned int kind);

/*
 * Add up the counters, one after another. That is exact if nothing is being
 * updated. Otherwise the count is not above what it was at some instant in the
 * call, and the updates are not below what they were at its start.
 */
struct snapset_view snapset_tally_read(const struct snapset_tally *tally);

/* The room that a view needs now, with some to spare. */
unsigned int snapset_tally_room(const struct snapset_tally *tally);

/*
 * Try for a view without writing or allocating anything, by reading all counters
 * twice. This fails if one moves, or if a cut is under way.
 */
bool snapset_tally_glance(const struct snapset_tally *tally,
			  struct snapset_view *view);

/* Get what snapset_tally_cut() needs for @room counts, as snapset_alloc() would. */
struct snapset_cut *snapset_cut_alloc(struct snapset_request *request,
				      unsigned int room);

/**
 * snapset_tally_cut() - view all counters at one instant during this call
 * @tally: the tally, found in the caller's RCU read section
 * @cut: from snapset_cut_alloc(); points to the one to pass to snapset_cut_put()
 *	afterwards
 * @view: filled in
 *
 * Wait-free: it goes round again only for a cut that was already under way, or
 * whose result will serve it too.
 *
 * Return: false if the lanes have outgrown the room of @cut or @view.
 */
bool snapset_tally_cut(struct snapset_tally *tally, struct snapset_cut **cut,
		       struct snapset_view *view);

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

static inline long snapset_tally_rough(const struct snapset_tally *tally)
{
	return atomic_long_read(&tally->rough);
}

/* Whether there may be @limit entries or more, in O(1). */
static inline bool snapset_tally_near(const struct snapset_tally *tally,
				      u64 limit)
{
	s64 most = snapset_tally_rough(tally) +
		   READ_ONCE(tally->nr_lanes) * SNAPSET_ROUGH_STEP;

	return most > 0 && (u64)most >= limit;
}

/**
 * struct snapset_claim - a ticket that is taken and not yet committed
 * @counter: its counter; NULL if this CPU has no lane yet
 * @number: its number
 * @ticket: the ticket; 0 if there is no lane, or the numbers have run out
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
snapset_tally_claim(struct snapset_tally *tally, enum snapset_kind kind)
{
	unsigned long lane = tally->lane_of[smp_processor_id()];
	struct snapset_claim claim = {};

	lockdep_assert_irqs_disabled();
	if (unlikely(!lane--))
		return claim;
	claim.counter = &tally->lanes[lane]->counters[kind];
	claim.number = READ_ONCE(claim.counter->count) + 1;
	claim.ticket = claim.number << tally->shift |
		       lane << SNAPSET_TICKET_LANE_SHIFT |
		       kind << SNAPSET_TICKET_KIND_SHIFT;
	if (unlikely(claim.ticket >> tally->shift != claim.number))
		claim.ticket = 0;
	return claim;
}

/*
 * Raise a counter to @number, unless somebody else has. A full barrier, MB1, must
 * come between the ticket's installation and this. Ends with another, MB5.
 */
static __always_inline void snapset_tally_raise(struct snapset_tally *tally,
						struct snapset_counter *counter,
						u64 number)
{
	u64 seq = atomic64_read(&tally->seq);

	if (unlikely(READ_ONCE(counter->tag) < seq))
		snapset_tally_notice(counter, number, seq);
	if (cmpxchg(&counter->count, number - 1, number) != number - 1)
		smp_mb(); /* MB5: a failed cmpxchg() orders nothing. */
}

#endif /* SNAPSET_TALLY_H */
