// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/minmax.h>

#include "budget.h"
#include "pool.h"

static bool budget_allows(const struct snapset_budget *budget, long used)
{
	return !budget->limit || used <= 0 ||
	       (unsigned long)used <= READ_ONCE(*budget->limit);
}

int snapset_budget_overdraw(struct snapset_budget *budget, long bytes,
			    long overdraft)
{
	long used = atomic_long_read(&budget->used);

	do {
		if (!budget_allows(budget, used + bytes - overdraft))
			return -EDQUOT;
	} while (!atomic_long_try_cmpxchg(&budget->used, &used, used + bytes));
	return 0;
}

int snapset_meter_init(struct snapset_meter *meter,
		       struct snapset_budget *budget)
{
	meter->budget = budget;
	atomic_long_set(&meter->drawn, 0);
	meter->credit = alloc_percpu_gfp(long, SNAPSET_GFP);
	return meter->credit ? 0 : -ENOMEM;
}

void snapset_meter_destroy(struct snapset_meter *meter)
{
	snapset_budget_refund(meter->budget, snapset_meter_drawn(meter));
	free_percpu(meter->credit);
}

u64 snapset_meter_read(const struct snapset_meter *meter)
{
	long bytes = snapset_meter_drawn(meter);
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		bytes -= READ_ONCE(*per_cpu_ptr(meter->credit, cpu));
	return max(bytes, 0L);
}

bool snapset_meter_may_swap(const struct snapset_meter *leaving,
			    const struct snapset_meter *coming)
{
	const struct snapset_budget *to = leaving->budget;
	const struct snapset_budget *from = coming->budget;
	long growth = snapset_meter_drawn(coming) -
		      snapset_meter_drawn(leaving);

	if (to == from)
		return true;
	if (growth < 0)
		return budget_allows(from, atomic_long_read(&from->used));
	return budget_allows(to, atomic_long_read(&to->used) + growth);
}

void snapset_meter_move(struct snapset_meter *meter,
			struct snapset_budget *budget, long offset)
{
	long drawn = snapset_meter_drawn(meter) - offset;

	if (budget == meter->budget)
		return;
	atomic_long_add(drawn, &budget->used);
	snapset_budget_refund(meter->budget, drawn);
	meter->budget = budget;
}

int snapset_meter_settle(struct snapset_meter *meter, long *credit, long bytes)
{
	long left = *credit - bytes;
	long draw = SNAPSET_METER_STEP - left;

	if (draw < 0) {
		snapset_budget_refund(meter->budget, -draw);
	} else if (snapset_budget_charge(meter->budget, draw)) {
		/* Close to the cap, draw no more than is needed. */
		draw = -left;
		if (snapset_budget_charge(meter->budget, draw))
			return -EDQUOT;
	}
	atomic_long_add(draw, &meter->drawn);
	WRITE_ONCE(*credit, left + draw);
	return 0;
}
