// SPDX-License-Identifier: MIT
/*
 * The module's algorithms, built on liburcu, against userspace libraries.
 */
#include <sys/param.h>

#include "../bulk.h"
#include "../options.h"
#include "../program.h"
#include "../reading.h"
#include "../run.h"
#include "../torn.h"
#include "../workload.h"
#include "native.h"

static const struct kind *const kinds[] = {
	&core_hash, &lfht_kind, &core_skiplist, &libcds_kind, &lmdb_kind, NULL,
};

#define ALL_SIZES                           \
	{                                   \
		1024, MILLION, 10 * MILLION \
	}

static const struct measure measures[] = {
	{ "mix", measure_mix, ALL_SIZES,
	  "50% lookups, 25% inserts, 25% deletes" },
	{ "update", measure_update, ALL_SIZES, "50% inserts, 50% deletes" },
	{ "batch",
	  measure_batch,
	  { MILLION },
	  "1024 keys a call; cds_lfht and libcds loop" },
	{ "snapshot",
	  measure_snapshot,
	  { 1024, MILLION },
	  "take, read and free one, against a plain walk" },
	{ "range", measure_range, { MILLION }, "a snapshot of a short range" },
	{ "scanner",
	  measure_scanner,
	  { 512, MILLION },
	  "a writer's rate beside a nonstop scanner" },
	{ "latency",
	  measure_latency,
	  { MILLION },
	  "a writer's delays beside a nonstop scanner" },
	{ "resize",
	  measure_resize,
	  { MILLION },
	  "a writer's delays as a hash set grows from empty" },
	{ "torn", measure_torn, { 1024 }, "torn dumps of a sliding window" },
	{ "patterns",
	  measure_patterns,
	  { 250000 },
	  "regular keys, against random ones" },
	{ "count",
	  measure_count,
	  { 10 * MILLION },
	  "against a count of 1024 keys" },
	{ "growth",
	  measure_growth,
	  { 10 * MILLION },
	  "costs, against those at a tenth of the keys" },
	{ 0 }
};

static const struct target targets[] = {
	{ "mix", NULL, "cds_lfht", MILLION, 2, 1.0 },
	{ "mix", NULL, "libcds", MILLION, 2, 1.3 },
	{ "mix", NULL, "LMDB", MILLION, 2, 2.0 },
	{ "snapshot", NULL, "cds_lfht", MILLION, 0, 4.0 },
	{ "snapshot", NULL, "libcds", MILLION, 0, 4.0 },
	/* 512 keys are half of a range of 1024. */
	{ "scanner-mix", NULL, NULL, 512, 0, 0.80 },
	{ "scanner-mix", NULL, NULL, MILLION, 0, 0.92 },
	{ 0 }
};

static void thread_begin(void)
{
	core_thread_begin();
	libcds_thread_begin();
}

static void thread_end(void)
{
	libcds_thread_end();
	core_thread_end();
}

const struct program program = {
	.name = "native",
	.kinds = kinds,
	.measures = measures,
	.targets = targets,
	.thread_begin = thread_begin,
	.thread_end = thread_end,
	.thread_idle = core_thread_idle,
};

int main(int argc, char **argv)
{
	options_parse(argc, argv);
	core_init(MAX(options.threads, MAX(cpus_allowed(), 2)));
	libcds_init();
	measures_run();
	libcds_exit();
	core_exit();
	return 0;
}
