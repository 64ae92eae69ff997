/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Exact counting, and the instant at which each update takes effect.
 *
 * Each CPU has a counter for each kind of update. An update takes a ticket, the
 * counter's next value, installs it in a node, and commits it by raising the
 * counter. It takes effect when it is committed, and anybody who meets the
 * ticket and relies on it commits it first. A cut is an atomic view of all the
 * counters, so it says of any ticket whether it had taken effect: one cut gives
 * the count, the generation and the membership of a snapshot.
 *
 * The cut is from Afek, Shavit and Tzafrir, "Interrupting Snapshots and the Java
 * Size() Method"; the tickets are from Sela and Petrank, "Concurrent Size".
 * Documentation/design.rst lists the barriers MB1 to MB5.
 */
#ifndef SNAPSET_TALLY_H
#define SNAPSET_TALLY_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/types.h>

/* No kind is 0, so that no ticket looks like an aligned pointer. */
enum snapset_kind {
	SNAPSET_INSERTED = 1,
	SNAPSET_REPLACED = 2,
	SNAPSET_DELETED = 3,
};

#define SNAPSET_KINDS 4

/*
 * A ticket, from its lowest bit up: a flag that spares readers a look at the
 * counter, two bits of kind, the CPU, and from tally->shift the number.
 */
#define SNAPSET_TICKET_COMMITTED 1UL
#define SNAPSET_TICKET_KIND_SHIFT 1
#define SNAPSET_TICKET_KIND_MASK 6UL
#define SNAPSET_TICKET_CPU_SHIFT 3

/* A CPU adds to the rough count once in this many updates of a kind. */
#define SNAPSET_ROUGH_STEP 32

/**
 * struct snapset_slot - one CPU's counter for one kind
 * @count: the last ticket committed
 * @saved: @count as it stood when cut number @tag began
 * @tag: the latest cut that a committer has noticed
 */
struct snapset_slot {
	u64 count;
	u64 saved;
	u64 tag;
};

struct snapset_tally_cpu {
	struct snapset_slot slots[SNAPSET_KINDS - 1];
};

/**
 * struct snapset_cut - all counters at one instant
 * @rcu: frees it
 * @seq: the number of the cut
 * @counts: indexed by CPU * %SNAPSET_KINDS + kind
 */
struct snapset_cut {
	struct rcu_head rcu;
	u64 seq;
	u64 counts[];
};

/**
 * struct snapset_tally - the counters of one store
 * @cpus: the counters
 * @shift: where a ticket's number begins
 * @seq: the number of cuts begun
 * @latest: the latest cut finished
 * @rough: the count, give or take %SNAPSET_ROUGH_STEP for each CPU
 */
struct snapset_tally {
	struct snapset_tally_cpu __percpu *cpus;
	unsigned int shift;
	atomic64_t seq ____cacheline_aligned;
	struct snapset_cut __rcu *latest;
	atomic_long_t rough ____cacheline_aligned;
};

/**
 * struct snapset_totals - the counters, added up
 * @count: entries
 * @updates: updates of all kinds
 */
struct snapset_totals {
	u64 count;
	u64 updates;
};

/**
 * snapset_tally_init() - make a tally of nothing
 * @tally: the tally
 *
 * Return: 0 or -ENOMEM.
 */
int snapset_tally_init(struct snapset_tally *tally);

/**
 * snapset_tally_destroy() - free a tally
 * @tally: a tally that is no longer in use
 */
void snapset_tally_destroy(struct snapset_tally *tally);

/**
 * snapset_tally_commit() - make sure that a ticket has taken effect
 * @tally: the tally
 * @ticket: a ticket that was found installed, with an acquire load
 *
 * Wait-free, and safe in any context.
 */
void snapset_tally_commit(struct snapset_tally *tally, unsigned long ticket);

/**
 * snapset_raise() - raise a word to a value, unless it is higher already
 * @word: a word that helpers write. One may be delayed for any time, and must not
 *	take the word back to an older value, as a plain store would.
 * @value: the value
 */
void snapset_raise(u64 *word, u64 value);

/**
 * snapset_tally_notice() - save a counter for a cut before it is raised
 * @slot: the counter
 * @number: the ticket that is being committed
 * @seq: a cut that began before, and that the slot does not know of yet
 */
void snapset_tally_notice(struct snapset_slot *slot, u64 number, u64 seq);

/**
 * snapset_tally_read() - add up the counters, one after another
 * @tally: the tally
 *
 * Return: exact totals if nothing is being updated. Otherwise the count is not
 * above what it was at some instant in the call, and the updates are not below
 * what they were at its start.
 */
struct snapset_totals snapset_tally_read(const struct snapset_tally *tally);

/* The bytes in a &struct snapset_cut's counts. */
size_t snapset_cut_size(void);

/**
 * snapset_cut_alloc() - get the room that snapset_tally_cut() needs
 *
 * Return: a spare cut, to be freed with kfree(); or NULL.
 */
struct snapset_cut *snapset_cut_alloc(void);

/**
 * snapset_tally_cut() - view all counters at one instant during this call
 * @tally: the tally
 * @spare: points to a spare cut, and is set to NULL if that was used up
 *
 * Wait-free: it goes round again only for a cut that was already under way, or
 * whose result will serve it too.
 *
 * Return: the cut, valid until the caller's RCU read section ends.
 */
const struct snapset_cut *snapset_tally_cut(struct snapset_tally *tally,
					    struct snapset_cut **spare);

/**
 * snapset_tally_unchanged() - get a cut for free, if nothing has happened since
 * @tally: the tally
 *
 * Return: the latest cut if it still held when this call began, else NULL; valid
 * as for snapset_tally_cut().
 */
const struct snapset_cut *snapset_tally_unchanged(struct snapset_tally *tally);

/**
 * snapset_cut_totals() - add up a cut
 * @cut: the cut
 *
 * Return: the exact totals at its instant.
 */
struct snapset_totals snapset_cut_totals(const struct snapset_cut *cut);

/* How far @ticket's counter had yet to go at the cut that has these @counts. */
static __always_inline s64 snapset_cut_since(const u64 *counts,
					     unsigned int shift,
					     unsigned long ticket)
{
	unsigned long slot = ticket & ((1UL << shift) - 1);

	return (ticket >> shift) - counts[slot >> SNAPSET_TICKET_KIND_SHIFT];
}

/* Whether @ticket had taken effect at that cut. */
static __always_inline bool
snapset_cut_has(const u64 *counts, unsigned int shift, unsigned long ticket)
{
	return snapset_cut_since(counts, shift, ticket) <= 0;
}

static inline long snapset_tally_rough(const struct snapset_tally *tally)
{
	return atomic_long_read(&tally->rough);
}

/* The updates of one kind so far. Successive calls are ordered. */
u64 snapset_tally_sum(const struct snapset_tally *tally, unsigned int kind);

/* Whether there may be @limit entries or more, in O(1). */
static inline bool snapset_tally_near(const struct snapset_tally *tally,
				      u64 limit)
{
	u64 most = snapset_tally_rough(tally) +
		   (long)nr_cpu_ids * SNAPSET_ROUGH_STEP;

	return most >= limit;
}

/**
 * struct snapset_claim - a ticket that is taken and not yet committed
 * @slot: its counter
 * @number: its number
 * @ticket: the ticket; 0 if the numbers have run out
 */
struct snapset_claim {
	struct snapset_slot *slot;
	u64 number;
	unsigned long ticket;
};

/*
 * Take this CPU's next ticket. Preemption must be off from here until the ticket
 * is either committed or left uninstalled, for the next caller to take again.
 */
static __always_inline struct snapset_claim
snapset_tally_claim(struct snapset_tally *tally, enum snapset_kind kind)
{
	unsigned long cpu = smp_processor_id();
	struct snapset_claim claim;

	lockdep_assert_preemption_disabled();
	claim.slot = &this_cpu_ptr(tally->cpus)->slots[kind - 1];
	claim.number = READ_ONCE(claim.slot->count) + 1;
	claim.ticket = claim.number << tally->shift |
		       cpu << SNAPSET_TICKET_CPU_SHIFT |
		       kind << SNAPSET_TICKET_KIND_SHIFT;
	if (unlikely(claim.ticket >> tally->shift != claim.number))
		claim.ticket = 0;
	return claim;
}

/* Raise a counter to @number, unless somebody else has. True if we did. */
static __always_inline bool snapset_tally_raise(struct snapset_tally *tally,
						struct snapset_slot *slot,
						u64 number)
{
	u64 seq = atomic64_read(&tally->seq);

	/* Acquire: pairs with the tag's cmpxchg in snapset_tally_notice(). */
	if (unlikely(smp_load_acquire(&slot->tag) < seq))
		snapset_tally_notice(slot, number, seq);
	return cmpxchg(&slot->count, number - 1, number) == number - 1;
}

/*
 * Commit a ticket that the caller has just installed with cmpxchg(), which
 * serves as MB1. Ends with a full barrier, which serves as MB5.
 */
static __always_inline void
snapset_tally_commit_own(struct snapset_tally *tally,
			 const struct snapset_claim *claim,
			 enum snapset_kind kind)
{
	if (!snapset_tally_raise(tally, claim->slot, claim->number))
		smp_mb(); /* A failed cmpxchg() orders nothing. */

	if (claim->number % SNAPSET_ROUGH_STEP)
		return;
	if (kind == SNAPSET_INSERTED)
		atomic_long_add(SNAPSET_ROUGH_STEP, &tally->rough);
	else if (kind == SNAPSET_DELETED)
		atomic_long_sub(SNAPSET_ROUGH_STEP, &tally->rough);
}

#endif /* SNAPSET_TALLY_H */
