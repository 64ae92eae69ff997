// SPDX-License-Identifier: GPL-2.0-only
/*
 * Committing tickets, and taking cuts: atomic views of per-CPU counters that writers
 * go on raising.
 *
 * A cut first increments a sequence number, and then reads the counters one by one.
 * A writer that sees the new number saves its counter's old value before it raises
 * the counter, and the cut uses the saved value. So the cut excludes every commit
 * that noticed it, and with them all that depend on such a commit.
 */
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/irqflags.h>
#include <linux/minmax.h>

#include "counters.h"

/* How often a double read reads the counters again before it gives up. */
#define COUNTERS_REREADS 2

/**
 * struct snapset_cut - the result of a cut, which concurrent cuts may adopt
 * @garbage: links it on a deferred-free list
 * @seq: the sequence number under which the counters were read
 * @published: it has been in &snapset_counters.latest, so others may be reading it
 * @view: the counters' values
 * @counts: the array that @view points to
 */
struct snapset_cut {
	struct snapset_garbage garbage;
	u64 seq;
	bool published;
	struct snapset_view view;
	u64 counts[];
};

int snapset_counters_init(struct snapset_counters *counters,
			  struct snapset_request *request)
{
	size_t size = nr_cpu_ids *
		      (sizeof(*counters->cpus) + sizeof(*counters->index_of));
	struct snapset_cpu_counters **cpus = snapset_alloc(request, size);

	if (IS_ERR(cpus))
		return PTR_ERR(cpus);
	counters->cpus = memset(cpus, 0, size);
	counters->index_of = (u16 *)(cpus + nr_cpu_ids);
	counters->shift = SNAPSET_TICKET_CPU_SHIFT + order_base_2(nr_cpu_ids);
	return 0;
}

void snapset_counters_destroy(struct snapset_counters *counters)
{
	while (counters->nr_cpus)
		kfree(counters->cpus[--counters->nr_cpus]);
	kfree(counters->cpus);
	kfree(rcu_dereference_protected(counters->latest, true));
}

void snapset_raise(u64 *word, u64 value)
{
	u64 old;

	do {
		old = READ_ONCE(*word);
	} while (old < value && cmpxchg(word, old, value) != old);
}

static unsigned int counters_nr_cpus(const struct snapset_counters *counters)
{
	/*
	 * Acquire: pairs with the cmpxchg() that raises it in
	 * snapset_counters_add_cpu(). Without it, we could count a CPU and
	 * still find NULL in its place.
	 */
	return smp_load_acquire(&counters->nr_cpus);
}

int snapset_counters_add_cpu(struct snapset_counters *counters,
			     struct snapset_request *request)
{
	struct snapset_cpu_counters *cpu = snapset_alloc(request, sizeof(*cpu));
	unsigned long flags;
	unsigned int i;
	u16 *mine;

	if (IS_ERR(cpu))
		return PTR_ERR(cpu);
	memset(cpu, 0, sizeof(*cpu));

	/* We may have changed CPU, or an interrupt may have added this one. */
	local_irq_save(flags);
	mine = &counters->index_of[smp_processor_id()];
	if (!*mine) {
		for (i = 0; cmpxchg(&counters->cpus[i], NULL, cpu); i++)
			;
		snapset_raise(&counters->nr_cpus, i + 1);
		*mine = i + 1;
		cpu = NULL;
	}
	local_irq_restore(flags);
	snapset_unalloc(request, cpu, sizeof(*cpu));
	return 0;
}

/* The counter at @index, as snapset_ticket_index() gives it. */
static struct snapset_counter *
counters_get(const struct snapset_counters *counters, unsigned int index)
{
	struct snapset_cpu_counters *cpu =
		READ_ONCE(counters->cpus[index / SNAPSET_KINDS]);

	return &cpu->counters[index % SNAPSET_KINDS];
}

static u64 counters_load(const struct snapset_counter *counter)
{
	/*
	 * Acquire: pairs with the cmpxchg() in snapset_counters_raise().
	 * Whoever sees a commit must also see the block that was installed, and
	 * any value that was saved, before it.
	 */
	return smp_load_acquire(&counter->count);
}

void snapset_counters_notice(struct snapset_counter *counter, u64 number,
			     u64 seq)
{
	/*
	 * MB2: pairs with MB3. If the ticket is still uncommitted after we have
	 * seen the cut begin, then no later ticket was committed before it
	 * began. Without the barrier, a delayed helper could save a value that
	 * is too old, and the cut would miss updates that had returned before
	 * it.
	 */
	smp_mb();
	if (counters_load(counter) >= number)
		return;

	/* The value comes first, since a cut that sees the tag goes on to read it. */
	snapset_raise(&counter->saved, number - 1);
	snapset_raise(&counter->tag, seq);
}

void snapset_counters_commit(struct snapset_counters *counters,
			     unsigned long ticket)
{
	struct snapset_counter *counter =
		counters_get(counters,
			     snapset_ticket_index(ticket, counters->shift));
	u64 number = ticket >> counters->shift;
	bool open = counters_load(counter) < number;

	/*
	 * MB1: pairs with the increment in snapset_counters_cut(). If we commit
	 * the ticket without noticing a cut, it was installed before that cut
	 * began. Otherwise the cut could include a block that its walk does not
	 * find.
	 *
	 * If the ticket is committed already, this serves as MB5 instead: like
	 * its committer, we must see the collector of any cut that excludes it.
	 */
	smp_mb();
	if (open)
		snapset_counters_raise(counters, counter, number);
}

u64 snapset_counters_sum(const struct snapset_counters *counters,
			 unsigned int kind)
{
	unsigned int end = counters_nr_cpus(counters) * SNAPSET_KINDS;
	u64 sum = 0;

	for (; kind < end; kind += SNAPSET_KINDS)
		sum += counters_load(counters_get(counters, kind));
	return sum;
}

struct snapset_view
snapset_counters_read(const struct snapset_counters *counters)
{
	u64 inserted = snapset_counters_sum(counters, SNAPSET_INSERTED);
	u64 deleted = snapset_counters_sum(counters, SNAPSET_DELETED);
	u64 replaced = snapset_counters_sum(counters, SNAPSET_REPLACED);

	return (struct snapset_view){
		.count = inserted > deleted ? inserted - deleted : 0,
		.updates = inserted + deleted + replaced,
	};
}

unsigned int snapset_counters_room(const struct snapset_counters *counters)
{
	return min(2 * counters_nr_cpus(counters) + 1, nr_cpu_ids) *
	       SNAPSET_KINDS;
}

/* The value of a counter for cut number @seq; or if that is 0, its present value. */
static u64 counters_collect_one(const struct snapset_counter *counter, u64 seq)
{
	/*
	 * Both loads are acquires. They pair with the cmpxchg() calls of a
	 * committer that notices a cut, which writes the saved value, the tag
	 * and the count in that order. So if we read a count that such a
	 * committer has raised, we also see its tag, and after the tag its
	 * saved value.
	 */
	u64 count = counters_load(counter);
	u64 tag = smp_load_acquire(&counter->tag); /* As above. */

	return seq && tag >= seq ? READ_ONCE(counter->saved) : count;
}

/*
 * Read all counters into @view, as counters_collect_one() does. Returns their
 * sum, which changes if any of them does; or -1 if @view has too little room.
 */
static s64 counters_collect(const struct snapset_counters *counters, u64 seq,
			    struct snapset_view *view)
{
	u64 sums[SNAPSET_KINDS] = {};
	unsigned int i;

	/* A CPU keeps its counters when it goes offline. */
	view->used = counters_nr_cpus(counters) * SNAPSET_KINDS;
	if (view->counts && view->used > view->room)
		return -1;
	for (i = 0; i < view->used; i++) {
		u64 count = counters_collect_one(counters_get(counters, i),
						 seq);

		sums[i % SNAPSET_KINDS] += count;
		if (view->counts)
			view->counts[i] = count;
	}
	view->count = sums[SNAPSET_INSERTED] - sums[SNAPSET_DELETED];
	view->updates = sums[SNAPSET_INSERTED] + sums[SNAPSET_REPLACED] +
			sums[SNAPSET_DELETED];
	return view->updates + sums[SNAPSET_RESHAPED];
}

/*
 * A cut may put two racing commits in another order than that in which they
 * raised their counters. Officially, the state between them then never existed,
 * and a double read must not return it. So a double read is valid only while no
 * cut is under way, that is, while the latest finished cut has the current
 * sequence number.
 */
bool snapset_counters_double_read(const struct snapset_counters *counters,
				  struct snapset_view *view)
{
	const struct snapset_cut *latest = rcu_dereference(counters->latest);
	u64 seq = latest ? latest->seq : 0;
	s64 sum, before = -1;
	int looks;

	for (looks = 0; looks <= COUNTERS_REREADS; looks++) {
		/*
		 * MB6: pairs with MB5, and with itself in other readers.
		 * Without it, we could miss a commit that finished before we
		 * began, or two readers could see two commits in opposite
		 * orders.
		 */
		smp_mb();
		sum = counters_collect(counters, 0, view);
		if (sum < 0 || (u64)atomic64_read(&counters->seq) != seq)
			break;
		if (sum == before)
			return true;
		before = sum;
	}
	return false;
}

static size_t cut_size(unsigned int room)
{
	return sizeof(struct snapset_cut) + room * sizeof(u64);
}

struct snapset_cut *snapset_cut_alloc(struct snapset_request *request,
				      unsigned int room)
{
	struct snapset_cut *cut = snapset_alloc(request, cut_size(room));

	if (!IS_ERR(cut)) {
		cut->published = false;
		cut->view.room = room;
		cut->view.counts = cut->counts;
	}
	return cut;
}

void snapset_cut_put(struct snapset_request *request, struct snapset_cut *cut)
{
	if (cut && cut->published)
		snapset_discard(request, &cut->garbage,
				cut_size(cut->view.room));
	else if (cut)
		snapset_unalloc(request, cut, cut_size(cut->view.room));
}

/* Copy a cut's result to @view. Returns false if @view has too little room. */
static bool cut_give(const struct snapset_cut *cut, struct snapset_view *view)
{
	view->used = cut->view.used;
	view->count = cut->view.count;
	view->updates = cut->view.updates;
	if (!view->counts)
		return true;
	if (view->used > view->room)
		return false;
	memcpy(view->counts, cut->counts, view->used * sizeof(u64));
	return true;
}

bool snapset_counters_cut(struct snapset_counters *counters,
			  struct snapset_cut **cut, struct snapset_view *view)
{
	u64 first = atomic64_inc_return(&counters->seq);
	struct snapset_cut *mine = *cut;

	for (;;) {
		struct snapset_cut *latest = rcu_dereference(counters->latest);

		/* A cut that began after ours did is as good as our own. */
		if (latest && latest->seq >= first) {
			/*
			 * MB7: pairs with the cmpxchg() below, by which that
			 * cut was published. Without it, our walk could miss a
			 * block that the cut includes.
			 */
			smp_mb();
			return cut_give(latest, view);
		}

		mine->seq = atomic64_read(&counters->seq);
		/*
		 * MB3: pairs with MB2. Without it, we could read a counter too
		 * early, and miss a commit from before the cut began.
		 */
		smp_mb();
		if (counters_collect(counters, mine->seq, &mine->view) < 0)
			return false;
		/*
		 * MB4: pairs with the next cut's increment. If the number is
		 * still ours, then all that we read precedes that cut, which
		 * must include it.
		 */
		smp_mb();
		if ((u64)atomic64_read(&counters->seq) != mine->seq)
			continue;

		/* Two readings under one number may differ, so only the first is used. */
		mine->published = true;
		if (unrcu_pointer(cmpxchg(&counters->latest,
					  RCU_INITIALIZER(latest),
					  RCU_INITIALIZER(mine))) == latest) {
			*cut = latest;
			return cut_give(mine, view);
		}
		mine->published = false;
	}
}
