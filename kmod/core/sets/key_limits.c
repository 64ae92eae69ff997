// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/in.h>
#include <linux/in6.h>

#include "key_limits.h"

/* Compare one field of two keys, as memcmp() would. */
static int limits_compare(const struct snapset_field *field, const u8 *a,
			  const u8 *b)
{
	u64 x, y;

	if (field->format != SNAPSET_FORMAT_U64)
		return memcmp(a + field->offset, b + field->offset,
			      field->size);
	x = get_unaligned((const u64 *)(a + field->offset));
	y = get_unaligned((const u64 *)(b + field->offset));
	return (x > y) - (x < y);
}

bool snapset_key_is_within(const struct snapset_key_limits *limits,
			   const struct snapset_fields *fields, const u8 *key)
{
	const struct snapset_field *field;
	unsigned int i;

	for (field = fields->field; snapset_field_is_key(field); field++) {
		if (limits_compare(field, key, limits->low) < 0 ||
		    limits_compare(field, key, limits->high) > 0)
			return false;
		for (i = field->offset; i < field->offset + field->size; i++)
			if (key[i] & ~READ_ONCE(limits->mask[i]))
				return false;
	}
	return true;
}
EXPORT_SYMBOL_GPL(snapset_key_is_within);

static bool limits_allow_port(const struct snapset_key_limits *limits,
			      const u8 *field)
{
	struct snapset_port port;

	memcpy(&port, field, sizeof(port));
	switch (port.protocol) {
	case IPPROTO_TCP:
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_SCTP:
		return true;
	case IPPROTO_ICMP:
		return !limits->ipv6;
	case IPPROTO_ICMPV6:
		return limits->ipv6;
	default:
		return !port.number;
	}
}

/* ipset lists an interface's name without quotes, as a part of one word. */
static bool limits_allow_iface(const u8 *name)
{
	if (!memcmp(name, "physdev:", strlen("physdev:")))
		return false;
	for (; *name; name++)
		if (*name <= ' ' || *name == '"' || *name == ',')
			return false;
	return true;
}

bool snapset_key_is_allowed(const struct snapset_key_limits *limits,
			    const struct snapset_fields *fields, const u8 *key)
{
	const struct snapset_field *field;

	if (limits->null_size &&
	    !memcmp(key, limits->null_key, limits->null_size))
		return false;
	for (field = fields->field; snapset_field_is_key(field); field++) {
		if (field->format == SNAPSET_FORMAT_PORT &&
		    !limits_allow_port(limits, key + field->offset))
			return false;
		if (field->format == SNAPSET_FORMAT_IFACE &&
		    !limits_allow_iface(key + field->offset))
			return false;
	}
	return snapset_key_is_within(limits, fields, key);
}
