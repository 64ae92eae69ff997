// SPDX-License-Identifier: GPL-2.0-only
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
