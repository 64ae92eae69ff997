// SPDX-License-Identifier: GPL-2.0-only
/*
 * Who runs next. Each run draws one of two strategies:
 *
 * Stalls: threads take short random turns. A few lines of the source, drawn
 * afresh for each run, often stop a thread for a long time. A line that is rarely
 * reached is as likely to be one of them as a line in a hot loop. Or else
 * any write may stop a thread, just before it or just after. A stall
 * often ends just before or after another thread accesses the same word.
 *
 * PCT: the thread of the highest priority runs, and at a few random steps drops
 * to the lowest. After Burckhardt, Kothari, Musuvathi and Nagarakatte, "A
 * Randomized Scheduler with Probabilistic Guarantees of Finding Bugs".
 */
#include <ucontext.h>

#include "sim.h"

#define STACK_BYTES (256 * 1024)
/* No run comes near this unless a thread goes round in circles. */
#define STEP_LIMIT 3000000
#define PCT_MOST_DROPS 8

/**
 * struct coroutine - the scheduler's side of a thread
 * @resume: where it goes on
 * @live: it has not come to its end
 * @frozen: it runs only when no other is @live
 * @ready: if not NULL, it waits until this holds of @what
 * @what: see @ready
 * @stalled_until: before this step it runs only if no other can
 * @stalled_at: the address that it was about to access then
 * @wrote: its last step was a write
 * @priority: for PCT
 * @steps: how many it has taken
 */
static struct coroutine {
	void *resume[5];
	bool live;
	bool frozen;
	bool (*ready)(const void *what);
	const void *what;
	unsigned int stalled_until;
	const void *stalled_at;
	bool wrote;
	int priority;
	unsigned int steps;
} coroutines[PLAN_THREADS + 1];

/**
 * struct schedule - the strategy of this run
 * @body: what the threads do; NULL while only the outside thread runs
 * @threads: how many there are
 * @steps: how many they have taken
 * @turn_ends: the step at which the running thread's turn is over
 * @turn: the longest turn
 * @pct: the strategy is PCT
 * @drops: how many more times PCT drops a priority
 * @salt: decides which lines stall
 * @rarity: one line in two to this power does; or 0 if it is writes that do
 */
static struct schedule {
	void (*body)(unsigned int thread);
	unsigned int threads;
	unsigned int steps;
	unsigned int turn_ends;
	unsigned int turn;
	bool pct;
	unsigned int drops;
	u64 salt;
	unsigned int rarity;
} schedule;

static struct sim_site *sites;

struct sim sim;

/*
 * swapcontext() makes a system call, and libc's longjmp() may refuse another
 * stack. The compiler's own pair costs a few instructions.
 */
static noinline __attribute__((no_sanitize_address)) void
jump(struct coroutine *to)
{
	__builtin_longjmp(to->resume, 1);
}

static noinline __attribute__((no_sanitize_address)) void
switch_to(unsigned int next)
{
	if (__builtin_setjmp(coroutines[sim.current->id].resume))
		return;
	sim.current = &sim.threads[next];
	jump(&coroutines[next]);
}

/* How much a thread that can run deserves to; the highest does. */
static long merit(const struct coroutine *thread)
{
	if (schedule.pct)
		return thread->priority;
	if (thread->stalled_until > schedule.steps)
		return -(long)thread->stalled_until;
	return sim_below(1 << 16);
}

static unsigned int pick(void)
{
	unsigned int best = PLAN_THREADS, live = 0;
	long most = 0;

	for (unsigned int i = 0; i < schedule.threads; i++) {
		const struct coroutine *thread = &coroutines[i];
		long mine;

		if (!thread->live || thread->frozen)
			continue;
		live++;
		if (thread->ready && !thread->ready(thread->what))
			continue;
		mine = merit(thread);
		if (best == PLAN_THREADS || mine > most) {
			best = i;
			most = mine;
		}
	}
	if (live && best == PLAN_THREADS)
		shim_fail(coroutines[0].frozen ?
				  "a frozen thread holds up the others" :
				  "deadlock");
	if (!live && coroutines[0].frozen) {
		coroutines[0].frozen = false;
		return 0;
	}
	return best;
}

static void reschedule(void)
{
	unsigned int next = pick();

	if (next != sim.current->id)
		switch_to(next);
}

static void end_turn(void)
{
	schedule.turn_ends = schedule.steps + 1 + sim_below(schedule.turn);
	reschedule();
}

static bool stalls(struct coroutine *self, const struct sim_site *site)
{
	u64 hash = schedule.salt + site->line;
	bool wrote = self->wrote;

	self->wrote = site->writes;
	if (!schedule.rarity)
		return (site->writes || wrote) && !sim_below(5);

	return !(random_next(&hash) >> (64 - schedule.rarity)) && sim_below(2);
}

/* Perhaps end the stall of a thread that is about to access @address too. */
static bool race(const void *address)
{
	for (unsigned int i = 0; address && i < schedule.threads; i++) {
		struct coroutine *rival = &coroutines[i];

		if (rival->stalled_at != address || sim_below(4))
			continue;
		rival->stalled_until = 0;
		schedule.turn_ends = schedule.steps + 1 + sim_below(2);
		if (sim_below(2))
			switch_to(i);
		return true;
	}
	return false;
}

static void schedule_step(const struct sim_site *site, const void *address)
{
	struct coroutine *self = &coroutines[sim.current->id];

	/* The kernel never deschedules the holder of a spinlock for long. */
	if (!sim.current->id && sim.freeze_at && !sim.froze &&
	    ++self->steps >= sim.freeze_at && !sim.current->spinlocks) {
		sim.froze = true;
		self->frozen = true;
		reschedule();
	} else if (schedule.pct) {
		if (schedule.drops && schedule.steps >= schedule.turn_ends) {
			schedule.drops--;
			self->priority = -(int)schedule.steps;
			end_turn();
		}
	} else if (race(address)) {
		return;
	} else if (stalls(self, site)) {
		self->stalled_at = address;
		self->stalled_until = schedule.steps +
				      sim_below(8 << sim_below(7));
		end_turn();
		self->stalled_at = NULL;
	} else if (schedule.steps >= schedule.turn_ends) {
		end_turn();
	}
}

void sim_step(struct sim_site *site, const void *address)
{
	if (++schedule.steps > STEP_LIMIT)
		shim_fail("%s() makes no progress", site->function);
	if (schedule.body) {
		if (!site->hits++) {
			site->next = sites;
			sites = site;
		}
		schedule_step(site, address);
		if (sim.trace)
			printf("# thread %u on CPU %u: %s:%u\n",
			       sim.current->id, sim.current->cpu,
			       site->function, site->line);
	}
	sim_memory_touch(site, address);
}

void sim_wait(bool (*ready)(const void *what), const void *what)
{
	struct coroutine *self = &coroutines[sim.current->id];

	if (ready(what))
		return;
	if (!schedule.body)
		shim_fail("a wait that nobody is left to end");
	self->ready = ready;
	self->what = what;
	reschedule();
	self->ready = NULL;
}

u64 sim_hits(const char *function)
{
	u64 hits = 0;

	for (const struct sim_site *site = sites; site; site = site->next)
		if (!strcmp(site->function, function))
			hits += site->hits;
	return hits;
}

void sim_run(unsigned int count, void (*body)(unsigned int thread),
	     unsigned int steps)
{
	schedule = (struct schedule){ .body = body, .threads = count };
	schedule.pct = !sim.write_stalls && !sim_below(4);
	if (schedule.pct) {
		schedule.drops = 1 + sim_below(PCT_MOST_DROPS);
		schedule.turn = 1 + 2 * steps / (schedule.drops + 1);
	} else {
		schedule.turn = 2 << sim_below(7);
		schedule.salt = random_next(&sim.random);
		if (!sim.write_stalls && sim_below(2))
			schedule.rarity = 2 + sim_below(4);
	}

	for (unsigned int i = 0; i < count; i++) {
		coroutines[i].live = true;
		coroutines[i].stalled_until = 0;
		coroutines[i].priority = sim_below(1 << 16);
		coroutines[i].wrote = false;
		coroutines[i].steps = 0;
		sim.threads[i].cpu = sim_below(nr_cpu_ids);
	}
	sim.froze = false;
	end_turn();
	schedule.body = NULL;
}

static void coroutine_main(void)
{
	struct sim_thread *self = sim.current;

	switch_to(PLAN_THREADS);
	for (;;) {
		schedule.body(self->id);
		might_sleep();
		coroutines[self->id].live = false;
		reschedule();
	}
}

static noinline __attribute__((no_sanitize_address)) void
coroutine_create(unsigned int id)
{
	static char stacks[PLAN_THREADS][STACK_BYTES] __aligned(16);
	static ucontext_t context;

	getcontext(&context);
	context.uc_stack.ss_sp = stacks[id];
	context.uc_stack.ss_size = STACK_BYTES;
	makecontext(&context, coroutine_main, 0);
	sim.current = &sim.threads[id];
	if (!__builtin_setjmp(coroutines[PLAN_THREADS].resume))
		setcontext(&context);
}

void sim_start(void)
{
	for (unsigned int id = 0; id <= PLAN_THREADS; id++)
		sim.threads[id].id = id;
	for (unsigned int id = 0; id < PLAN_THREADS; id++)
		coroutine_create(id);
}
