// SPDX-License-Identifier: MIT
/*
 * Lookups from XDP programs, under BPF_PROG_TEST_RUN. The programs are attached to
 * nothing.
 */
#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "../options.h"
#include "../race.h"
#include "kernel.h"
#include "prefixes.h"
#include "probe.h"

/* For each second of --seconds: about what an emulated CPU can do. */
#define RUNS_A_SECOND 600000

/* Embed the object that the Makefile built from probe.bpf.c. */
#define EMBED(path)                                          \
	".pushsection .rodata; probe_start: .incbin \"" path \
	"\"; probe_end: .popsection"
asm(EMBED(PROBE_OBJECT));

/**
 * struct trial - a figure, and what is done for it
 * @figure: its name
 * @verb: what the names of its programs end in
 * @nets: it is among prefixes, not among their first addresses
 * @members: all that it looks for is there
 */
struct trial {
	const char *figure;
	const char *verb;
	bool nets;
	bool members;
};

static const struct trial trials[] = {
	{ "bpf-lookup-members", "lookup", false, true },
	{ "bpf-lookup-random", "lookup", false, false },
	{ "bpf-match-members", "match", true, true },
	{ "bpf-match-random", "match", true, false },
	{ "bpf-increment", "increment", false, true },
};

static const struct kind hash_set = { HASH_NAME, .ours = true };
static const struct kind trie_set = { TRIE_NAME, .ours = true };
static const struct kind hash_map = { .name = HASH_MAP_NAME };
static const struct kind lpm_map = { .name = LPM_NAME };
static const struct kind nothing = { "empty program", .idle = true };

/* What the samples share. */
static struct bpf_object *object;
static struct snapset *hash, *trie;
static struct probe probe;

static void check(int err, const char *what)
{
	if (err)
		die("BPF: cannot %s: %m", what);
}

static struct bpf_map *map_named(const char *name)
{
	struct bpf_map *map = bpf_object__find_map_by_name(object, name);

	check(!map, "find a map");
	return map;
}

static void fill_hashes(const struct prefixes *prefixes)
{
	struct snapset_options wanted = {
		.size = sizeof(wanted),
		.shape.type = SNAPSET_TYPE_HASH,
		.shape.key_format = SNAPSET_FORMAT_IPV4,
		.shape.value_format = SNAPSET_FORMAT_U64,
	};
	uint32_t count = prefixes->count;
	uint32_t *keys = allocate(count, sizeof(*keys));
	uint64_t *zeros = allocate(count, sizeof(*zeros));

	for (size_t i = 0; i < count; i++)
		keys[i] = htonl(prefixes->shuffled[i]);
	module_check(snapset_create(NULL, &wanted, 0, &hash));
	module_check(snapset_batch(hash, SNAPSET_OP_INSERT, count, keys, zeros,
				   NULL, NULL));
	check(bpf_map_update_batch(bpf_map__fd(map_named("hash")), keys, zeros,
				   &count, NULL),
	      "fill a map");
	free(keys);
	free(zeros);
}

static void set_up(const struct prefixes *prefixes)
{
	int lpm = prefixes_as_lpm(prefixes);

	object = bpf_object__open_mem(probe_start, probe_end - probe_start,
				      NULL);
	check(!object, "open the programs");
	check(bpf_map__reuse_fd(map_named("lpm"), lpm), "use the LPM trie");
	close(lpm);
	check(bpf_map__set_max_entries(map_named("hash"), prefixes->count),
	      "size a map");
	check(bpf_object__load(object), "load the programs");
	fill_hashes(prefixes);
	trie = prefixes_as_trie(prefixes);
}

/* Fill in the first @runs addresses, and return how many are to be found. */
static uint32_t choose_addresses(const struct entrant *entrant, uint32_t runs)
{
	const struct prefixes *prefixes = geoip_choose(entrant->keys);
	const struct trial *trial = &trials[entrant->variant];
	uint64_t state = entrant->seed;
	uint32_t hits = 0;

	for (uint32_t i = 0; i < runs; i++) {
		uint64_t random = random_next(&state);
		uint32_t address = random;
		const uint64_t *prefix;

		/* Without its low half, that gives a first address. */
		if (trial->members)
			address = prefixes_member(prefixes,
						  trial->nets ?
							  random :
							  random >> 32 << 32);
		probe.addresses[i] = htonl(address);
		prefix = prefixes_cover(prefixes, address);
		hits += prefix && (trial->nets || (uint32_t)*prefix == address);
	}
	return hits;
}

static int program_of(const struct entrant *entrant)
{
	struct bpf_program *found;
	char name[32] = "empty";

	if (!entrant->kind->idle)
		snprintf(name, sizeof(name), "%s_%s",
			 entrant->kind->ours ? "set" : "map",
			 trials[entrant->variant].verb);
	found = bpf_object__find_program_by_name(object, name);
	check(!found, "find a program");
	return bpf_program__fd(found);
}

static void sample_program(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	uint32_t runs = MIN(options.seconds * RUNS_A_SECOND, PROBE_ADDRESSES);
	uint32_t hits = choose_addresses(entrant, runs), zero = 0;
	char packet[64] = "";
	struct bpf_test_run_opts how = {
		.sz = sizeof(how),
		.data_in = packet,
		.data_size_in = sizeof(packet),
		.repeat = runs,
	};
	uint64_t handle;
	int variables;

	if (!object)
		set_up(geoip_choose(entrant->keys));
	variables = bpf_map__fd(map_named(".bss"));
	module_check(
		snapset_bpf_handle(entrant->kind == &trie_set ? trie : hash,
				   &handle));
	probe.handle = handle;
	probe.position = 0;
	probe.hits = 0;
	check(bpf_map_update_elem(variables, &zero, &probe, BPF_ANY),
	      "set the variables");
	check(bpf_prog_test_run_opts(program_of(entrant), &how),
	      "run a program");
	check(bpf_map_lookup_elem(variables, &zero, &probe),
	      "read the variables");
	if (probe.position != runs ||
	    (!entrant->kind->idle && probe.hits != hits))
		die("%s: %u hits from BPF, for %u", entrant->kind->name,
		    probe.hits, hits);
	*values = how.duration;
}

void measure_bpf(size_t keys)
{
	for (unsigned int i = 0; i < LENGTH(trials); i++) {
		struct race race = {
			.figures = { { trials[i].figure, "ns" } },
			.sample = sample_program,
		};

		race_enter(&race, trials[i].nets ? &trie_set : &hash_set, keys,
			   NULL, i);
		race_enter(&race, trials[i].nets ? &lpm_map : &hash_map, keys,
			   NULL, i);
		if (!i)
			race_enter(&race, &nothing, keys, NULL, i);
		race_run(&race);
	}
	bpf_object__close(object);
	object = NULL;
	snapset_close(hash);
	snapset_close(trie);
}
