/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Caps on memory. A budget is one user's. A meter spends it for one store, and
 * draws ahead on each CPU so that updates rarely touch the shared counter.
 */
#ifndef SNAPSET_BUDGET_H
#define SNAPSET_BUDGET_H

#include <linux/atomic.h>
#include <linux/percpu.h>
#include <linux/types.h>

#define SNAPSET_METER_STEP 8192L

/**
 * struct snapset_budget - bytes that may be spent
 * @used: those that are
 * @limit: points to the cap, which may change at any time; NULL for none
 */
struct snapset_budget {
	atomic_long_t used;
	const unsigned long *limit;
};

/**
 * struct snapset_meter - what one store spends
 * @budget: where it comes from
 * @credit: what each CPU has drawn and not spent
 * @drawn: all that has been drawn from @budget
 */
struct snapset_meter {
	struct snapset_budget *budget;
	long __percpu *credit;
	atomic_long_t drawn;
};

/**
 * snapset_budget_overdraw() - spend from a budget
 * @budget: the budget
 * @bytes: how much
 * @overdraft: how far beyond its cap this may take it
 *
 * Return: 0 or -EDQUOT.
 */
int snapset_budget_overdraw(struct snapset_budget *budget, long bytes,
			    long overdraft);

static inline int snapset_budget_charge(struct snapset_budget *budget,
					long bytes)
{
	return snapset_budget_overdraw(budget, bytes, 0);
}

static inline void snapset_budget_refund(struct snapset_budget *budget,
					 long bytes)
{
	atomic_long_sub(bytes, &budget->used);
}

/**
 * snapset_meter_init() - make a meter that has spent nothing
 * @meter: the meter
 * @budget: where it draws from
 *
 * Return: 0 or -ENOMEM.
 */
int snapset_meter_init(struct snapset_meter *meter,
		       struct snapset_budget *budget);

/**
 * snapset_meter_destroy() - give everything back to the budget
 * @meter: a meter that is no longer in use
 */
void snapset_meter_destroy(struct snapset_meter *meter);

static inline long snapset_meter_drawn(const struct snapset_meter *meter)
{
	return atomic_long_read(&meter->drawn);
}

/**
 * snapset_meter_read() - what a meter has spent; exact when it is at rest
 * @meter: the meter
 *
 * Return: the bytes.
 */
u64 snapset_meter_read(const struct snapset_meter *meter);

/**
 * snapset_meter_may_swap() - whether two meters can trade budgets
 * @leaving: the meter of the set that is being replaced
 * @coming: the meter of its replacement
 *
 * If the replaced set grows, its budget must have room. If it shrinks, the other
 * only has to be within its cap now, so that any writer can clear a big set.
 *
 * Return: true if they can.
 */
bool snapset_meter_may_swap(const struct snapset_meter *leaving,
			    const struct snapset_meter *coming);

/**
 * snapset_meter_move() - put a meter on another budget, whatever its cap
 * @meter: a meter that nobody is using
 * @budget: the budget
 * @offset: how much less than it has drawn to move. Two meters that trade budgets
 *	one after the other use the same offset, so that neither budget carries both.
 */
void snapset_meter_move(struct snapset_meter *meter,
			struct snapset_budget *budget, long offset);

/* The slow half of snapset_meter_add(). */
int snapset_meter_settle(struct snapset_meter *meter, long *credit, long bytes);

/**
 * snapset_meter_add() - spend bytes or, if negative, give them back
 * @meter: the meter
 * @bytes: how many
 *
 * Return: 0, or -EDQUOT if @bytes is positive and beyond the budget.
 */
static inline int snapset_meter_add(struct snapset_meter *meter, long bytes)
{
	long *credit = get_cpu_ptr(meter->credit);
	long left = *credit - bytes;
	int err = 0;

	if (likely(left >= 0 && left <= 2 * SNAPSET_METER_STEP))
		WRITE_ONCE(*credit, left);
	else
		err = snapset_meter_settle(meter, credit, bytes);
	put_cpu_ptr(meter->credit);
	return err;
}

#endif /* SNAPSET_BUDGET_H */
