// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: fuzz SEED PROGRAMS SECONDS 3<>/sys/kernel/debug/kcov
 *
 * Run random programs against snapset_ipset, until either limit is reached. A program
 * that takes a new path through the module is kept, and later ones are mutations of those
 * kept. The kernel's checkers find most faults. We check only that each program leaves sets
 * that can be listed truthfully and then destroyed.
 *
 * A request with a huge range may rightly take hours. So the programs run in a worker
 * process, which is killed and replaced if a step is slow. It must then die promptly.
 */
#include <err.h>
#include <linux/kcov.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "../../tap.h"
#include "../packet.h"
#include "step.h"

#define KCOV_FD 3
#define TRACE_WORDS (1 << 18)
#define MAP_BITS 18
#define MAX_STEPS 48
#define MAX_CORPUS 8192

#define STEP_SECONDS 2
#define KILL_SECONDS 30

/* Fewer than this, and the programs cannot have got far into the module. */
#define LEAST_BLOCKS 800

struct program {
	unsigned int length;
	struct step steps[MAX_STEPS];
};

/**
 * struct state - what outlives a worker
 * @step_began: when the running step did, or 0 between programs
 * @programs: how many have begun
 * @steps: likewise
 * @blocks: how many of the module's basic blocks have been reached
 * @kept: the size of @corpus
 * @reached: for the hash of each block, whether it has been reached
 * @edges: for the hash of each pair of blocks, a bit for each order of magnitude of how
 *	often a step has gone from one to the other
 * @corpus: the programs that set a new bit in @edges
 */
struct state {
	_Atomic time_t step_began;
	unsigned long programs, steps, blocks, kept;
	bool reached[1 << MAP_BITS];
	uint8_t edges[1 << MAP_BITS];
	struct program corpus[MAX_CORPUS];
};

static struct state *state;

static unsigned long seed, max_programs;
static time_t deadline;
static unsigned long *trace;

static sem_t flood_wanted, flood_ended;
static atomic_bool flooding;

static time_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + 1;
}

static unsigned int hash(uint64_t number)
{
	return number * 0x9e3779b97f4a7c15 >> (64 - MAP_BITS);
}

/* Take in the trace of one step, and return whether any of it is new. */
static bool note_trace(void)
{
	unsigned long length = __atomic_load_n(trace, __ATOMIC_RELAXED);
	static uint8_t counts[1 << MAP_BITS];
	unsigned long previous = 0;
	bool new = false;

	/* Each address is replaced by the hash of the edge that led to it. */
	for (unsigned long i = 1; i <= length; i++) {
		unsigned long block = trace[i];

		state->blocks += !state->reached[hash(block)];
		state->reached[hash(block)] = true;
		trace[i] = hash(previous * 31 + block);
		counts[trace[i]] += counts[trace[i]] < 255;
		previous = block;
	}
	for (unsigned long i = 1; i <= length; i++) {
		unsigned int count = counts[trace[i]];
		uint8_t bit = count > 99 ? 4 : count > 1 ? 2 : count;

		new |= bit & ~state->edges[trace[i]];
		state->edges[trace[i]] |= bit;
		counts[trace[i]] = 0;
	}
	return new;
}

static void trace_start(void)
{
	if (ioctl(KCOV_FD, KCOV_ENABLE, KCOV_TRACE_PC))
		err(1, "cannot enable KCOV");
}

static void trace_stop(void)
{
	if (ioctl(KCOV_FD, KCOV_DISABLE, 0))
		err(1, "cannot disable KCOV");
}

static void random_step(struct step *step)
{
	for (int i = 0; i < STEP_SIZE; i++)
		step->bytes[i] = random();
}

static void mutate(struct program *program)
{
	const struct program *other = &state->corpus[below(state->kept)];
	unsigned int at = below(program->length);
	struct step *step = &program->steps[at];
	size_t rest = (program->length - at - 1) * sizeof(*step);
	/* Most steps use only their first bytes. */
	uint8_t *byte = &step->bytes[below(1 + below(STEP_SIZE))];

	switch (below(8)) {
	case 0:
		if (at < SETS || program->length == SETS + 1)
			break;
		memmove(step, step + 1, rest);
		program->length--;
		break;
	case 1:
	case 2:
		/* Repeat the step, and then perhaps replace the copy. */
		if (at < SETS || program->length == MAX_STEPS)
			break;
		memmove(step + 1, step, rest + sizeof(*step));
		program->length++;
		if (one_in(2))
			random_step(step + 1);
		break;
	case 3:
		*step = other->steps[at < SETS ? at : below(other->length)];
		break;
	case 4:
		*byte = NUMBER(0, 255, *byte + 1, *byte - 1);
		break;
	default:
		*byte = random();
	}
}

static void choose_program(struct program *program)
{
	srandom(seed * 1000003 + state->programs++);
	if (state->kept < 50 || one_in(5)) {
		program->length = SETS + 8 + below(MAX_STEPS - SETS - 8);
		for (unsigned int i = 0; i < program->length; i++)
			random_step(&program->steps[i]);
		return;
	}
	*program = state->corpus[below(state->kept)];
	for (int changes = 2 << below(5); changes; changes--)
		mutate(program);
}

/* A second thread, whose packets race with some of the programs. */
static void *flood(void *unused)
{
	struct packet packet = { .source = { 10 },
				 .destination = { 10 },
				 .protocol = 6,
				 .port = 80,
				 .size = 40,
				 .may_be_rerouted = true };

	for (unsigned int i = 0;; i++) {
		if (!flooding) {
			sem_post(&flood_ended);
			sem_wait(&flood_wanted);
		}
		packet.ipv6 = i & 1;
		packet.source[3] = packet.ipv6 ? 0 : i >> 1 & 3;
		packet.source[15] = i >> 1 & 3;
		packet_send(&packet);
	}
	return unused;
}

static void run_program(const struct program *program)
{
	bool races = one_in(8), new = false;

	flooding = races;
	if (races)
		sem_post(&flood_wanted);
	for (unsigned int i = 0; i < program->length; i++) {
		state->step_began = now();
		state->steps++;
		__atomic_store_n(trace, 0, __ATOMIC_RELAXED);
		trace_start();
		run_step(&program->steps[i], i);
		trace_stop();
		new |= note_trace();
	}
	state->step_began = 0;

	__atomic_store_n(trace, 0, __ATOMIC_RELAXED);
	trace_start();
	check_listing();
	flooding = false;
	if (races)
		sem_wait(&flood_ended);
	remove_rules(false);
	destroy_sets();
	trace_stop();
	note_trace();

	if (new && state->kept < MAX_CORPUS)
		state->corpus[state->kept++] = *program;
	else if (new)
		state->corpus[below(MAX_CORPUS)] = *program;
}

static void work(void)
{
	struct packet packet = {};
	struct program program;
	pthread_t thread;

	remove_rules(true);
	destroy_sets();
	/* The first packet opens the sockets, which the two threads then share. */
	packet_send(&packet);
	sem_init(&flood_wanted, 0, 0);
	sem_init(&flood_ended, 0, 0);
	if (pthread_create(&thread, NULL, flood, NULL))
		errx(1, "cannot start a thread");
	sem_wait(&flood_ended);

	while (state->programs < max_programs && now() < deadline) {
		choose_program(&program);
		run_program(&program);
	}
	_exit(0);
}

/* Run one worker to its end, and return its status. */
static int supervise(void)
{
	time_t killed = 0;
	pid_t worker;
	int status;

	state->step_began = 0;
	worker = fork();
	if (worker < 0)
		err(1, "cannot start a worker");
	if (!worker)
		work();
	while (waitpid(worker, &status, WNOHANG) != worker) {
		time_t began = state->step_began;

		if (killed && now() > killed + KILL_SECONDS)
			errx(1, "program %lu cannot be killed",
			     state->programs);
		if (!killed && began && now() >= began + STEP_SECONDS) {
			kill(worker, SIGKILL);
			killed = now();
		}
		usleep(200000);
	}
	return killed && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL ?
		       -1 :
		       status;
}

int main(int argc, char **argv)
{
	unsigned int kills = 0;
	time_t began = now();
	int status;

	if (argc != 4)
		errx(2,
		     "usage: fuzz SEED PROGRAMS SECONDS 3<>/sys/kernel/debug/kcov");
	seed = atol(argv[1]);
	max_programs = atol(argv[2]);
	deadline = began + atol(argv[3]);
	if (ioctl(KCOV_FD, KCOV_INIT_TRACE, TRACE_WORDS))
		err(1, "descriptor %d is not KCOV", KCOV_FD);
	trace = mmap(NULL, TRACE_WORDS * sizeof(*trace), PROT_READ | PROT_WRITE,
		     MAP_SHARED, KCOV_FD, 0);
	state = mmap(NULL, sizeof(*state), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (trace == MAP_FAILED || state == MAP_FAILED)
		err(1, "cannot map the coverage");

	while ((status = supervise()) < 0)
		kills++;
	tap_result(!status,
		   "seed %lu: %lu programs of %lu steps in %lld s, %u killed",
		   seed, state->programs, state->steps,
		   (long long)(now() - began), kills);
	tap_result(state->blocks >= LEAST_BLOCKS,
		   "they reached %lu basic blocks, and %lu were kept",
		   state->blocks, state->kept);
	return tap_finish();
}
