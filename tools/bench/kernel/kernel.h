/* SPDX-License-Identifier: MIT */
/*
 * The sets and the measures of the kernel program.
 */
#ifndef BENCH_KERNEL_H
#define BENCH_KERNEL_H

#include "../util.h"

/* Through system calls. Each key has a u64 value, which every dump checks. */
extern const struct kind module_operations;
extern const struct kind bpf_preallocated, bpf_on_demand;

/* A bit for each type on offer. */
uint32_t module_types(void);

/* Only enough to fill and thin a set of ENTRY_ADDRESS. */
extern const struct kind module_address_operations;

/* Die if the library has returned an error. */
void module_check(int err);

#define BPF_GROUP "BPF"

static inline uint64_t value_of(uint64_t key)
{
	return ~key;
}

static inline void check_value(const char *name, uint64_t key, uint64_t value)
{
	if (value != value_of(key))
		die("%s: a key has the wrong value", name);
}

/* A name of under 24 bytes that no other run uses, for what the whole machine sees. */
const char *unique_name(void);

/* The measures that only this program has; its table describes them. */
void measure_memory(size_t keys);
void measure_tools(size_t keys);
void measure_tools_torn(size_t keys);
void measure_prefixes(size_t keys);
void measure_prefixes_both(size_t keys);
void measure_packets(size_t keys);
void measure_packets_ports(size_t keys);
void measure_packets_count(size_t keys);
void measure_watch(size_t keys);
void measure_ipset(size_t keys);
void measure_bpf_lookup(size_t keys);
void measure_bpf_match(size_t keys);
void measure_bpf_increment(size_t keys);

#endif /* BENCH_KERNEL_H */
