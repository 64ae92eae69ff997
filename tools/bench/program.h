/* SPDX-License-Identifier: MIT */
/*
 * A program lists its peers, its measures and its targets. A measure enters
 * sets in a race, which samples them in turn and reports.
 */
#ifndef BENCH_PROGRAM_H
#define BENCH_PROGRAM_H

#include "kind.h"

#define SIZES_MAX 4

/* The target for "no slower than": equal, within the noise of a quiet machine. */
#define NO_SLOWER 0.9

/*
 * Something that can be selected by name.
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
 * @peers: the sets that it compares snapset with
 * @measures: its measures
 * @targets: its targets
 * @thread_begin: called in each new thread; may be NULL
 * @thread_end: likewise, before the thread ends
 * @thread_idle: called before and after a thread waits for others; may be NULL
 */
struct program {
	const char *name;
	const struct kind *const *peers;
	const struct measure *measures;
	const struct target *targets;
	void (*thread_begin)(void);
	void (*thread_end)(void);
	void (*thread_idle)(bool idle);
};

extern const struct program program;

#endif /* BENCH_PROGRAM_H */
