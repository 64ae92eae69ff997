// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "check.h"
#include "nets.h"

#define BATCH 1024
#define NONE (-1L)

static struct snapset_net *nets;
static long *parents;
static long count;

struct snapset *create_nets(void)
{
	struct snapset_options options = options_for(SNAPSET_TYPE_TRIE);
	struct snapset *set;

	options.shape.key_format = SNAPSET_FORMAT_NET;
	options.shape.key_size = 0;
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	return set;
}

struct snapset_net net_of(const char *text)
{
	char *address = strndupa(text, strcspn(text, "/"));
	const char *length = strchr(text, '/');
	struct snapset_net net = {};
	bool six = strchr(text, ':');

	CHECK_EQ(1,
		 inet_pton(six ? AF_INET6 : AF_INET, address, net.ip.address));
	net.ip.family = six ? SNAPSET_FAMILY_IPV6 : SNAPSET_FAMILY_IPV4;
	net.length = length ? strtoul(length + 1, NULL, 10) : net_bits(&net);
	return net;
}

/* The bits of one byte of an address that lie beyond a length. */
static uint8_t host_bits(unsigned int length, unsigned int byte)
{
	return length <= 8 * byte ? 0xff : 0xff >> MIN(length - 8 * byte, 8);
}

struct snapset_net net_cut(struct snapset_net net, unsigned int length)
{
	for (unsigned int i = length / 8; i < net_bits(&net) / 8; i++)
		net.ip.address[i] &= ~host_bits(length, i);
	net.length = length;
	return net;
}

struct snapset_net net_last(struct snapset_net net)
{
	for (unsigned int i = net.length / 8; i < net_bits(&net) / 8; i++)
		net.ip.address[i] |= host_bits(net.length, i);
	net.length = net_bits(&net);
	return net;
}

bool net_step(struct snapset_net *net, int direction)
{
	for (int i = net_bits(net) / 8 - 1; i >= 0; i--) {
		net->ip.address[i] += direction;
		if (net->ip.address[i] != (direction > 0 ? 0 : 0xff))
			return true;
	}
	return false;
}

static int compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct snapset_net));
}

void model_add(struct snapset_net net)
{
	if (powerof2(count))
		nets = reallocarray(nets, 2 * count + 1, sizeof(*nets));
	CHECK(nets);
	nets[count++] = net;
}

/* The longest prefix that covers @net, of the one at @at and those that cover it. */
static long climb(long at, const struct snapset_net *net)
{
	for (; at != NONE; at = parents[at]) {
		struct snapset_net cut;

		if (nets[at].length > net->length)
			continue;
		cut = net_cut(*net, nets[at].length);
		if (!compare(&cut, &nets[at]))
			break;
	}
	return at;
}

static void model_sort(void)
{
	long kept = 0;

	qsort(nets, count, sizeof(*nets), compare);
	parents = calloc(count, sizeof(*parents));
	for (long i = 0; i < count; i++) {
		if (kept && !compare(&nets[kept - 1], &nets[i]))
			continue;
		nets[kept] = nets[i];
		parents[kept] = climb(kept - 1, &nets[kept]);
		kept++;
	}
	count = kept;
}

/* @near is where to start looking for the last prefix that sorts before @net. */
static long model_match(const struct snapset_net *net, long near)
{
	while (near + 1 < count && compare(&nets[near + 1], net) <= 0)
		near++;
	while (near != NONE && compare(&nets[near], net) > 0)
		near--;
	return climb(near, net);
}

static struct snapset *model_load(void)
{
	struct snapset *set = create_nets();
	uint64_t *values = calloc(count, sizeof(*values));

	for (long i = 0; i < count; i++)
		values[i] = i;
	CHECK_EQ(0, snapset_batch(set, SNAPSET_OP_INSERT, count, nets, values,
				  NULL, NULL));
	CHECK_EQ(count, count_of(set));
	free(values);
	return set;
}

static void check_probes(struct snapset *set,
			 const struct snapset_snapshot *snapshot,
			 struct snapset_net *probes, const long *expected,
			 size_t size)
{
	uint64_t values[BATCH];
	uint8_t results[BATCH];

	for (size_t i = 0, index; i < size; i++) {
		int err = snapset_snapshot_match(snapshot, &probes[i], &index);

		CHECK_EQ(expected[i] == NONE ? -ENOENT : 0, err);
		CHECK(err || expected[i] == (long)index);
	}
	CHECK_EQ(0, snapset_batch_apply(set, SNAPSET_OP_MATCH, NULL, size,
					probes, values, NULL, results, NULL));
	for (size_t i = 0; i < size; i++) {
		CHECK_EQ(expected[i] != NONE, results[i]);
		if (expected[i] == NONE)
			continue;
		CHECK_EQ(expected[i], values[i]);
		CHECK(!compare(&nets[expected[i]], &probes[i]));
	}
}

static bool is_mapped(const struct snapset_net *net)
{
	return IN6_IS_ADDR_V4MAPPED(
		memcpy(&(struct in6_addr){}, net->ip.address, 16));
}

size_t model_check(void)
{
	struct snapset_snapshot *snapshot;
	struct snapset_net probes[BATCH];
	long expected[BATCH];
	struct snapset *set;
	size_t size = 0;

	model_sort();
	set = model_load();
	snapshot = take(set);
	for (long i = 0; i < count; i++) {
		for (int edge = 0; edge < 4; edge++) {
			struct snapset_net net = edge & 1 ? net_last(nets[i]) :
							    nets[i];

			net.length = net_bits(&net);
			if ((edge & 2 && !net_step(&net, edge & 1 ? 1 : -1)) ||
			    is_mapped(&net))
				continue;
			probes[size] = net;
			expected[size++] = model_match(&net, i);
		}
		if (size + 4 > BATCH || i == count - 1) {
			check_probes(set, snapshot, probes, expected, size);
			size = 0;
		}
	}
	return count;
}
