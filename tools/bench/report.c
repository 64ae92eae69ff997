// SPDX-License-Identifier: MIT
/*
 * The table and the JSON. Both are printed as the figures come.
 */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/utsname.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "program.h"
#include "report.h"

#define TEXT_SIZE 128

static FILE *table;
static bool emulated;
static unsigned int figures, met, missed;

/* QEMU's translator names itself where a hypervisor would. */
static bool is_emulated(void)
{
	unsigned int id[4] = { 0 };

#ifdef __x86_64__
	__cpuid(0x40000000, id[0], id[1], id[2], id[3]);
#endif
	return !memcmp(id + 1, "TCGTCGTCGTCG", 12);
}

/* From the CPU itself, since User-Mode Linux does not pass it on. */
static void read_cpu_model(char model[TEXT_SIZE])
{
#ifdef __x86_64__
	unsigned int id[13] = { 0 };

	for (unsigned int i = 0, *at = id; i < 3; i++, at += 4)
		__cpuid(0x80000002 + i, at[0], at[1], at[2], at[3]);
	snprintf(model, TEXT_SIZE, "%s", (char *)id);
#endif
}

static void json_string(const char *name, const char *text)
{
	printf("\"%s\": \"", name);
	for (; *text; text++) {
		if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ')
			printf("\\u%04x", *text);
		else
			putchar(*text);
	}
	printf("\", ");
}

static void json_number(const char *name, double value)
{
	if (isfinite(value))
		printf("\"%s\": %.10g, ", name, value);
	else
		printf("\"%s\": null, ", name);
}

static const char *json_bool(bool value)
{
	return value ? "true" : "false";
}

void report_begin(void)
{
	char model[TEXT_SIZE] = "unknown CPU";
	struct utsname system;

	table = options.json ? stderr : stdout;
	emulated = is_emulated();
	read_cpu_model(model);
	uname(&system);

	fprintf(table, "snapset %s, %s: %s, %u CPUs, Linux %s\n",
		SNAPSET_VERSION, program.name, model, cpus_allowed(),
		system.release);
	if (emulated)
		fputs("EMULATED: cache misses are masked; compare ratios only.\n",
		      table);
	fprintf(table,
		"Median (lowest to highest) of %u samples. A ratio above 1 favours snapset.\n",
		options.repeats);
	if (!options.json)
		return;

	putchar('{');
	json_string("program", program.name);
	json_string("version", SNAPSET_VERSION);
	json_string("cpu", model);
	json_number("cpus", cpus_allowed());
	json_string("linux", system.release);
	json_number("seconds", options.seconds);
	json_number("repeats", options.repeats);
	printf("\"emulated\": %s, \"figures\": [", json_bool(emulated));
}

static const char *name_of(const struct series *series, char name[TEXT_SIZE])
{
	const struct entrant *entrant = series->entrant;

	if (!entrant->label)
		return entrant->kind->name;
	snprintf(name, TEXT_SIZE, "%s, %s", entrant->kind->name,
		 entrant->label);
	return name;
}

static void print_series(const struct series *series)
{
	int decimals = series->median < 10 ? 3 : series->median < 1000;
	char name[TEXT_SIZE];

	fprintf(table, "  %-46s", name_of(series, name));
	if (series->count)
		fprintf(table, "%10.*f  (%.*f to %.*f)", decimals,
			series->median, decimals, series->min, decimals,
			series->max);
	else
		fprintf(table, "%10s", "-");
	if (series->count != options.repeats)
		fprintf(table, "  samples: %u", series->count);
	fputc('\n', table);
}

static bool is_met(const struct ratio *ratio)
{
	return ratio->value >= ratio->target;
}

static void print_ratio(const struct ratio *ratio)
{
	const struct entrant *baseline = ratio->baseline->entrant;
	bool same_kind = baseline->kind == ratio->subject->entrant->kind;
	char name[TEXT_SIZE];

	fprintf(table, "  => %.2fx  %s against %s", ratio->value,
		name_of(ratio->subject, name),
		same_kind ? baseline->label : baseline->kind->name);
	if (ratio->target) {
		fprintf(table, ": target %.2fx %s", ratio->target,
			is_met(ratio) ? "met" : "MISSED");
		met += is_met(ratio);
		missed += !is_met(ratio);
	}
	fputc('\n', table);
}

static void json_series(const struct series *series)
{
	char name[TEXT_SIZE];

	json_string("name", name_of(series, name));
	json_string("kind", series->entrant->kind->name);
	json_string("label", series->entrant->label ?: "");
	json_number("keys", series->entrant->keys);
	json_number("median", series->median);
	json_number("min", series->min);
	json_number("max", series->max);
	printf("\"samples\": [");
	for (unsigned int i = 0; i < series->count; i++)
		printf("%s%.10g", i ? ", " : "", series->samples[i]);
	printf("]}");
}

static void json_ratio(const struct ratio *ratio)
{
	char name[TEXT_SIZE];

	json_string("subject", name_of(ratio->subject, name));
	json_string("baseline", name_of(ratio->baseline, name));
	json_number("ratio", ratio->value);
	json_number("target", ratio->target ?: NAN);
	printf("\"met\": %s}",
	       ratio->target ? json_bool(is_met(ratio)) : "null");
}

void report_figure(const struct race *race, const struct figure *figure,
		   const struct series *series, const struct ratio *ratios)
{
	size_t keys = 0;
	unsigned int i;

	for (i = 0; i < race->count; i++)
		keys = MAX(keys, race->entrants[i].keys);
	fprintf(table, "\n%s, %zu keys, %u thread%s: %s%s\n", figure->name,
		keys, race->threads, race->threads == 1 ? "" : "s",
		figure->unit, emulated ? " (emulated)" : "");
	for (i = 0; i < race->count; i++)
		print_series(&series[i]);
	for (i = 0; ratios[i].subject; i++)
		print_ratio(&ratios[i]);
	fflush(table);
	figures++;
	if (!options.json)
		return;

	printf("%s\n {", figures > 1 ? "," : "");
	json_string("name", figure->name);
	json_string("unit", figure->unit);
	json_string("better", figure->more_is_better ? "more" : "less");
	json_number("keys", keys);
	json_number("threads", race->threads);
	printf("\"results\": [");
	for (i = 0; i < race->count; i++) {
		printf("%s\n  {", i ? "," : "");
		json_series(&series[i]);
	}
	printf("], \"ratios\": [");
	for (i = 0; ratios[i].subject; i++) {
		printf("%s\n  {", i ? "," : "");
		json_ratio(&ratios[i]);
	}
	printf("]}");
}

void report_end(void)
{
	if (!figures)
		die("--only matches no set in these measures");
	fprintf(table, "\nTargets: %u met, %u missed.\n", met, missed);
	if (options.json)
		puts("]}");
	if (fflush(stdout) || ferror(stdout))
		die("cannot write the results");
}
