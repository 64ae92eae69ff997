// SPDX-License-Identifier: GPL-2.0-only
/*
 * Prefixes and ranges against 128-bit arithmetic, and durations.
 */
#include <stdlib.h>
#include <string.h>

#include "formats/address.h"
#include "formats/duration.h"
#include "formats/field.h"
#include "formats/sort.h"
#include "macros.h"
#include "random.h"
#include "../tap.h"

#define ROUNDS 4000

static const struct field net_field = { .format = SNAPSET_FORMAT_NET,
					.size = sizeof(struct snapset_net) };

static __uint128_t ones(int bits)
{
	return bits ? ~(__uint128_t)0 >> (128 - bits) : 0;
}

/* With runs of zeros or ones at either end, but never a mapped address. */
static __uint128_t random_address(int bits)
{
	__uint128_t number = 0, low = ones(random() % (bits + 1));

	for (int i = 0; i < 8; i++)
		number = number << 16 | (random() & 0xffff);
	number = random() % 2 ? number | low : number & ~low;
	return (number & ones(bits)) | (__uint128_t)(bits == 128) << 125;
}

static struct snapset_ip to_ip(__uint128_t number, int bits)
{
	struct snapset_ip ip = { .family = bits == 32 ? SNAPSET_FAMILY_IPV4 :
							SNAPSET_FAMILY_IPV6 };

	for (int i = bits / 8; i--; number >>= 8)
		ip.address[i] = number;
	return ip;
}

/* The prefixes tile the range, and none could be twice as wide. */
static bool covers(__uint128_t first, __uint128_t last, int bits)
{
	struct snapset_ip from = to_ip(first, bits), to = to_ip(last, bits);
	struct snapset_net nets[NETS_MAX];
	__uint128_t at = first;
	char text[128], *end;
	unsigned int notes;
	size_t count;

	end = ip_to_text(stpcpy(ip_to_text(text, &from), "-"), &to);
	if (nets_parse(text, end, nets, &count, &notes) ||
	    notes != (last - first != ones(bits) ? 0 :
		      bits == 32		 ? NETS_ZERO_IPV4 :
						   NETS_ZERO_IPV6))
		return false;
	for (size_t i = 0; i < count; i++) {
		struct snapset_ip expected = to_ip(at, bits);
		__uint128_t host = ones(bits - nets[i].length);
		__uint128_t wider = host << 1 | 1;

		if (!net_is_valid(&nets[i]) ||
		    memcmp(&nets[i].ip, &expected, sizeof(expected)) ||
		    (nets[i].length && (at & ~wider) >= first &&
		     (at | wider) <= last))
			return false;
		at += host + 1;
	}
	return at - 1 == last;
}

static bool covers_ranges(int bits)
{
	bool ok = covers(0, ones(bits), bits) &&
		  covers(1, ones(bits) - 1, bits);

	for (int i = 0; i < ROUNDS && ok; i++) {
		__uint128_t a = random_address(bits);
		__uint128_t b = a ^ (random_address(bits) &
				     ones(random() % (bits - 2)));

		ok = a < b ? covers(a, b, bits) : covers(b, a, bits);
	}
	return ok;
}

static bool skips_mapped(void)
{
	static const char text[] = "::fffe:ffff:ffff-::1:0:0:0";
	struct snapset_net nets[NETS_MAX];
	unsigned int notes;
	size_t count;

	return !nets_parse(text, strchr(text, 0), nets, &count, &notes) &&
	       count == 2 && net_is_valid(nets) && net_is_valid(nets + 1);
}

static struct snapset_net random_net(void)
{
	int bits = random() % 2 ? 32 : 128, length = random() % (bits + 1);

	return (struct snapset_net){
		to_ip(random_address(bits) & ~ones(bits - length), bits), length
	};
}

/* A program may store any bytes as a value. */
static bool survives(struct field field)
{
	for (int i = 0; i < ROUNDS; i++) {
		struct snapset_net net = random_net(), again;
		struct parse_error error;
		char text[128];

		if (i % 2)
			random_field(field, (uint8_t *)&net);
		*field_to_text(text, field, &net) = '\0';
		if (!field_parse_argument(field, text, &again, &error) ||
		    memcmp(&net, &again, field.size))
			return false;
	}
	return true;
}

static bool sorts(void)
{
	static const char *const sorted[] = {
		"0.0.0.0/0",   "9.0.0.0/8",   "10.0.0.0/8",
		"10.0.0.0/16", "10.1.0.0/16", "255.255.255.255/32",
		"::/0",	       "::/128",      "2001:db8::/32",
	};
	const size_t count = ARRAY_SIZE(sorted);
	struct snapset_net nets[ARRAY_SIZE(sorted)];
	struct ranked *order;
	bool ok = true;

	for (size_t i = 0; i < count; i++)
		ok &= !net_parse(sorted[i], strchr(sorted[i], 0),
				 &nets[count - 1 - i]);
	order = sort_keys(net_field, (uint8_t *)nets, sizeof(*nets), count);
	for (size_t i = 0; i < count; i++)
		ok &= order[i].index == count - 1 - i;
	free(order);
	return ok;
}

static bool lasts(const char *text, uint64_t expected, const char *written)
{
	char again[DURATION_TEXT_SIZE];
	struct parse_error error;
	uint64_t seconds;

	if (!duration_parse(text, &seconds, &error))
		return false;
	duration_to_text(again, seconds);
	return seconds == expected && !strcmp(again, written);
}

static bool refuses_durations(void)
{
	static const char *const bad[] = {
		"",
		"h",
		"-1",
		"1.5h",
		"1h30",
		"1m1h",
		"1s1s",
		"0x10",
		"1 h",
		"1M",
		"4294967296",
		"49711d",
		"99999999999999999999s",
	};
	struct parse_error error;
	uint64_t seconds;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		if (duration_parse(bad[i], &seconds, &error))
			return false;
	return true;
}

int main(void)
{
	random_begin();
	tap_result(covers_ranges(32), "an IPv4 range is its fewest prefixes");
	tap_result(covers_ranges(128), "an IPv6 range is its fewest prefixes");
	tap_result(skips_mapped(), "an IPv6 range holds no IPv4 address");
	tap_result(survives(net_field), "any net survives printing");
	tap_result(survives(
			   (struct field){ .format = SNAPSET_FORMAT_IP,
					   .size = sizeof(struct snapset_ip) }),
		   "any ip survives printing");
	tap_result(survives((struct field){ .format = SNAPSET_FORMAT_MAC,
					    .size = MAC_SIZE }),
		   "any mac survives printing");
	tap_result(sorts(), "nets sort by family, address and length");
	tap_result(lasts("0", 0, "0") && lasts("90", 90, "1m30s") &&
			   lasts("1h30m", 5400, "1h30m") &&
			   lasts("1w1d", 691200, "8d") &&
			   lasts("1ms", 1, "1s") &&
			   lasts("4294967295", DURATION_MAX, "49710d6h28m15s"),
		   "durations are read and printed");
	tap_result(refuses_durations(), "bad durations are refused");
	return tap_finish();
}
