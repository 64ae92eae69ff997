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
 *
 * Outside sim_run(), a thread goes on until it waits. In most runs it does so in
 * the code for garbage and quotas too, which leaves the switches to the rest.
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
 * @ready: if not NULL, it waits until this holds of @what
 * @what: see @ready
 * @stalled_until: before this step it runs only if no other can
 * @stalled_at: the address that it was about to access then
 * @line: the last other line that it came by, which tells a helper's callers apart
 * @here: the line of its last step
 * @wrote: its last step was a write
 * @priority: for PCT
 * @steps: how many it has taken
 */
static struct coroutine {
	void *resume[5];
	bool live;
	bool (*ready)(const void *what);
	const void *what;
	unsigned int stalled_until;
	const void *stalled_at;
	unsigned int line;
	unsigned int here;
	bool wrote;
	int priority;
	unsigned int steps;
} coroutines[SIM_THREADS];

/**
 * struct schedule - the strategy of this run
 * @body: what the threads do; NULL outside sim_run()
 * @live: how many have not come to their end
 * @steps: how many they have taken
 * @turn_ends: the step at which the running thread's turn is over
 * @turn: the longest turn
 * @chores: threads also switch at a &struct sim_site that is a chore
 * @pct: the strategy is PCT
 * @drops: how many more times PCT drops a priority
 * @salt: decides which lines stall
 * @interrupts: one step in this many is interrupted; or 0
 * @rarity: one line in two to this power does; or 0 if it is writes that do
 */
static struct schedule {
	void (*body)(unsigned int thread);
	unsigned int live;
	unsigned int steps;
	unsigned int turn_ends;
	unsigned int turn;
	bool chores;
	bool pct;
	unsigned int drops;
	u64 salt;
	unsigned int interrupts;
	unsigned int rarity;
} schedule;

static struct sim_site *sites;
static u64 writes;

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
	if (schedule.pct || !schedule.body)
		return thread->priority;
	if (thread->stalled_until > schedule.steps)
		return -(long)thread->stalled_until;
	return sim_below(1 << 16);
}

static unsigned int pick(void)
{
	unsigned int best = SIM_THREADS;
	long most = 0;

	for (unsigned int i = 0; i < SIM_THREADS; i++) {
		const struct coroutine *thread = &coroutines[i];
		long mine;

		if (!thread->live ||
		    (thread->ready && !thread->ready(thread->what)))
			continue;
		mine = merit(thread);
		if (best == SIM_THREADS || mine > most) {
			best = i;
			most = mine;
		}
	}
	if (best == SIM_THREADS)
		shim_fail(sim.freeze_at && sim.reached && schedule.live > 1 ?
				  "a frozen thread holds up the others" :
				  "deadlock");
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
	bool wrote = self->wrote;
	u64 hash;

	if (site->line != self->here)
		self->line = self->here;
	self->here = site->line;
	hash = schedule.salt + ((u64)self->line << 16) + site->line;
	self->wrote = site->writes;
	if (sim.focus)
		return site->in_focus && !sim_below(2 + schedule.rarity);
	if (!schedule.rarity)
		return (site->writes || wrote) && !sim_below(5);

	return !(random_next(&hash) >> (64 - schedule.rarity)) && sim_below(2);
}

/* Perhaps end the stall of a thread that is about to access @address too. */
static bool race(const void *address)
{
	for (unsigned int i = 0; address && i < SIM_THREADS; i++) {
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

	if (schedule.pct) {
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
				      sim_below(8 << sim_below(8));
		end_turn();
		self->stalled_at = NULL;
	} else if (schedule.steps >= schedule.turn_ends) {
		end_turn();
	}
}

static bool only_one_is_left(const void *unused)
{
	return schedule.live == 1;
}

/* Freeze or interrupt thread 0 at the step that was asked for. */
static void aim_at_step(void)
{
	unsigned int steps = ++coroutines[0].steps;

	/* The kernel never deschedules the holder of a spinlock for long. */
	if (sim.freeze_at && steps >= sim.freeze_at &&
	    !sim.current->spinlocks) {
		sim.reached = true;
		sim_wait(only_one_is_left, NULL);
	} else if (steps == sim.interrupt_at) {
		sim.reached = true;
		sim_interrupt();
	}
}

void sim_step(struct sim_site *site, const void *address)
{
	struct sim_thread *self = sim.current;

	if (++schedule.steps > STEP_LIMIT)
		shim_fail("%s() makes no progress", site->function);
	if (schedule.body) {
		if (!site->hits++) {
			site->next = sites;
			sites = site;
			site->in_focus = sim.focus &&
					 strstr(site->function, sim.focus);
			site->chore = strstr(site->file, "/garbage.") ||
				      strstr(site->file, "/quota.");
		}
		if (!self->id && !sim.reached)
			aim_at_step();
		/* Writes are fewer than reads, and closer to trouble. */
		if (schedule.interrupts && !self->interrupted &&
		    sim_below(schedule.interrupts) <= 3U * site->writes)
			sim_interrupt();
		if (!site->chore || schedule.chores)
			schedule_step(site, address);
		if (sim.before_step)
			sim.before_step();
		if (sim.trace)
			printf("# thread %u on CPU %u%s: %s:%u\n", self->id,
			       self->cpu, self->interrupted ? ", nested" : "",
			       site->function, site->line);
	}
	sim_memory_touch(site, address);
	writes += site->writes;
	self->writes_seen = writes;
	self->has_written = site->writes;
}

void sim_wait(bool (*ready)(const void *what), const void *what)
{
	struct coroutine *self = &coroutines[sim.current->id];

	if (ready(what))
		return;
	self->ready = ready;
	self->what = what;
	reschedule();
	self->ready = NULL;
}

static bool has_been_written(const void *before)
{
	return writes != *(const u64 *)before;
}

void shim_pause(void)
{
	/*
	 * After a failed cmpxchg() of the caller's own, there may be nothing to wait for.
	 * An NMI may have interrupted the only thread that could write, so it must go on.
	 */
	if (!sim.current->has_written && !sim.current->in_nmi)
		sim_wait(has_been_written, &sim.current->writes_seen);
}

u64 sim_hits(const char *function)
{
	u64 hits = 0;

	for (const struct sim_site *site = sites; site; site = site->next)
		if (!strcmp(site->function, function))
			hits += site->hits;
	return hits;
}

static bool none_is_left(const void *unused)
{
	return !schedule.live;
}

void sim_run(unsigned int count, void (*body)(unsigned int thread),
	     unsigned int steps)
{
	schedule = (struct schedule){ .body = body, .live = count };
	schedule.chores = !sim.write_stalls && !sim_below(4);
	schedule.pct = !sim.write_stalls && !sim.focus && !sim_below(4);
	if (schedule.pct) {
		schedule.drops = 1 + sim_below(PCT_MOST_DROPS);
		schedule.turn = 1 + 2 * steps / (schedule.drops + 1);
	} else {
		schedule.turn = 2 << sim_below(7);
		schedule.salt = random_next(&sim.random);
		if (!sim.write_stalls && sim_below(2))
			schedule.rarity = 2 + sim_below(4);
	}

	if (!sim.write_stalls && !sim.interrupt_at && !sim_below(3))
		schedule.interrupts = 1 + steps / 2;

	for (unsigned int i = 0; i < SIM_OUTSIDE; i++) {
		coroutines[i].live = i < count || i >= PLAN_THREADS;
		coroutines[i].stalled_until = 0;
		coroutines[i].priority = sim_below(1 << 16);
		coroutines[i].wrote = false;
		coroutines[i].line = 0;
		coroutines[i].here = 0;
		coroutines[i].steps = 0;
		sim.threads[i].cpu = sim_below(nr_cpu_ids);
	}
	sim.reached = false;
	schedule.turn_ends = 1 + sim_below(schedule.turn);
	sim_wait(none_is_left, NULL);
	sim_settle();
	schedule.body = NULL;
}

void sim_reset(void)
{
	sim_work_reset();
	sim_memory_reset();
	schedule.steps = 0;
	for (unsigned int i = 0; i < SIM_THREADS; i++) {
		coroutines[i].priority = 0;
		coroutines[i].stalled_until = 0;
		sim.threads[i].cpu = 0;
	}
}

static void coroutine_main(void)
{
	struct sim_thread *self = sim.current;

	switch_to(SIM_OUTSIDE);
	while (self->id >= PLAN_THREADS)
		sim_work();
	for (;;) {
		schedule.body(self->id);
		might_sleep();
		coroutines[self->id].live = false;
		schedule.live--;
		reschedule();
	}
}

static noinline __attribute__((no_sanitize_address)) void
coroutine_create(unsigned int id)
{
	static char stacks[SIM_OUTSIDE][STACK_BYTES] __aligned(16);
	static ucontext_t context;

	getcontext(&context);
	context.uc_stack.ss_sp = stacks[id];
	context.uc_stack.ss_size = STACK_BYTES;
	makecontext(&context, coroutine_main, 0);
	sim.current = &sim.threads[id];
	if (!__builtin_setjmp(coroutines[SIM_OUTSIDE].resume))
		setcontext(&context);
}

void sim_start(void)
{
	for (unsigned int id = 0; id < SIM_THREADS; id++) {
		sim.threads[id].id = id;
		coroutines[id].live = id >= PLAN_THREADS;
	}
	for (unsigned int id = 0; id < SIM_OUTSIDE; id++)
		coroutine_create(id);
}
