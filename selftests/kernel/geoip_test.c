// SPDX-License-Identifier: GPL-2.0-only
/*
 * Longest match on all of Tor's tables of countries, whose ranges are cut into
 * prefixes, with nesting added. $SNAPSET_TEST_GEOIP is their directory.
 */
#include <arpa/inet.h>

#include "harness.h"
#include "nets.h"

/* IPv4 addresses are given as numbers. */
static struct snapset_net address_of(const char *text)
{
	struct snapset_net net = { .ip.family = SNAPSET_FAMILY_IPV4,
				   .length = 32 };
	uint32_t number = htonl(strtoul(text, NULL, 10));

	if (strchr(text, ':'))
		return net_of(text);
	memcpy(net.ip.address, &number, sizeof(number));
	return net;
}

static bool lies_within(struct snapset_net net, const struct snapset_net *first,
			const struct snapset_net *last)
{
	struct snapset_net end = net_last(net);

	return !memcmp(&net.ip, &first->ip, sizeof(net.ip)) &&
	       memcmp(&end.ip, &last->ip, sizeof(net.ip)) <= 0;
}

static void add_nested(struct snapset_net net)
{
	model_add(net);
	if (!random_below(16) && net.length > 8)
		model_add(net_cut(net, net.length - 1 - random_below(8)));
	if (!random_below(16))
		model_add(net_cut(net_last(net),
				  net.length + random_below(net_bits(&net) -
							    net.length + 1)));
}

static void add_range(struct snapset_net first, struct snapset_net last)
{
	do {
		unsigned int low = 0, high = net_bits(&first);

		while (low < high) {
			unsigned int length = (low + high) / 2;

			if (lies_within(net_cut(first, length), &first, &last))
				high = length;
			else
				low = length + 1;
		}
		add_nested(net_cut(first, low));
		first = net_last(net_cut(first, low));
	} while (memcmp(&first, &last, sizeof(last)) && net_step(&first, 1));
}

static void add_file(const char *file)
{
	const char *dir = getenv("SNAPSET_TEST_GEOIP");
	char *text, *line;

	CHECK(dir);
	text = read_file(dir, file);
	while ((line = strsep(&text, "\n"))) {
		char *first = strsep(&line, ","), *last = strsep(&line, ",");

		if (*first != '#' && last)
			add_range(address_of(first), address_of(last));
	}
}

TEST(every_match_agrees_with_the_model)
{
	size_t count;

	random_stream(0);
	add_file("geoip");
	add_file("geoip6");
	count = model_check();
	printf("# %zu prefixes\n", count);
	fflush(stdout);
	EXPECT_LT(400000, count);
}

TEST_HARNESS_MAIN
