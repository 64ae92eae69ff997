/* SPDX-License-Identifier: MIT */
/*
 * The harness. A program lists its kinds of set, its measures and its targets.
 * A measure enters sets in a race, which samples them in turn and reports.
 */
#ifndef BENCH_H
#define BENCH_H

#include <regex.h>

#include "kind.h"

#define LENGTH(array) (sizeof(array) / sizeof(*(array)))

#define KEYS_MIN 256
#define SIZES_MAX 4
#define REPEATS_MAX 99
#define FIGURES_MAX 3
#define ENTRANTS_MAX 8

#define MILLION 1000000

/* The target for "no slower than": equal, within the noise of a quiet machine. */
#define NO_SLOWER 0.9

/**
 * struct measure - something that can be selected by name
 * @name: the name
 * @run: measures it at one size
 * @sizes: the default numbers of keys, rising; the unused ones are 0
 * @summary: for --help
 */
struct measure {
	const char *name;
	void (*run)(size_t keys);
	size_t sizes[SIZES_MAX];
	const char *summary;
};

/**
 * struct target - a ratio to reach; a field that is zero matches anything
 * @figure: the figure's name
 * @subject: the name of snapset's kind
 * @peer: the name or group of the kind that it is compared with
 * @keys: the number of keys
 * @threads: the number of threads
 * @ratio: how many times better @subject should be
 */
struct target {
	const char *figure;
	const char *subject;
	const char *peer;
	size_t keys;
	unsigned int threads;
	double ratio;
};

/**
 * struct program - one of the benchmark's programs; each list ends in zeros
 * @name: its name in reports
 * @kinds: the sets that it compares
 * @measures: its measures
 * @targets: its targets
 * @thread_begin: called in each new thread; may be NULL
 * @thread_end: likewise, before the thread ends
 * @thread_idle: called before and after a thread waits for others; may be NULL
 */
struct program {
	const char *name;
	const struct kind *const *kinds;
	const struct measure *measures;
	const struct target *targets;
	void (*thread_begin)(void);
	void (*thread_end)(void);
	void (*thread_idle)(bool idle);
};

extern const struct program program;

/**
 * struct options - the command line
 * @seconds: the length of a timed sample
 * @repeats: the samples of each figure
 * @threads: the only number of threads to use, or 0 for a series
 * @only: matches the names of the kinds to measure
 * @json: print JSON, and the table on standard error
 */
struct options {
	double seconds;
	unsigned int repeats;
	unsigned int threads;
	regex_t only;
	bool json;
};

extern struct options options;

/**
 * options_parse() - read the command line; exits after --help or misuse
 * @argc: from main()
 * @argv: from main()
 */
void options_parse(int argc, char **argv);

/**
 * measures_run() - run the chosen measures, the smallest size first, and report
 */
void measures_run(void);

/**
 * exit_if_interrupted() - act on a signal, at a point where that is safe
 */
void exit_if_interrupted(void);

/**
 * now() - read the monotonic clock
 *
 * Return: nanoseconds.
 */
uint64_t now(void);

/* When a timed sample that starts now should end. */
static inline uint64_t deadline(void)
{
	return now() + options.seconds * 1e9;
}

static inline uint64_t random_next(uint64_t *state)
{
	return scramble(*state += 0x9e3779b97f4a7c15);
}

/* Scale the high half of a random number to below @limit, which is below 2^32. */
static inline uint64_t random_below(uint64_t random, uint64_t limit)
{
	return (random >> 32) * limit >> 32;
}

/**
 * shuffled() - one element of a fixed, random-looking permutation
 * @index: below @limit
 * @limit: the number of elements
 *
 * Return: a number below @limit, different for each @index.
 */
uint64_t shuffled(uint64_t index, uint64_t limit);

/**
 * cpus_allowed() - count the CPUs that this process may use
 *
 * Return: the number, at most THREADS_MAX.
 */
unsigned int cpus_allowed(void);

/**
 * threads_run() - run a function on several CPUs at once, to its end
 * @count: the number of threads, which thread_slot numbers from 0
 * @work: the function
 * @data: its argument
 */
void threads_run(unsigned int count, void (*work)(void *data), void *data);

/**
 * struct stock - a filled set, which the measures of one size share
 * @kind: its kind
 * @set: the set
 * @keys: how many keys it was filled with: half of the range
 * @count: how many it should hold now
 * @sum: what their sum should be
 * @unchecked: it was updated since a dump last confirmed those two
 * @fill_ns: how long filling it took
 * @next: another stock
 */
struct stock {
	const struct kind *kind;
	void *set;
	size_t keys;
	uint64_t count;
	uint64_t sum;
	bool unchecked;
	uint64_t fill_ns;
	struct stock *next;
};

/* A stock's keys are even, so an odd key is sure to be absent. */
static inline uint64_t stock_key(uint64_t index)
{
	return 2 * index;
}

/**
 * stock_get() - find or build a stock
 * @kind: its kind
 * @keys: its size
 *
 * Return: the stock, valid until stock_release().
 */
struct stock *stock_get(const struct kind *kind, size_t keys);

/**
 * stock_fill() - insert a random half of the key range, in random order
 * @stock: with its @kind, @keys and an empty @set, and otherwise zero
 */
void stock_fill(struct stock *stock);

/**
 * stock_check() - dump a stock, and die unless it holds what it should
 * @stock: a stock that nobody is updating
 */
void stock_check(struct stock *stock);

/**
 * stock_release() - check and destroy every stock
 */
void stock_release(void);

/**
 * set_apply_all() - apply an operation to keys in batches; it must succeed
 * @kind: the set's kind
 * @set: the set
 * @op: the operation
 * @keys: the keys
 * @count: how many
 *
 * Return: the nanoseconds taken.
 */
uint64_t set_apply_all(const struct kind *kind, void *set, enum snapset_op op,
		       const uint64_t *keys, size_t count);

static inline struct digest set_dump(const struct kind *kind, void *set)
{
	return kind->dump(set, (struct digest){ 0 });
}

static inline void set_settle(const struct kind *kind, void *set)
{
	if (kind->settle)
		kind->settle(set);
}

/**
 * struct entrant - one contender in a race
 * @kind: its kind
 * @keys: its number of keys
 * @label: how it differs from other entrants of its kind, or NULL
 * @variant: the same, for the race's sampler
 * @seed: for this sample; equal among the entrants of equal @variant
 */
struct entrant {
	const struct kind *kind;
	size_t keys;
	const char *label;
	unsigned int variant;
	uint64_t seed;
};

/**
 * struct figure - what a sample yields
 * @name: its name
 * @unit: its unit
 * @more_is_better: it is a rate, not a cost
 * @no_ratio: a ratio of two of these would mean nothing
 */
struct figure {
	const char *name;
	const char *unit;
	bool more_is_better;
	bool no_ratio;
};

/**
 * struct race - a comparison
 * @figures: what each sample yields; the unused ones are zero
 * @sample: takes one sample; a figure that it does not set has no value
 * @threads: how many threads work on the set, not counting a scanner; 0 means 1
 * @once: take one sample only
 * @target: for comparisons within a kind, unless the program lists one
 * @entrants: a kind that is entered again is compared with its first entry.
 *	Otherwise, snapset is compared with its peers.
 * @count: the number of entrants
 */
struct race {
	struct figure figures[FIGURES_MAX];
	void (*sample)(const struct race *race, const struct entrant *entrant,
		       double *values);
	unsigned int threads;
	bool once;
	double target;
	struct entrant entrants[ENTRANTS_MAX];
	unsigned int count;
};

/**
 * race_enter() - add an entrant, unless --only excludes its kind
 * @race: the race
 * @kind: its kind
 * @keys: its number of keys
 * @label: its label
 * @variant: its variant
 */
void race_enter(struct race *race, const struct kind *kind, size_t keys,
		const char *label, unsigned int variant);

/**
 * race_enter_all() - enter each of the program's kinds once
 * @race: the race
 * @keys: their number of keys
 */
void race_enter_all(struct race *race, size_t keys);

/**
 * race_run() - sample the entrants in turn, again and again, and report
 * @race: the race, which has no entrants afterwards
 */
void race_run(struct race *race);

/**
 * struct series - an entrant's samples of one figure
 * @entrant: the entrant
 * @samples: in the order taken
 * @count: how many there are, which may be none
 * @median: their median
 * @min: the lowest
 * @max: the highest
 */
struct series {
	const struct entrant *entrant;
	double samples[REPEATS_MAX];
	unsigned int count;
	double median;
	double min;
	double max;
};

/**
 * struct ratio - one series against another
 * @subject: snapset's
 * @baseline: the other
 * @value: how many times better @subject's median is
 * @target: what @value should reach, or 0
 */
struct ratio {
	const struct series *subject;
	const struct series *baseline;
	double value;
	double target;
};

/**
 * report_begin() - describe the machine and the options
 */
void report_begin(void);

/**
 * report_figure() - print one figure of a race
 * @race: the race
 * @figure: the figure
 * @series: one for each entrant
 * @ratios: the comparisons, followed by a zeroed one
 */
void report_figure(const struct race *race, const struct figure *figure,
		   const struct series *series, const struct ratio *ratios);

/**
 * report_end() - sum up the targets; dies if the output was lost
 */
void report_end(void);

/**
 * torn_run() - count torn dumps under a sliding window
 * @torn: the name of the figure for their share
 * @dumps: the name of the figure for the rate of all dumps
 * @kinds: the kinds to compare, ending in NULL
 * @keys: the width of the window
 * @patience: how many times longer than usual a sample is
 */
void torn_run(const char *torn, const char *dumps,
	      const struct kind *const *kinds, size_t keys,
	      unsigned int patience);

/* Samplers that the growth measure shares. */
void sample_mix(const struct race *race, const struct entrant *entrant,
		double *values);
void sample_snapshot(const struct race *race, const struct entrant *entrant,
		     double *values);
void sample_range(const struct race *race, const struct entrant *entrant,
		  double *values);

/* The measures that both programs have; their tables describe them. */
void measure_mix(size_t keys);
void measure_update(size_t keys);
void measure_scanner(size_t keys);
void measure_latency(size_t keys);
void measure_resize(size_t keys);
void measure_batch(size_t keys);
void measure_patterns(size_t keys);
void measure_snapshot(size_t keys);
void measure_range(size_t keys);
void measure_count(size_t keys);
void measure_growth(size_t keys);
void measure_torn(size_t keys);

#endif /* BENCH_H */
