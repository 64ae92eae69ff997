/* SPDX-License-Identifier: MIT */
/*
 * Comparing sets by sampling them in turn.
 */
#ifndef BENCH_RACE_H
#define BENCH_RACE_H

#include "kind.h"

#define FIGURES_MAX 4
#define ENTRANTS_MAX 36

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

struct race;

/* Take one sample. A figure whose value it does not set has none. */
typedef void sampler(const struct race *race, const struct entrant *entrant,
		     double *values);

/**
 * struct race - a comparison
 * @figures: what each sample yields; the unused ones are zero
 * @sample: takes one
 * @threads: how many threads work on the set, not counting a scanner; 0 means 1
 * @most_repeats: if not 0, take no more samples than this
 * @all_types: admit the kinds that are otherwise measured on request
 * @standard: if not NULL, the kind that all others are compared with
 * @target: for comparisons within a kind, unless the program lists one
 * @entrants: a kind that is entered again is compared with its first entry.
 *	Otherwise, snapset is compared with its peers.
 * @count: the number of entrants
 */
struct race {
	struct figure figures[FIGURES_MAX];
	sampler *sample;
	unsigned int threads;
	unsigned int most_repeats;
	bool all_types;
	const struct kind *standard;
	double target;
	struct entrant entrants[ENTRANTS_MAX];
	unsigned int count;
};

/* Add an entrant, or return false if its kind is unwanted or cannot hold twice @keys. */
bool race_enter(struct race *race, const struct kind *kind, size_t keys,
		const char *label, unsigned int variant);

/* Enter each of the program's kinds once. */
void race_enter_all(struct race *race, size_t keys);

/* Sample the entrants in turn, again and again, report, and remove them. */
void race_run(struct race *race);

#endif /* BENCH_RACE_H */
