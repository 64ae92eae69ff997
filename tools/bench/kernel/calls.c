// SPDX-License-Identifier: MIT
/*
 * The calls that BPF programs make, from the loop in ../loop/loop.c. To measure
 * another call, add it there, and give it a row here.
 */
#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "../loop/loop.h"
#include "../options.h"
#include "../race.h"
#include "kernel.h"
#include "prefixes.h"

/* BPF_MAP_TYPE_RHASH, which older headers lack. */
#define RHASH 35
#define PERCPU_HASH BPF_MAP_TYPE_PERCPU_HASH

/* Enough for each CPU to copy its addresses before the common start. */
#define LEAD_NS (30 * MILLION)

/**
 * struct caller - a contender; a list of them ends in zeros
 * @kind: if it is ordered, it holds prefixes, and if not, their first addresses
 * @call: the function in loop.c
 * @type: the type of its BPF map, if it has one
 * @set: its set, while it is measured
 * @map: or the descriptor of its map
 */
struct caller {
	struct kind kind;
	const char *call;
	unsigned int type;
	struct snapset *set;
	int map;
};

static struct caller lookups[] = {
	{ { HASH_NAME, .ours = true }, .call = "set_lookup" },
	{ { .name = HASH_MAP_NAME }, "map_lookup", .type = BPF_MAP_TYPE_HASH },
	{ { .name = "BPF rhash" }, "map_lookup", .type = RHASH },
	{ { "empty loop", .idle = true }, .call = "empty" },
	{}
};

static struct caller matches[] = {
	{ { TRIE_NAME, .ours = true, .ordered = true }, .call = "set_match" },
	{ { LPM_NAME, .ordered = true }, .call = "map_match" },
	{}
};

static struct caller increments[] = {
	{ { HASH_NAME, .ours = true }, .call = "set_merge" },
	{ { HASH_NAME ", u64", .ours = true }, .call = "set_increment" },
	{ { .name = HASH_MAP_NAME }, "map_add", .type = BPF_MAP_TYPE_HASH },
	{ { .name = "BPF per-CPU hash" }, "map_add", .type = PERCPU_HASH },
	{ { .name = "BPF rhash" }, "map_add", .type = RHASH },
	{}
};

/* What the samples share. */
static int loop;
static bool members;
static uint32_t addresses[LOOP_ADDRESSES];

static void fill_hash(struct caller *caller, const struct prefixes *prefixes)
{
	struct snapset_fields fields = {
		.count = 2,
		.field = { { .role = SNAPSET_ROLE_KEY,
			     .format = SNAPSET_FORMAT_IPV4 },
			   { .role = SNAPSET_ROLE_VALUE,
			     .format = SNAPSET_FORMAT_U64 } },
	};
	struct snapset_options wanted = {
		.size = sizeof(wanted),
		.shape.type = SNAPSET_TYPE_HASH,
		.fields = &fields,
	};
	struct bpf_map_create_opts how = {
		.sz = sizeof(how),
		.map_flags = caller->type == RHASH ? BPF_F_NO_PREALLOC : 0,
	};
	uint32_t count = prefixes->count;
	uint32_t *keys = allocate(count, sizeof(*keys));
	uint64_t *zeros = allocate(count,
				   libbpf_num_possible_cpus() * sizeof(*zeros));

	for (size_t i = 0; i < count; i++)
		keys[i] = htonl(prefixes->shuffled[i]);
	if (!strcmp(caller->call, "set_merge"))
		fields.field[1] =
			(struct snapset_field){ .role = SNAPSET_ROLE_SUM,
						.format = SNAPSET_FORMAT_U64,
						.name = "packets" };
	if (caller->kind.ours) {
		module_check(snapset_create(NULL, &wanted, 0, &caller->set));
		module_check(snapset_batch(caller->set, SNAPSET_OP_INSERT,
					   count, keys, zeros, NULL, NULL));
	} else {
		caller->map = bpf_map_create(caller->type, NULL, sizeof(*keys),
					     sizeof(*zeros), count, &how);
		if (caller->map < 0 ||
		    bpf_map_update_batch(caller->map, keys, zeros, &count,
					 NULL))
			die("%s: cannot fill a map: %m", caller->kind.name);
	}
	free(keys);
	free(zeros);
}

/* Fill the table with members, or with addresses that no prefix covers. */
static void choose_addresses(const struct prefixes *prefixes, bool nets)
{
	/* The low half of a random number picks an address within a prefix. */
	uint64_t state = 0, mask = nets ? UINT64_MAX : UINT64_MAX << 32;

	for (size_t i = 0; i < LENGTH(addresses); i++) {
		uint32_t address = prefixes_member(prefixes,
						   random_next(&state) & mask);

		while (!members && prefixes_cover(prefixes, address))
			address = random_next(&state);
		addresses[i] = htonl(address);
	}
}

static void run_loop(void *runs)
{
	if (ioctl(loop, LOOP_RUN, (struct loop_args *)runs + thread_slot))
		die("cannot run the loop: %m");
}

/* Only an update may fail, and then it does not count towards the rate. */
static void sample_calls(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	const struct caller *caller = (const struct caller *)entrant->kind;
	struct loop_args runs[THREADS_MAX], *run;
	uint64_t handle = 0, start = now() + LEAD_NS, calls = 0, bad = 0;

	if (caller->set)
		module_check(snapset_bpf_handle(caller->set, &handle));
	for (run = runs; run < runs + race->threads; run++) {
		*run = (struct loop_args){
			.handle = handle,
			.map = caller->map,
			.addresses = (uintptr_t)addresses,
			.start = start,
			.ns = options.seconds * BILLION,
		};
		snprintf(run->call, sizeof(run->call), "%s", caller->call);
	}
	threads_run(race->threads, run_loop, runs);
	values[0] = 0;
	for (run = runs; run < runs + race->threads; run++) {
		uint64_t good = members || caller->kind.idle ?
					run->hits :
					run->calls - run->hits;

		values[0] += 1e3 * good / run->ns;
		calls += run->calls;
		bad += run->calls - good;
	}
	if (bad && !(caller->kind.ours && race->figures[1].name))
		die("%s: a call gave the wrong result", caller->kind.name);
	if (caller->kind.ours)
		values[1] = 100.0 * bad / calls;
}

/*
 * Report the rate of calls that all hit, or all miss, as @figure. If some may fail,
 * report their share as @failures.
 */
static void compare(struct caller *callers, size_t keys, unsigned int threads,
		    const char *figure, bool hits, const char *failures)
{
	struct race race = {
		.figures = { { figure, "M calls/s", .more_is_better = true },
			     { failures, "% of calls", .no_ratio = true } },
		.sample = sample_calls,
		.threads = threads,
	};
	const struct prefixes *prefixes = geoip_choose(keys);
	struct caller *caller;

	loop = open("/proc/" LOOP_FILE, O_RDONLY | O_CLOEXEC);
	if (loop < 0) {
		warnx("%s needs the module of \"make -C tools/bench uml\"",
		      figure);
		if (options.measures)
			exit(1);
		return;
	}
	for (caller = callers; caller->call; caller++) {
		if (!race_enter(&race, &caller->kind, keys, NULL, 0))
			continue;
		if (caller->kind.ordered && caller->kind.ours)
			caller->set = prefixes_as_trie(prefixes);
		else if (caller->kind.ordered)
			caller->map = prefixes_as_lpm(prefixes);
		else if (!caller->kind.idle)
			fill_hash(caller, prefixes);
	}
	members = hits;
	choose_addresses(prefixes, callers->kind.ordered);
	race_run(&race);
	for (caller = callers; caller->call; caller++) {
		snapset_close(caller->set);
		if (caller->map)
			close(caller->map);
		caller->set = NULL;
		caller->map = 0;
	}
	close(loop);
}

void measure_bpf_lookup(size_t keys)
{
	compare(lookups, keys, 1, "bpf-lookup-hit", true, NULL);
	compare(lookups, keys, 1, "bpf-lookup-miss", false, NULL);
}

void measure_bpf_match(size_t keys)
{
	compare(matches, keys, 1, "bpf-match-hit", true, NULL);
	compare(matches, keys, 1, "bpf-match-miss", false, NULL);
}

void measure_bpf_increment(size_t keys)
{
	compare(increments, keys, keys == 1 ? 2 : 1, "bpf-increment", true,
		"bpf-failed");
}
