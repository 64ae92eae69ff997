// SPDX-License-Identifier: MIT
/*
 * The module's algorithms, built on liburcu, against userspace libraries.
 */
#include <sys/param.h>

#include "../bulk.h"
#include "../expiry.h"
#include "../kinds.h"
#include "../options.h"
#include "../program.h"
#include "../reading.h"
#include "../run.h"
#include "../snapset_kind.h"
#include "../torn.h"
#include "../workload.h"
#include "native.h"

static const struct kind *const peers[] = { &lfht_kind, &libcds_kind,
					    &lmdb_kind, NULL };

/* A set of 512 keys is half of a range of 1024. */
static const struct measure measures[] = {
	{ "mix",
	  measure_mix,
	  { 1024, MILLION },
	  "50% lookups, 25% inserts, 25% deletes" },
	{ "update", measure_update, { MILLION }, "50% inserts, 50% deletes" },
	{ "zipf", measure_zipf, { MILLION }, "the mix, on skewed keys" },
	{ "strings",
	  measure_strings,
	  { MILLION },
	  "the mix, on 64-byte strings that share 56" },
	{ "addresses", measure_addresses, { MILLION }, "ip keys, 5-tuples" },
	{ "wide",
	  measure_wide,
	  { 250000 },
	  "the mix, on 256-byte keys with 256-byte values" },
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
	  "a writer's rate beside a scanner, nonstop or paced" },
	{ "paper-lists",
	  measure_paper_lists,
	  { 16, 64, 512 },
	  "the same as Petrank and Timnat measure it" },
	{ "paper-trees",
	  measure_paper_trees,
	  { 2048, 8192 },
	  "the same as Agarwal and others measure it" },
	{ "latency",
	  measure_latency,
	  { MILLION },
	  "a writer's delays beside a nonstop scanner" },
	{ "resize",
	  measure_resize,
	  { MILLION },
	  "a writer's delays as a hash set grows from empty" },
	{ "torn", measure_torn, { 1024 }, "torn dumps of a sliding window" },
	{ "types",
	  measure_types,
	  { 512, MILLION },
	  "every type that holds so many, against the skiplist" },
	{ "queue",
	  measure_queue,
	  { 1024 },
	  "a push and a pop, behind a backlog" },
	{ "expiry",
	  measure_expiry,
	  { MILLION },
	  "how late keys leave, and how fast if all are due" },
	{ "expiry-cost",
	  measure_expiry_cost,
	  { MILLION },
	  "wake-ups and CPU time while few or none are due" },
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
	{ "mix", HASH_NAME, "cds_lfht", MILLION, 2, 1.6 },
	{ "mix", SKIPLIST_NAME, "libcds", MILLION, 2, 4.0 },
	{ "mix", SKIPLIST_NAME, "LMDB", MILLION, 1, 2.0 },
	{ "snapshot", NULL, "LMDB", MILLION, 0, 1.5 },
	{ "range", SKIPLIST_NAME, "LMDB", MILLION, 0, 1.0 },
	{ "scanner-mix", NULL, NULL, 512, 0, 0.70 },
	{ "scanner-mix", NULL, NULL, MILLION, 0, 0.90 },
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
	.peers = peers,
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
	kinds_init(&core_operations, core_types());
	measures_run();
	libcds_exit();
	core_exit();
	return 0;
}
