/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A budget is one user's cap on memory. Each CPU draws ahead, so that updates
 * rarely touch the shared counter, and gives that credit up before anybody is
 * refused. What has been replaced stays charged until it is freed (garbage.h).
 */
#ifndef SNAPSET_BUDGET_H
#define SNAPSET_BUDGET_H

#include <linux/atomic.h>
#include <linux/percpu.h>
#include <linux/types.h>

#include "garbage.h"

/**
 * struct snapset_cap - a quantity with an upper limit
 * @used: the quantity
 * @limit: points to the limit, which may change at any time; NULL for none
 */
struct snapset_cap {
	atomic_long_t used;
	const unsigned long *limit;
};

/**
 * struct snapset_budget_cpu - one CPU's part of a budget
 * @credit: bytes that it has drawn and not spent
 * @bin: its garbage
 */
struct snapset_budget_cpu {
	atomic_long_t credit;
	struct snapset_bin bin;
};

/**
 * struct snapset_budget - bytes that may be spent
 * @cap: those that are, or are drawn; not counted if there is no limit
 * @cpus: each CPU's part
 */
struct snapset_budget {
	struct snapset_cap cap;
	struct snapset_budget_cpu __percpu *cpus;
};

/* Take @amount, and go up to @overdraft beyond the limit. Returns 0 or -EDQUOT. */
int snapset_cap_take(struct snapset_cap *cap, long amount, long overdraft);

static inline void snapset_cap_give(struct snapset_cap *cap, long amount)
{
	atomic_long_sub(amount, &cap->used);
}

/* Make a budget with the cap at @limit, or none. Returns 0 or -ENOMEM. */
int snapset_budget_init(struct snapset_budget *budget,
			const unsigned long *limit);

/* End a budget that pays for no set or snapshot. Sleeps for grace periods. */
void snapset_budget_destroy(struct snapset_budget *budget);

/* The bytes that are spent, garbage included; exact while none are being spent. */
long snapset_budget_used(struct snapset_budget *budget);

/* Whether @bytes more, which may be none, would be within the cap. */
bool snapset_budget_has_room(struct snapset_budget *budget, long bytes);

int snapset_budget_spend(struct snapset_budget *budget, long bytes);

/* Spend bytes, in any context. Returns 0 or -EDQUOT. */
static __always_inline int snapset_budget_charge(struct snapset_budget *budget,
						 long bytes)
{
	return budget->cap.limit ? snapset_budget_spend(budget, bytes) : 0;
}

/* The same, but sleep until the garbage is freed before refusing. */
int snapset_budget_charge_wait(struct snapset_budget *budget, long bytes);

/* Spend bytes whatever the cap. */
static __always_inline void
snapset_budget_overdraw(struct snapset_budget *budget, long bytes)
{
	if (budget->cap.limit)
		atomic_long_add(bytes, &budget->cap.used);
}

static __always_inline void snapset_budget_refund(struct snapset_budget *budget,
						  long bytes)
{
	snapset_budget_overdraw(budget, -bytes);
}

#endif /* SNAPSET_BUDGET_H */
