// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>

#include "alloc.h"
#include "quota.h"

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
	unsigned int cpu;

	atomic_long_set(&quota->usage.used, 0);
	quota->usage.limit = limit;
	quota->cpus = alloc_percpu_gfp(struct snapset_quota_cpu, SNAPSET_GFP);
	if (!quota->cpus)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		snapset_deferred_init(&per_cpu_ptr(quota->cpus, cpu)->deferred,
				      quota);
	return 0;
}

void snapset_quota_destroy(struct snapset_quota *quota)
{
	unsigned int cpu;

	/* A writer may still be reporting to a snapshot that this paid for. */
	synchronize_rcu();
	for_each_possible_cpu(cpu)
		snapset_deferred_destroy(
			&per_cpu_ptr(quota->cpus, cpu)->deferred);
	WARN_ON_ONCE(snapset_quota_used(quota));
	free_percpu(quota->cpus);
}

long snapset_quota_used(struct snapset_quota *quota)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		atomic_long_t *credit = &per_cpu_ptr(quota->cpus, cpu)->credit;

		if (atomic_long_read(credit))
			snapset_usage_sub(&quota->usage,
					  atomic_long_xchg(credit, 0));
	}
	return atomic_long_read(&quota->usage.used);
}

bool snapset_quota_has_room(struct snapset_quota *quota, long bytes)
{
	return usage_allows(&quota->usage, snapset_quota_used(quota) + bytes);
}

int snapset_quota_spend(struct snapset_quota *quota, long bytes)
{
	atomic_long_t *credit = &raw_cpu_ptr(quota->cpus)->credit;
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
	/* The rest may be credit, which counting takes back. */
	snapset_quota_used(quota);
	return snapset_usage_add(&quota->usage, bytes, 0);
}

int snapset_quota_charge_wait(struct snapset_quota *quota, long bytes)
{
	if (!snapset_quota_charge(quota, bytes))
		return 0;
	snapset_garbage_wait(quota);
	return snapset_quota_charge(quota, bytes);
}
