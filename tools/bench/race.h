/* SPDX-License-Identifier: MIT */
/*
 * Comparing sets by sampling them in turn.
 */
#ifndef BENCH_RACE_H
#define BENCH_RACE_H

#include "kind.h"

#define FIGURES_MAX 3
#define ENTRANTS_MAX 8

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

/* Add an entrant, unless --only excludes its kind. */
void race_enter(struct race *race, const struct kind *kind, size_t keys,
		const char *label, unsigned int variant);

/* Enter each of the program's kinds once. */
void race_enter_all(struct race *race, size_t keys);

/* Sample the entrants in turn, again and again, report, and remove them. */
void race_run(struct race *race);

#endif /* BENCH_RACE_H */
