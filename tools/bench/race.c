// SPDX-License-Identifier: MIT
/*
 * Sampling the entrants in turn, and deciding what is compared with what.
 */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "kinds.h"
#include "program.h"
#include "report.h"

bool race_enter(struct race *race, const struct kind *kind, size_t keys,
		const char *label, unsigned int variant)
{
	if (regexec(&options.only, kind->name, 0, NULL, 0))
		return false;
	if (kind->on_request && !race->all_types && !options.only_given)
		return false;
	if (kind->limit && 2 * keys > kind->limit)
		return false;
	assert(race->count < ENTRANTS_MAX);
	race->entrants[race->count++] = (struct entrant){
		.kind = kind,
		.keys = keys,
		.label = label,
		.variant = variant,
	};
	return true;
}

void race_enter_all(struct race *race, size_t keys)
{
	for (const struct kind *const *kind = kinds; *kind; kind++)
		race_enter(race, *kind, keys, NULL, 0);
}

static int compare_doubles(const void *a, const void *b)
{
	double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

static void summarize(struct series *series)
{
	unsigned int count = series->count;
	double sorted[REPEATS_MAX];

	if (!count) {
		series->min = NAN;
		series->median = NAN;
		series->max = NAN;
		return;
	}
	memcpy(sorted, series->samples, sizeof(sorted));
	qsort(sorted, count, sizeof(*sorted), compare_doubles);
	series->min = sorted[0];
	series->median = (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
	series->max = sorted[count - 1];
}

static double advantage(const struct figure *figure, const struct series *a,
			const struct series *b)
{
	return figure->more_is_better ? a->median / b->median :
					b->median / a->median;
}

static bool matches(const char *wanted, const char *name)
{
	return !wanted || !strcmp(wanted, name);
}

static const struct target *find_target(const struct race *race,
					const struct figure *figure,
					const struct entrant *subject,
					const struct kind *peer)
{
	for (const struct target *t = program.targets; t->ratio; t++)
		if (matches(t->figure, figure->name) &&
		    matches(t->subject, subject->kind->name) &&
		    matches(t->peer, peer->group ?: peer->name) &&
		    (!t->keys || t->keys == subject->keys) &&
		    (!t->threads || t->threads == race->threads))
			return t;
	return NULL;
}

/* Whether @peer is the best of its group, is like @ours, or is named in a target. */
static bool is_rival(const struct race *race, const struct figure *figure,
		     const struct series *all, const struct entrant *ours,
		     const struct series *peer)
{
	const struct kind *kind = peer->entrant->kind;

	if (race->standard)
		return kind == race->standard && kind != ours->kind;
	if (kind->ours || kind->idle)
		return false;
	if (!kind->group)
		return kind->ordered == ours->kind->ordered ||
		       find_target(race, figure, ours, kind);
	for (unsigned int i = 0; i < race->count; i++) {
		const char *group = all[i].entrant->kind->group;

		if (group && !strcmp(group, kind->group) &&
		    advantage(figure, &all[i], peer) > 1)
			return false;
	}
	return true;
}

static void judge(const struct race *race, const struct figure *figure,
		  const struct series *all)
{
	struct ratio ratios[ENTRANTS_MAX * ENTRANTS_MAX] = { 0 };
	const struct series *end = all + race->count;
	struct ratio *ratio = ratios;

	for (const struct series *a = all; a < end; a++) {
		const struct kind *kind = a->entrant->kind;
		const struct series *first = all;

		if (!kind->ours || figure->no_ratio)
			continue;
		while (first->entrant->kind != kind)
			first++;
		for (const struct series *b = all; b < end; b++) {
			const struct target *target;

			if (a != first && b != first)
				continue;
			if (a == first &&
			    !is_rival(race, figure, all, a->entrant, b))
				continue;
			if (!a->count || !b->count)
				continue;
			target = find_target(race, figure, a->entrant,
					     b->entrant->kind);
			ratio->subject = a;
			ratio->baseline = b;
			ratio->value = advantage(figure, a, b);
			ratio->target = target ? target->ratio : race->target;
			ratio++;
		}
	}
	report_figure(race, figure, all, ratios);
}

void race_run(struct race *race)
{
	/* Never reused: replayed updates would find their work done. */
	static uint64_t round;
	struct series series[FIGURES_MAX][ENTRANTS_MAX] = { 0 };
	unsigned int repeats = MIN(options.repeats,
				   race->most_repeats ?: REPEATS_MAX);

	if (!race->count)
		return;
	race->threads = race->threads ?: 1;
	for (unsigned int repeat = 0; repeat < repeats; repeat++) {
		round++;
		for (unsigned int i = 0; i < race->count; i++) {
			double values[FIGURES_MAX] = { NAN, NAN, NAN };
			struct entrant *entrant = &race->entrants[i];

			exit_if_interrupted();
			entrant->seed = scramble(round << 8 | entrant->variant);
			race->sample(race, entrant, values);
			for (int f = 0; f < FIGURES_MAX; f++) {
				struct series *s = &series[f][i];

				if (!isnan(values[f]))
					s->samples[s->count++] = values[f];
			}
		}
	}

	for (int f = 0; f < FIGURES_MAX && race->figures[f].name; f++) {
		for (unsigned int i = 0; i < race->count; i++) {
			series[f][i].entrant = &race->entrants[i];
			summarize(&series[f][i]);
		}
		judge(race, &race->figures[f], series[f]);
	}
	race->count = 0;
}
