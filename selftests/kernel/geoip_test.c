// SPDX-License-Identifier: GPL-2.0-only
/*
 * Longest match on all of Tor's tables of countries, whose ranges are cut into
 * prefixes, with nesting added; and on a part of them with ports, in pairs and with
 * exceptions. $SNAPSET_TEST_GEOIP is their directory.
 */
#include <arpa/inet.h>

#include "harness.h"
#include "tuples.h"

/* A sample takes runs of so many ranges, and one run in so many. */
#define RUN 128
#define SAMPLE 40

static void (*add_net)(struct snapset_net net);
static struct snapset_net sample[1 << 18];
static size_t sample_count;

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
	add_net(net);
	if (!random_below(16) && net.length > 8)
		add_net(net_cut(net, net.length - 1 - random_below(8)));
	if (!random_below(16))
		add_net(net_cut(net_last(net),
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

static void add_file(const char *file, unsigned int stride)
{
	const char *dir = getenv("SNAPSET_TEST_GEOIP");
	unsigned int number = 0;
	char *text, *line;

	CHECK(dir);
	text = read_file(dir, file);
	while ((line = strsep(&text, "\n"))) {
		char *first = strsep(&line, ","), *last = strsep(&line, ",");

		if (*first != '#' && last && !(number++ / RUN % stride))
			add_range(address_of(first), address_of(last));
	}
}

TEST(every_match_agrees_with_the_model)
{
	size_t count;

	random_stream(0);
	add_net = model_add;
	add_file("geoip", 1);
	add_file("geoip6", 1);
	count = model_check();
	printf("# %zu prefixes\n", count);
	fflush(stdout);
	EXPECT_LT(400000, count);
}

static void sample_add(struct snapset_net net)
{
	CHECK(sample_count < ARRAY_SIZE(sample));
	sample[sample_count++] = net;
}

TEST(so_do_ports_pairs_and_exceptions)
{
	static const struct tuple_form forms[] = {
		{ false, { SNAPSET_FORMAT_NET4 } },
		{ false, { SNAPSET_FORMAT_NET6 } },
		{ true, { SNAPSET_FORMAT_NET } },
		{ true, { SNAPSET_FORMAT_NET4 } },
		{ false, { SNAPSET_FORMAT_NET, SNAPSET_FORMAT_NET } },
		{ false, { SNAPSET_FORMAT_NET4, SNAPSET_FORMAT_NET4 } },
		{ true, { SNAPSET_FORMAT_NET6, SNAPSET_FORMAT_NET6 } },
	};

	random_stream(1);
	add_net = sample_add;
	add_file("geoip", SAMPLE);
	add_file("geoip6", SAMPLE);
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		size_t results[SNAPSET_EXCEPTED + 1] = {};

		doing("form %zu", i);
		tuples_check(forms[i], sample, sample_count, results);
		printf("# form %zu: %zu misses, %zu matches, %zu exceptions\n",
		       i, results[SNAPSET_ABSENT], results[SNAPSET_PRESENT],
		       results[SNAPSET_EXCEPTED]);
		for (size_t result = 0; result < ARRAY_SIZE(results); result++)
			EXPECT_LT(10, results[result]);
	}
	fflush(stdout);
}

TEST_HARNESS_MAIN
