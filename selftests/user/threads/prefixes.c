// SPDX-License-Identifier: GPL-2.0-only
/*
 * Nested prefixes of both families, against a list that is read from end to end.
 */
#include "test.h"

#define PREFIXES 1000

static struct prefix {
	struct snapset_net net;
	bool present;
} prefixes[PREFIXES];

static struct snapset_set set;

static unsigned int width_of(const struct snapset_net *net)
{
	return net->ip.family == SNAPSET_FAMILY_IPV4 ? 32 : 128;
}

/* Make a prefix @length long, with new bits that are @bits: 0, 1, or else random. */
static struct snapset_net extend(struct snapset_net net, unsigned int length,
				 unsigned int bits)
{
	for (; net.length < length; net.length++)
		if (bits > 1 ? test_draw(2) : bits)
			net.ip.address[net.length / 8] |= 0x80 >>
							  net.length % 8;
	return net;
}

static bool covers(const struct snapset_net *outer,
		   const struct snapset_net *inner)
{
	unsigned int bytes = outer->length / 8, bits = outer->length % 8;

	return outer->length <= inner->length &&
	       !memcmp(&outer->ip, &inner->ip, 1 + bytes) &&
	       (!bits ||
		!((outer->ip.address[bytes] ^ inner->ip.address[bytes]) >>
		  (8 - bits)));
}

static void check_match(struct snapset_net net)
{
	const struct prefix *best = NULL;
	u64 value = 0;

	for (const struct prefix *at = prefixes; at < prefixes + PREFIXES; at++)
		if (at->present && covers(&at->net, &net) &&
		    (!best || at->net.length > best->net.length))
			best = at;
	expect(snapset_set_apply(&set, SNAPSET_OP_MATCH, &net, &value, NULL) ==
	       (best ? SNAPSET_PRESENT : SNAPSET_ABSENT));
	expect(!best || (!memcmp(&net, &best->net, sizeof(net)) &&
			 value == (u64)(best - prefixes)));
}

/* Each but the first two lies within an earlier one. */
static void draw_prefixes(void)
{
	memset(prefixes, 0, sizeof(prefixes));
	prefixes[0].net.ip.family = SNAPSET_FAMILY_IPV4;
	prefixes[1].net.ip.family = SNAPSET_FAMILY_IPV6;
	for (unsigned int count = 2, i; count < PREFIXES; count += i == count) {
		struct snapset_net net = prefixes[test_draw(count)].net;

		net = extend(net,
			     min(net.length + 1 + test_draw(1 << test_draw(8)),
				 width_of(&net)),
			     2);
		for (i = 0; i < count; i++)
			if (!memcmp(&net, &prefixes[i].net, sizeof(net)))
				break;
		prefixes[count].net = net;
	}
}

void test_prefixes(void)
{
	static const unsigned int percents[] = { 50, 100, 90, 10, 1, 0 };
	struct snapset_shape shape = test_shape(sizeof(struct snapset_net),
						sizeof(u64));

	shape.key_format = SNAPSET_FORMAT_NET;
	expect(!test_make(&set, &shape, NULL, &test_quota));
	draw_prefixes();
	for (size_t round = 0; round < ARRAY_SIZE(percents); round++) {
		for (u64 i = 0; i < PREFIXES; i++) {
			bool wanted = test_draw(100) < percents[round];
			u64 value = i;

			expect(snapset_set_apply(&set,
						 wanted ? SNAPSET_OP_PUT :
							  SNAPSET_OP_DELETE,
						 &prefixes[i].net, &value,
						 NULL) == prefixes[i].present);
			prefixes[i].present = wanted;
		}
		for (unsigned int i = 0; i < PREFIXES; i++) {
			struct snapset_net net = prefixes[i].net;

			check_match(net);
			for (unsigned int bits = 0; bits <= 2; bits++)
				check_match(extend(net, width_of(&net), bits));
		}
	}
	snapset_set_destroy(&set);
}
