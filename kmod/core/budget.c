// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>

#include "alloc.h"
#include "budget.h"

#define BUDGET_CREDIT 8192L

static bool cap_allows(const struct snapset_cap *cap, long used)
{
	return !cap->limit || used <= 0 ||
	       (unsigned long)used <= READ_ONCE(*cap->limit);
}

int snapset_cap_take(struct snapset_cap *cap, long amount, long overdraft)
{
	long used = atomic_long_read(&cap->used);

	do {
		if (!cap_allows(cap, used + amount - overdraft))
			return -EDQUOT;
	} while (!atomic_long_try_cmpxchg(&cap->used, &used, used + amount));
	return 0;
}

int snapset_budget_init(struct snapset_budget *budget,
			const unsigned long *limit)
{
	unsigned int cpu;

	atomic_long_set(&budget->cap.used, 0);
	budget->cap.limit = limit;
	budget->cpus = alloc_percpu_gfp(struct snapset_budget_cpu, SNAPSET_GFP);
	if (!budget->cpus)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		snapset_bin_init(&per_cpu_ptr(budget->cpus, cpu)->bin, budget);
	return 0;
}

void snapset_budget_destroy(struct snapset_budget *budget)
{
	unsigned int cpu;

	/* A writer may still be reporting to a snapshot that this paid for. */
	synchronize_rcu();
	for_each_possible_cpu(cpu)
		snapset_bin_destroy(&per_cpu_ptr(budget->cpus, cpu)->bin);
	WARN_ON_ONCE(snapset_budget_used(budget));
	free_percpu(budget->cpus);
}

long snapset_budget_used(struct snapset_budget *budget)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		atomic_long_t *credit = &per_cpu_ptr(budget->cpus, cpu)->credit;

		if (atomic_long_read(credit))
			snapset_cap_give(&budget->cap,
					 atomic_long_xchg(credit, 0));
	}
	return atomic_long_read(&budget->cap.used);
}

bool snapset_budget_has_room(struct snapset_budget *budget, long bytes)
{
	return cap_allows(&budget->cap, snapset_budget_used(budget) + bytes);
}

int snapset_budget_spend(struct snapset_budget *budget, long bytes)
{
	atomic_long_t *credit = &raw_cpu_ptr(budget->cpus)->credit;
	long left = atomic_long_read(credit);

	while (left >= bytes)
		if (atomic_long_try_cmpxchg(credit, &left, left - bytes))
			return 0;

	if (!snapset_cap_take(&budget->cap, bytes + BUDGET_CREDIT, 0)) {
		atomic_long_add(BUDGET_CREDIT, credit);
		return 0;
	}
	if (!snapset_cap_take(&budget->cap, bytes, 0))
		return 0;
	/* The rest may be credit, which counting takes back. */
	snapset_budget_used(budget);
	return snapset_cap_take(&budget->cap, bytes, 0);
}

int snapset_budget_charge_wait(struct snapset_budget *budget, long bytes)
{
	if (!snapset_budget_charge(budget, bytes))
		return 0;
	snapset_garbage_wait(budget);
	return snapset_budget_charge(budget, bytes);
}
