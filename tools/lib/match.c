// SPDX-License-Identifier: MIT
/*
 * Longest-prefix matching in a mapped snapshot.
 */
#include "private.h"

/**
 * struct prefix - where a prefix field lies in a key
 * @offset: its first byte, which in a net is the family
 * @address: the first byte of its address
 * @length: the byte that holds its length, and follows the address
 */
struct prefix {
	size_t offset;
	size_t address;
	size_t length;
};

static struct prefix prefix_at(size_t offset, unsigned int format, size_t size)
{
	return (struct prefix){ offset, offset + (format == SNAPSET_FORMAT_NET),
				offset + size - 1 };
}

/* Find the prefixes of a snapshot's keys, and return how many there are. */
static unsigned int find_prefixes(const struct snapset_snapshot *snapshot,
				  struct prefix prefixes[SNAPSET_PREFIXES_MAX])
{
	const struct snapset_shape *shape =
		&snapset_snapshot_header(snapshot)->shape;
	const struct snapset_fields *fields = snapset_snapshot_fields(snapshot);
	unsigned int count = 0;

	if (shape->key_format == SNAPSET_FORMAT_NET ||
	    shape->key_format == SNAPSET_FORMAT_NET4 ||
	    shape->key_format == SNAPSET_FORMAT_NET6) {
		*prefixes = prefix_at(0, shape->key_format, shape->key_size);
		return 1;
	}
	for (unsigned int i = 0; fields && i < fields->count; i++) {
		const struct snapset_field *field = &fields->field[i];

		if (field->role == SNAPSET_ROLE_PREFIX)
			prefixes[count++] = prefix_at(field->offset,
						      field->format,
						      field->size);
	}
	return count;
}

/* Cut a prefix of @key down to its first @length bits, and clear the host bits. */
static void shorten(uint8_t *key, struct prefix prefix, unsigned int length)
{
	size_t byte = prefix.address + length / 8;

	key[prefix.length] = length;
	if (byte == prefix.length)
		return;
	key[byte] &= 0xff00 >> length % 8;
	memset(key + byte + 1, 0, prefix.length - byte - 1);
}

static bool prefix_is_valid(const uint8_t *key, struct prefix prefix)
{
	static const uint8_t mapped[12] = { [10] = 0xff, [11] = 0xff };
	unsigned int bits = 8 * (prefix.length - prefix.address);
	uint8_t shortened[SNAPSET_KEY_MAX];

	if (prefix.address > prefix.offset) {
		if (key[prefix.offset] == SNAPSET_FAMILY_IPV4)
			bits = 32;
		else if (key[prefix.offset] != SNAPSET_FAMILY_IPV6 ||
			 !memcmp(key + prefix.address, mapped, sizeof(mapped)))
			return false;
	}
	if (key[prefix.length] > bits)
		return false;
	shorten(memcpy(shortened, key, prefix.length), prefix,
		key[prefix.length]);
	return !memcmp(shortened, key, prefix.length);
}

static bool ip_is_valid(const struct snapset_ip *ip)
{
	struct snapset_net net = { *ip, ip->family == SNAPSET_FAMILY_IPV4 ?
						32 :
						128 };

	return prefix_is_valid((const uint8_t *)&net,
			       prefix_at(0, SNAPSET_FORMAT_NET, sizeof(net)));
}

/* How many leading bits the addresses of a prefix share in two keys. */
static unsigned int common_bits(const uint8_t *a, const uint8_t *b,
				struct prefix prefix)
{
	unsigned int bits = 0;

	for (size_t i = prefix.address; i < prefix.length; i++, bits += 8) {
		unsigned int differing = a[i] ^ b[i];

		if (differing)
			return bits + __builtin_clz(differing << 24);
	}
	return bits;
}

/*
 * Find the last entry that has the bytes of @key before @prefix, and then the longest
 * prefix that covers the one there. This shortens that one, and overwrites the rest.
 *
 * Such prefixes sort before the key's, the longest last. If the entry just before the
 * key does not cover it, every prefix that does also covers that entry. So the
 * search goes on with the leading bits that the entry and the key have in common.
 */
static int match_prefix(const struct snapset_snapshot *snapshot, uint8_t *key,
			struct prefix prefix, size_t *index)
{
	size_t size = snapset_snapshot_header(snapshot)->shape.key_size;

	/* No second prefix is all ones, so this sorts after each that there is. */
	memset(key + prefix.length + 1, 0xff, size - prefix.length - 1);
	while (snapset_snapshot_search(snapshot, key, index)) {
		const uint8_t *before;
		unsigned int common;

		if (!*index)
			return -ENOENT;
		before = snapset_snapshot_key(snapshot, --*index);
		if (memcmp(before, key, prefix.address))
			return -ENOENT;
		common = common_bits(before, key, prefix);
		if (common >= before[prefix.length]) {
			shorten(key, prefix, before[prefix.length]);
			break;
		}
		shorten(key, prefix, common);
	}
	return 0;
}

/*
 * Match a key that ends with @count prefixes. With two, try each prefix that covers
 * the first, from the longest down, until the second matches too.
 */
static int match_prefixes(const struct snapset_snapshot *snapshot,
			  const uint8_t *key, const struct prefix *prefixes,
			  unsigned int count, size_t *index)
{
	size_t size = snapset_snapshot_header(snapshot)->shape.key_size;
	size_t length = prefixes->length, second = length + 1;
	uint8_t probe[SNAPSET_KEY_MAX];

	for (unsigned int i = 0; i < count; i++)
		if (!prefix_is_valid(key, prefixes[i]))
			return -EINVAL;
	memcpy(probe, key, size);
	while (!match_prefix(snapshot, probe, prefixes[0], index)) {
		if (count == 1)
			return 0;
		memcpy(probe + second, key + second, size - second);
		if (!match_prefix(snapshot, probe, prefixes[1], index))
			return 0;
		if (!probe[length])
			break;
		shorten(probe, prefixes[0], probe[length] - 1);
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
	struct prefix prefixes[SNAPSET_PREFIXES_MAX];
	unsigned int count = find_prefixes(snapshot, prefixes);
	size_t found = 0;
	int err;

	if (count)
		err = match_prefixes(snapshot, key, prefixes, count, &found);
	else if (header->shape.key_format == SNAPSET_FORMAT_IP &&
		 !ip_is_valid(key))
		err = -EINVAL;
	else if (header->flags & SNAPSET_HEADER_SORTED)
		err = snapset_snapshot_search(snapshot, key, &found);
	else
		err = find_unsorted(header, key, &found);
	if (!err && snapset_snapshot_is_exception(snapshot, found))
		return -ENOENT;
	if (!err && index)
		*index = found;
	return err;
}
