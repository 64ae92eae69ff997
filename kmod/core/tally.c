// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/log2.h>
#include <linux/slab.h>

#include "pool.h"
#include "tally.h"

static struct snapset_slot *tally_slot(const struct snapset_tally *tally,
				       unsigned int cpu, unsigned int kind)
{
	return &per_cpu_ptr(tally->cpus, cpu)->slots[kind - 1];
}

size_t snapset_cut_size(void)
{
	return sizeof(u64) * SNAPSET_KINDS * nr_cpu_ids;
}

struct snapset_cut *snapset_cut_alloc(void)
{
	return kzalloc(sizeof(struct snapset_cut) + snapset_cut_size(),
		       SNAPSET_GFP);
}

int snapset_tally_init(struct snapset_tally *tally)
{
	struct snapset_cut *cut = snapset_cut_alloc();

	tally->cpus = alloc_percpu_gfp(struct snapset_tally_cpu, SNAPSET_GFP);
	if (!cut || !tally->cpus) {
		free_percpu(tally->cpus);
		kfree(cut);
		return -ENOMEM;
	}
	tally->shift = SNAPSET_TICKET_CPU_SHIFT + order_base_2(nr_cpu_ids);
	atomic64_set(&tally->seq, 0);
	atomic_long_set(&tally->rough, 0);
	RCU_INIT_POINTER(tally->latest, cut);
	return 0;
}

void snapset_tally_destroy(struct snapset_tally *tally)
{
	kfree(rcu_dereference_protected(tally->latest, true));
	free_percpu(tally->cpus);
}

void snapset_raise(u64 *word, u64 value)
{
	/* Acquire: orders us after the cmpxchg below of whoever raised it. */
	u64 old = smp_load_acquire(word);

	while (old < value && cmpxchg(word, old, value) != old)
		old = smp_load_acquire(word); /* As above. */
}

void snapset_tally_notice(struct snapset_slot *slot, u64 number, u64 seq)
{
	/*
	 * MB2: pairs with MB3. If the ticket is still open after we saw the cut
	 * begin, no later ticket was committed before it began.
	 */
	smp_mb();
	/* Acquire: pairs with the cmpxchg in snapset_tally_raise(). */
	if (smp_load_acquire(&slot->count) >= number)
		return;

	/* In this order: a cut that sees the tag goes on to read what we saved. */
	snapset_raise(&slot->saved, number - 1);
	snapset_raise(&slot->tag, seq);
}

void snapset_tally_commit(struct snapset_tally *tally, unsigned long ticket)
{
	unsigned long low = ticket & ((1UL << tally->shift) - 1);
	u64 number = ticket >> tally->shift;
	struct snapset_slot *slot;

	slot = tally_slot(tally, low >> SNAPSET_TICKET_CPU_SHIFT,
			  (low & SNAPSET_TICKET_KIND_MASK) >>
				  SNAPSET_TICKET_KIND_SHIFT);
	/* Acquire: pairs with the cmpxchg in snapset_tally_raise(). */
	if (smp_load_acquire(&slot->count) >= number)
		return;

	/*
	 * MB1: pairs with the increment in snapset_tally_cut(). A ticket that is
	 * committed without noticing a cut was installed before that cut began.
	 */
	smp_mb();
	if (!snapset_tally_raise(tally, slot, number)) {
		/* Pairs with the winner's cmpxchg; our failed one orders nothing. */
		smp_mb();
	}
}

u64 snapset_tally_sum(const struct snapset_tally *tally, unsigned int kind)
{
	unsigned int cpu;
	u64 sum = 0;

	for_each_possible_cpu(cpu) {
		/* Acquire: keeps the sums of two kinds in the caller's order. */
		sum += smp_load_acquire(&tally_slot(tally, cpu, kind)->count);
	}
	return sum;
}

struct snapset_totals snapset_tally_read(const struct snapset_tally *tally)
{
	u64 inserted = snapset_tally_sum(tally, SNAPSET_INSERTED);
	u64 deleted = snapset_tally_sum(tally, SNAPSET_DELETED);
	u64 replaced = snapset_tally_sum(tally, SNAPSET_REPLACED);

	return (struct snapset_totals){
		.count = inserted > deleted ? inserted - deleted : 0,
		.updates = inserted + deleted + replaced,
	};
}

static u64 tally_collect_slot(const struct snapset_slot *slot, u64 seq)
{
	/*
	 * Acquire, and in this order: pairs with snapset_tally_notice(), which
	 * writes the other way round. A count that was raised by somebody who
	 * noticed this cut is then never taken without the tag.
	 */
	u64 count = smp_load_acquire(&slot->count);
	u64 tag = smp_load_acquire(&slot->tag); /* As above. */

	return tag >= seq ? READ_ONCE(slot->saved) : count;
}

static void tally_collect(const struct snapset_tally *tally,
			  struct snapset_cut *cut)
{
	unsigned int cpu, kind;

	/* An offline CPU keeps its counters. */
	for_each_possible_cpu(cpu) {
		u64 *counts = &cut->counts[cpu * SNAPSET_KINDS];

		for (kind = 1; kind < SNAPSET_KINDS; kind++) {
			struct snapset_slot *slot = tally_slot(tally, cpu,
							       kind);

			counts[kind] = tally_collect_slot(slot, cut->seq);
		}
	}
}

const struct snapset_cut *snapset_tally_cut(struct snapset_tally *tally,
					    struct snapset_cut **spare)
{
	u64 first = atomic64_inc_return(&tally->seq);
	struct snapset_cut *mine = *spare;

	for (;;) {
		struct snapset_cut *latest = rcu_dereference(tally->latest);

		/* One that began after we did is as good as our own. */
		if (latest->seq >= first) {
			/* Pairs with the cmpxchg below: we see all that it saw. */
			smp_mb();
			return latest;
		}

		mine->seq = atomic64_read_acquire(&tally->seq);
		/* MB3: pairs with MB2; we miss no commit from before the cut. */
		smp_mb();
		tally_collect(tally, mine);
		/* MB4: pairs with the next increment, which follows all we read. */
		smp_mb();
		if ((u64)atomic64_read(&tally->seq) != mine->seq)
			continue;

		/* Cuts of one number may differ, so only one of them stands. */
		if (unrcu_pointer(cmpxchg(&tally->latest,
					  RCU_INITIALIZER(latest),
					  RCU_INITIALIZER(mine))) == latest) {
			kfree_rcu(latest, rcu);
			*spare = NULL;
			return mine;
		}
	}
}

const struct snapset_cut *snapset_tally_unchanged(struct snapset_tally *tally)
{
	const struct snapset_cut *latest = rcu_dereference(tally->latest);

	/* Pairs with the cmpxchg that published it, after its counters were read. */
	smp_rmb();
	/* No counter is below the cut's, so equal sums mean equal counters. */
	if (snapset_tally_read(tally).updates !=
	    snapset_cut_totals(latest).updates)
		return NULL;
	return latest;
}

struct snapset_totals snapset_cut_totals(const struct snapset_cut *cut)
{
	struct snapset_totals totals = {};
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		const u64 *counts = &cut->counts[cpu * SNAPSET_KINDS];

		totals.count += counts[SNAPSET_INSERTED];
		totals.count -= counts[SNAPSET_DELETED];
		totals.updates += counts[SNAPSET_INSERTED] +
				  counts[SNAPSET_REPLACED] +
				  counts[SNAPSET_DELETED];
	}
	return totals;
}
