// SPDX-License-Identifier: MIT
/*
 * Longest-prefix matching in a mapped snapshot.
 */
#include "private.h"

/* Cut @net down to its first @length bits, and clear the host bits. */
static void net_shorten(struct snapset_net *net, unsigned int length)
{
	unsigned int byte = length / 8;

	net->length = length;
	if (byte == sizeof(net->ip.address))
		return;
	net->ip.address[byte] &= 0xff00 >> length % 8;
	memset(net->ip.address + byte + 1, 0,
	       sizeof(net->ip.address) - byte - 1);
}

static bool key_is_valid(unsigned int format, const void *key)
{
	static const uint8_t mapped[12] = { [10] = 0xff, [11] = 0xff };
	struct snapset_net net, shortened;
	unsigned int bits;

	if (format != SNAPSET_FORMAT_IP && format != SNAPSET_FORMAT_NET)
		return true;
	memcpy(&net.ip, key, sizeof(net.ip));
	if (net.ip.family == SNAPSET_FAMILY_IPV4)
		bits = 32;
	else if (net.ip.family == SNAPSET_FAMILY_IPV6 &&
		 memcmp(net.ip.address, mapped, sizeof(mapped)))
		bits = 128;
	else
		return false;

	net.length = format == SNAPSET_FORMAT_NET ?
			     ((const struct snapset_net *)key)->length :
			     bits;
	if (net.length > bits)
		return false;
	shortened = net;
	net_shorten(&shortened, net.length);
	return !memcmp(&shortened, &net, sizeof(net));
}

/* How many leading bits two addresses share. */
static unsigned int common_bits(const struct snapset_ip *a,
				const struct snapset_ip *b)
{
	unsigned int i;

	for (i = 0; i < sizeof(a->address); i++) {
		unsigned int differing = a->address[i] ^ b->address[i];

		if (differing)
			return 8 * i + __builtin_clz(differing << 24);
	}
	return 8 * i;
}

/*
 * Find the last entry that has the first @offset bytes of @key and then the longest
 * prefix that covers the net there. This shortens that net, and overwrites the rest.
 *
 * Such prefixes sort before the net, the longest last. If the entry just before the
 * net does not cover it, every prefix that does also covers that entry. So the
 * search goes on with the leading bits that the entry and the net have in common.
 */
static int match_net(const struct snapset_snapshot *snapshot, uint8_t *key,
		     size_t offset, size_t *index)
{
	size_t size = snapset_snapshot_header(snapshot)->shape.key_size;
	struct snapset_net *net = (struct snapset_net *)(key + offset);

	/* No second net is all ones, so this sorts after each that there is. */
	memset(net + 1, 0xff, size - offset - sizeof(*net));
	while (snapset_snapshot_search(snapshot, key, index)) {
		const struct snapset_net *before;
		const uint8_t *entry;
		unsigned int common;

		if (!*index)
			return -ENOENT;
		entry = snapset_snapshot_key(snapshot, --*index);
		before = (const struct snapset_net *)(entry + offset);
		if (before->ip.family != net->ip.family ||
		    memcmp(entry, key, offset))
			return -ENOENT;
		common = common_bits(&before->ip, &net->ip);
		if (common >= before->length) {
			*net = *before;
			break;
		}
		net_shorten(net, common);
	}
	return 0;
}

/*
 * Match a key that ends with one or two nets, from @offset on. With two, try each
 * prefix that covers the first, from the longest down, until the second matches too.
 */
static int match_nets(const struct snapset_snapshot *snapshot,
		      const uint8_t *key, size_t offset, size_t *index)
{
	size_t size = snapset_snapshot_header(snapshot)->shape.key_size;
	size_t second = offset + sizeof(struct snapset_net);
	uint8_t probe[SNAPSET_KEY_MAX];
	struct snapset_net *first = (struct snapset_net *)(probe + offset);

	for (size_t at = offset; at < size; at += sizeof(*first))
		if (!key_is_valid(SNAPSET_FORMAT_NET, key + at))
			return -EINVAL;
	memcpy(probe, key, size);
	while (!match_net(snapshot, probe, offset, index)) {
		if (second == size)
			return 0;
		memcpy(probe + second, key + second, sizeof(*first));
		if (!match_net(snapshot, probe, second, index))
			return 0;
		if (!first->length)
			break;
		net_shorten(first, first->length - 1);
	}
	return -ENOENT;
}

static int find_unsorted(const struct snapset_header *header, const void *key,
			 size_t *index)
{
	for (*index = 0; *index < header->count; ++*index)
		if (!memcmp(entry_at(header, *index), key,
			    header->shape.key_size))
			return 0;
	return -ENOENT;
}

int snapset_snapshot_match(const struct snapset_snapshot *snapshot,
			   const void *key, size_t *index)
{
	const struct snapset_header *header = snapset_snapshot_header(snapshot);
	const struct snapset_fields *fields = snapset_snapshot_fields(snapshot);
	int err, prefix = fields ? first_prefix(fields) : -1;
	size_t found = 0;

	if (header->shape.key_format == SNAPSET_FORMAT_NET)
		prefix = 0;
	if (prefix >= 0)
		err = match_nets(snapshot, key, prefix, &found);
	else if (!key_is_valid(header->shape.key_format, key))
		err = -EINVAL;
	else if (header->flags & SNAPSET_HEADER_SORTED)
		err = snapset_snapshot_search(snapshot, key, &found);
	else
		err = find_unsorted(header, key, &found);
	if (!err && index)
		*index = found;
	return err;
}
