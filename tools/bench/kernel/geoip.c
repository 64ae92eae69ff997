// SPDX-License-Identifier: MIT
/*
 * Reading tor-geoipdb. A line is FIRST,LAST,COUNTRY; IPv4 addresses are numbers.
 */
#include <arpa/inet.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../util.h"
#include "geoip.h"

#define uint128_t unsigned __int128

/* All that have been read: first IPv4's, then IPv6's. */
static struct snapset_net *nets;
static size_t net_count, net_room;

static void add_net(uint128_t first, unsigned int length, unsigned int bits)
{
	struct snapset_net net = {
		.ip.family = bits == 32 ? SNAPSET_FAMILY_IPV4 :
					  SNAPSET_FAMILY_IPV6,
		.length = length,
	};

	for (unsigned int i = bits / 8; i--; first >>= 8)
		net.ip.address[i] = first;
	if (net_count == net_room) {
		net_room = 2 * net_room + 1024;
		nets = reallocarray(nets, net_room, sizeof(*nets));
		if (!nets)
			die("out of memory");
	}
	nets[net_count++] = net;
}

/* Add the fewest prefixes that make up a range. */
static void add_range(uint128_t first, uint128_t last, unsigned int bits)
{
	for (;;) {
		unsigned int length = bits;
		uint128_t hosts = 0;

		while (length && !(first & (hosts + 1)) &&
		       (first | (2 * hosts + 1)) <= last) {
			hosts = 2 * hosts + 1;
			length--;
		}
		add_net(first, length, bits);
		if ((first | hosts) == last)
			return;
		first += hosts + 1;
	}
}

static bool parse(const char *text, unsigned int bits, uint128_t *address)
{
	uint8_t bytes[16];
	char *end;

	if (!text)
		return false;
	if (bits == 32) {
		*address = strtoull(text, &end, 10);
		return *text && !*end && *address <= UINT32_MAX;
	}
	if (inet_pton(AF_INET6, text, bytes) != 1)
		return false;
	*address = 0;
	for (size_t i = 0; i < sizeof(bytes); i++)
		*address = *address << 8 | bytes[i];
	return true;
}

static void read_file(const char *name, unsigned int bits)
{
	char path[PATH_MAX], line[256];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s",
		 getenv("SNAPSET_GEOIP") ?: "/usr/share/tor", name);
	file = fopen(path, "re");
	if (!file)
		die("%s: %m; set SNAPSET_GEOIP to tor-geoipdb's directory",
		    path);
	while (fgets(line, sizeof(line), file)) {
		uint128_t first, last;
		char *rest = line;

		if (*line == '#')
			continue;
		if (!parse(strsep(&rest, ","), bits, &first) ||
		    !parse(strsep(&rest, ","), bits, &last) || first > last)
			die("%s: not a range: %s", path, line);
		add_range(first, last, bits);
	}
	fclose(file);
}

/* Read what has not been read, and return how many prefixes there are to choose from. */
static size_t available(bool ipv6_too, size_t wanted)
{
	static size_t ipv4_count;
	size_t count;

	if (!ipv4_count) {
		read_file("geoip", 32);
		ipv4_count = net_count;
	}
	if (ipv6_too && net_count == ipv4_count)
		read_file("geoip6", 128);
	count = ipv6_too ? net_count : ipv4_count;
	if (wanted > count)
		die("tor-geoipdb has only %zu such prefixes", count);
	return count;
}

static int compare_addresses(const void *a, const void *b)
{
	uint32_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

const struct prefixes *geoip_choose(size_t count)
{
	static struct prefixes chosen;
	size_t all = available(false, count);

	if (chosen.count == count)
		return &chosen;
	free(chosen.shuffled);
	chosen.count = count;
	chosen.shuffled = allocate(2 * count, sizeof(uint64_t));
	chosen.sorted = chosen.shuffled + count;
	for (size_t i = 0; i < count; i++) {
		const struct snapset_net *net = &nets[shuffled(i, all)];
		uint32_t address;

		memcpy(&address, net->ip.address, sizeof(address));
		chosen.shuffled[i] = (uint64_t)net->length << 32 |
				     ntohl(address);
		chosen.sorted[i] = chosen.shuffled[i];
	}
	qsort(chosen.sorted, count, sizeof(uint64_t), compare_addresses);
	return &chosen;
}

struct snapset_net *geoip_choose_nets(size_t count)
{
	size_t all = available(true, count);
	struct snapset_net *chosen = allocate(count, sizeof(*chosen));

	for (size_t i = 0; i < count; i++)
		chosen[i] = nets[shuffled(i, all)];
	return chosen;
}

static uint32_t host_mask(uint64_t prefix)
{
	return (uint64_t)UINT32_MAX >> prefix_length(prefix);
}

static int compare_to_prefix(const void *wanted, const void *element)
{
	uint32_t address = *(const uint32_t *)wanted;
	uint64_t prefix = *(const uint64_t *)element;
	uint32_t first = prefix;

	return (address > (first | host_mask(prefix))) - (address < first);
}

const uint64_t *prefixes_cover(const struct prefixes *prefixes,
			       uint32_t address)
{
	return bsearch(&address, prefixes->sorted, prefixes->count,
		       sizeof(uint64_t), compare_to_prefix);
}

uint32_t prefixes_member(const struct prefixes *prefixes, uint64_t random)
{
	uint64_t prefix =
		prefixes->sorted[random_below(random, prefixes->count)];

	return prefix | (random & host_mask(prefix));
}
