// SPDX-License-Identifier: MIT
/*
 * The metrics command, which prints the sets' figures for Prometheus.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "commands/metrics.h"
#include "formats/name.h"
#include "formats/prometheus.h"
#include "formats/settings.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"

static uint64_t get_entries(const struct snapset_info *info)
{
	return info->out_count;
}

/* The lower of the set's own limit and its type's, where 0 means no limit. */
static uint64_t get_limit(const struct snapset_info *info)
{
	uint64_t own = info->out_max_entries, type = info->out_type_max_entries;

	return !own || (type && type < own) ? type : own;
}

static uint64_t get_memory(const struct snapset_info *info)
{
	return info->out_bytes;
}

static uint64_t get_generation(const struct snapset_info *info)
{
	return info->out_generation;
}

static uint64_t get_failures(const struct snapset_info *info)
{
	return info->out_failed_updates;
}

static uint64_t get_evictions(const struct snapset_info *info)
{
	return info->out_evictions;
}

static uint64_t get_drained(const struct snapset_info *info)
{
	return info->out_parcel_entries;
}

static uint64_t get_rules(const struct snapset_info *info)
{
	return info->out_rules;
}

/* The kernel gives a @public figure even to those who may not read the set. */
static const struct metric {
	const char *name;
	const char *type;
	uint64_t (*get)(const struct snapset_info *info);
	bool public;
	const char *help;
} metrics[] = {
	{ "snapset_entries", "gauge", get_entries, false,
	  "The number of entries in the set." },
	{ "snapset_max_entries", "gauge", get_limit, true,
	  "The most entries that the set may hold, or 0 for no limit." },
	{ "snapset_memory_bytes", "gauge", get_memory, false,
	  "The kernel memory that the set uses, without its snapshots." },
	{ "snapset_generation", "gauge", get_generation, false,
	  "A number that rises with each change to the set." },
	{ "snapset_failed_updates_total", "counter", get_failures, false,
	  "The updates by packets and BPF programs that failed." },
	{ "snapset_evictions_total", "counter", get_evictions, false,
	  "The entries that were removed to make room for others." },
	{ "snapset_drained_entries", "gauge", get_drained, false,
	  "The entries that were drained and not yet delivered, which no limit counts." },
	{ "snapset_rules", "gauge", get_rules, true,
	  "The number of firewall rules that use the set." },
};

static void print_metric(const struct metric *metric,
			 const struct snapset_info *infos, size_t count)
{
	char name[NAME_TEXT_SIZE], label[2 * NAME_TEXT_SIZE];

	print("# HELP %s %s\n", metric->name, metric->help);
	print("# TYPE %s %s\n", metric->name, metric->type);
	for (const struct snapset_info *info = infos; count--; info++) {
		/* A figure that was withheld reads as 0, which would be a lie. */
		if (info->out_state & SNAPSET_STATE_UNREADABLE &&
		    !metric->public)
			continue;
		print("%s{set=\"%s\"} %" PRIu64 "\n", metric->name,
		      prometheus_escape(label, name_to_text(info->name, name)),
		      metric->get(info));
	}
}

/* Prometheus rejects a series that comes twice. */
static bool is_repeated(char *const *names, int index)
{
	for (int i = 0; i < index; i++)
		if (!strcmp(names[i], names[index]))
			return true;
	return false;
}

static enum status describe_one(const char *name, struct snapset_info *info)
{
	int err = set_describe(name, SNAPSET_OPEN_RDONLY, info);

	return err ? report_error(name, err) : STATUS_OK;
}

/* Like set_list(), but for the sets that the command line names. */
static enum status describe_named(const struct request *request,
				  struct snapset_info **infos, size_t *count)
{
	struct parse_error error;

	for (int i = 0; i < request->count; i++)
		if (!name_parse(request->args[i], &error))
			return report(NULL, "%s", error.why);
	*count = 0;
	*infos = calloc(request->count, sizeof(**infos));
	if (!*infos)
		return report_error(NULL, -ENOMEM);
	for (int i = 0; i < request->count; i++) {
		if (!is_repeated(request->args, i) &&
		    describe_one(request->args[i], &(*infos)[(*count)++])) {
			free(*infos);
			*infos = NULL;
			return STATUS_ERROR;
		}
	}
	return STATUS_OK;
}

enum status cmd_metrics(const struct request *request)
{
	struct snapset_info *infos = NULL;
	size_t count = 0;

	if (request->count ? describe_named(request, &infos, &count) :
			     set_list(true, &infos, &count))
		return STATUS_ERROR;
	for (size_t i = 0; i < ARRAY_SIZE(metrics); i++)
		print_metric(&metrics[i], infos, count);
	free(infos);
	return STATUS_OK;
}
