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
 * Find the longest prefix that covers @net. Such prefixes sort before @net, the
 * longest last. If the entry just before @net does not cover it, every prefix that
 * does also covers that entry. So the search goes on with the leading bits that
 * the entry and @net have in common.
 */
static int match_net(const struct snapset_snapshot *snapshot,
		     struct snapset_net net, size_t *index)
{
	while (snapset_snapshot_search(snapshot, &net, index)) {
		const struct snapset_net *before;
		unsigned int common;

		if (!*index)
			return -ENOENT;
		before = snapset_snapshot_key(snapshot, --*index);
		if (before->ip.family != net.ip.family)
			return -ENOENT;
		common = common_bits(&before->ip, &net.ip);
		if (common >= before->length)
			break;
		net_shorten(&net, common);
	}
	return 0;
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
	size_t found = 0;
	int err;

	if (!key_is_valid(header->shape.key_format, key))
		return -EINVAL;
	if (!(header->flags & SNAPSET_HEADER_SORTED))
		err = find_unsorted(header, key, &found);
	else if (header->shape.key_format == SNAPSET_FORMAT_NET)
		err = match_net(snapshot, *(const struct snapset_net *)key,
				&found);
	else
		err = snapset_snapshot_search(snapshot, key, &found);
	if (!err && index)
		*index = found;
	return err;
}
