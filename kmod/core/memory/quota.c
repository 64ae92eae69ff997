// SPDX-License-Identifier: GPL-2.0-only
/*
 * Charging memory to a user's quota. Bytes move between the shared counter and each
 * CPU's credit in batches, and most charges and refunds touch only the credit.
 */
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/minmax.h>

#include "alloc.h"
#include "quota.h"
#include "system.h"

/* The bytes that a CPU charges in advance when its credit has run out. */
#define QUOTA_CREDIT 8192L

static bool usage_allows(const struct snapset_usage *usage, long used)
{
	return !usage->limit || used <= 0 ||
	       (unsigned long)used <= READ_ONCE(*usage->limit);
}

int snapset_usage_add(struct snapset_usage *usage, long amount, long overdraft)
{
	long used = atomic_long_read(&usage->used);

	do {
		if (!usage_allows(usage, used + amount - overdraft))
			return -EDQUOT;
	} while (!atomic_long_try_cmpxchg(&usage->used, &used, used + amount));
	return 0;
}

int snapset_quota_init(struct snapset_quota *quota, const unsigned long *limit)
{
	atomic_long_set(&quota->usage.used, 0);
	quota->usage.limit = limit;
	spin_lock_init(&quota->jobs.lock);
	INIT_LIST_HEAD(&quota->jobs.jobs);
	quota->jobs.not_before = 0;
	quota->credit = alloc_percpu_gfp(atomic_long_t, SNAPSET_GFP);
	if (!quota->credit)
		return -ENOMEM;
	quota->garbage = snapset_deferred_create();
	if (!quota->garbage) {
		free_percpu(quota->credit);
		return -ENOMEM;
	}
	return 0;
}

void snapset_quota_destroy(struct snapset_quota *quota)
{
	/*
	 * A writer that saw a snapshot's collector just before it closed may still
	 * charge a report to this quota, and refund it, in its RCU read section.
	 */
	synchronize_rcu();
	snapset_deferred_destroy(quota->garbage);
	WARN_ON_ONCE(snapset_quota_used(quota));
	free_percpu(quota->credit);
}

/* Give one CPU's credit back to the shared counter. */
static void quota_drain(struct snapset_quota *quota, atomic_long_t *credit)
{
	if (atomic_long_read(credit))
		snapset_usage_sub(&quota->usage, atomic_long_xchg(credit, 0));
}

long snapset_quota_used(struct snapset_quota *quota)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		quota_drain(quota, per_cpu_ptr(quota->credit, cpu));
	return atomic_long_read(&quota->usage.used);
}

bool snapset_quota_has_room(struct snapset_quota *quota, long bytes)
{
	return usage_allows(&quota->usage, snapset_quota_used(quota) + bytes);
}

int snapset_quota_spend(struct snapset_quota *quota, long bytes)
{
	/* The credit is atomic, so it does no harm if we move to another CPU. */
	atomic_long_t *credit = raw_cpu_ptr(quota->credit);
	long left = atomic_long_read(credit);

	while (left >= bytes)
		if (atomic_long_try_cmpxchg(credit, &left, left - bytes))
			return 0;

	if (!snapset_usage_add(&quota->usage, bytes + QUOTA_CREDIT, 0)) {
		atomic_long_add(QUOTA_CREDIT, credit);
		return 0;
	}
	if (!snapset_usage_add(&quota->usage, bytes, 0))
		return 0;
	/* The room that is missing may be the CPUs' credit, so take that back. */
	snapset_quota_used(quota);
	return snapset_usage_add(&quota->usage, bytes, 0);
}

void snapset_quota_unspend(struct snapset_quota *quota, long bytes)
{
	atomic_long_t *credit = raw_cpu_ptr(quota->credit);

	/* An exchange refunds a difference, which may be negative. */
	if (bytes < 0)
		snapset_usage_sub(&quota->usage, bytes);
	else if (atomic_long_add_return(bytes, credit) > 2 * QUOTA_CREDIT)
		quota_drain(quota, credit);
}

void snapset_garbage_throttle(struct snapset_quota *quota)
{
	unsigned long limit = snapset_cgroup_limit();

	if (quota->usage.limit)
		limit = min(limit, READ_ONCE(*quota->usage.limit));
	snapset_deferred_throttle(quota->garbage, limit);
}
