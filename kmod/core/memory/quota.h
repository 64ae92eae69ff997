/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A quota limits the memory of one user's sets and snapshots, whoever writes to
 * them. It counts only live objects. One that is replaced is refunded at once,
 * although it is freed a grace period later; garbage.h limits that memory.
 *
 * Each CPU keeps a little credit, which it has charged in advance, so that updates
 * rarely write the shared counter. All credit is taken back before a charge is
 * refused, so the whole quota can be used.
 */
#ifndef SNAPSET_QUOTA_H
#define SNAPSET_QUOTA_H

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/percpu.h>
#include <linux/spinlock.h>
#include <linux/types.h>

#include "garbage.h"

/**
 * struct snapset_usage - a counter with an upper limit
 * @used: the counter
 * @limit: points to the limit, which may change at any time; NULL for none
 */
struct snapset_usage {
	atomic_long_t used;
	const unsigned long *limit;
};

/**
 * struct snapset_job_queue - lets one user's background jobs run one at a time
 * @lock: protects @jobs
 * @jobs: the jobs that are ready to run, of which only the first may
 * @not_before: the boot time before which even that one must wait, because the
 *	user has had its share of the CPU. Only the first job uses this member.
 */
struct snapset_job_queue {
	spinlock_t lock; /* Taken only in process context. */
	struct list_head jobs;
	u64 not_before;
};

/**
 * struct snapset_quota - one user's memory
 * @usage: the bytes that are charged, credit included. Without a limit, nothing is
 *	counted.
 * @credit: for each CPU, the bytes that it has charged and not yet used
 * @garbage: the deferred-free lists of this user's sets. They are separate from
 *	other users', so that no user has to wait for another's garbage.
 * @jobs: the expiry workers of this user's sets; unused without a limit
 */
struct snapset_quota {
	struct snapset_usage usage;
	atomic_long_t __percpu *credit;
	struct snapset_deferred_list __percpu *garbage;
	struct snapset_job_queue jobs;
};

/*
 * Add @amount to a counter, unless that would take it more than @overdraft beyond
 * its limit. Returns 0 or -EDQUOT.
 */
int snapset_usage_add(struct snapset_usage *usage, long amount, long overdraft);

static inline void snapset_usage_sub(struct snapset_usage *usage, long amount)
{
	atomic_long_sub(amount, &usage->used);
}

/* Set up a quota of *@limit bytes, unlimited if @limit is NULL. Returns 0 or -ENOMEM. */
int snapset_quota_init(struct snapset_quota *quota, const unsigned long *limit);

/* Free a quota to which nothing is charged any more. Sleeps for grace periods. */
void snapset_quota_destroy(struct snapset_quota *quota);

/*
 * Take back every CPU's credit, and return the bytes in use. The result is exact
 * if nobody is charging or refunding meanwhile.
 */
long snapset_quota_used(struct snapset_quota *quota);

/* Whether the bytes in use, plus @bytes, would be within the limit. */
bool snapset_quota_has_room(struct snapset_quota *quota, long bytes);

/* The halves of snapset_quota_charge() and _refund() for a quota that has a limit. */
int snapset_quota_spend(struct snapset_quota *quota, long bytes);
void snapset_quota_unspend(struct snapset_quota *quota, long bytes);

/* Charge @bytes to a quota, in any context. Returns 0 or -EDQUOT. */
static __always_inline int snapset_quota_charge(struct snapset_quota *quota,
						long bytes)
{
	return quota->usage.limit ? snapset_quota_spend(quota, bytes) : 0;
}

/* Charge @bytes even if that exceeds the limit. */
static __always_inline void snapset_quota_overdraw(struct snapset_quota *quota,
						   long bytes)
{
	if (quota->usage.limit)
		atomic_long_add(bytes, &quota->usage.used);
}

/* Undo a charge of either kind, in any context. */
static __always_inline void snapset_quota_refund(struct snapset_quota *quota,
						 long bytes)
{
	if (quota->usage.limit)
		snapset_quota_unspend(quota, bytes);
}

/*
 * Sleep until this CPU's garbage is small beside both the quota and the limit of the
 * caller's memory cgroup, which is charged for it until it is freed.
 */
void snapset_garbage_throttle(struct snapset_quota *quota);

/*
 * After an allocation has failed, sleep until the garbage of this user's sets has
 * been freed. Returns false if there was none.
 */
static inline bool snapset_garbage_wait(struct snapset_quota *quota)
{
	return snapset_deferred_wait(quota->garbage);
}

#endif /* SNAPSET_QUOTA_H */
