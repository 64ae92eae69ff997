// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of formats, and the way from a table of fields to a layout. To teach
 * the core a new format, give it a row in formats[].
 */
#include <linux/align.h>
#include <linux/export.h>
#include <linux/indirect_call_wrapper.h>
#include <linux/minmax.h>
#include <linux/nospec.h>

#include "layout.h"

/* The format can be a whole key, or a value. */
#define FORMAT_ALONE BIT(0)
/* It can be one of several fields of a key. */
#define FORMAT_JOINED BIT(1)
#define FORMAT_ANYWHERE (FORMAT_ALONE | FORMAT_JOINED)
/* In a key, it is matched as a prefix. */
#define FORMAT_PREFIX BIT(2)

/**
 * struct format - what the core knows of an &enum snapset_format
 * @size: the size of a field, or 0 if the set's creator chooses it
 * @flags: FORMAT_*
 * @is_valid: checks a field of a key; NULL if any bytes will do
 */
struct format {
	u16 size;
	u16 flags;
	bool (*is_valid)(const void *field);
};

static bool ip_is_valid(const void *field)
{
	return snapset_address_is_valid(field, false);
}

static bool net_is_valid(const void *field)
{
	return snapset_address_is_valid(field, true);
}

static bool net4_is_valid(const void *field)
{
	struct snapset_prefix prefix =
		snapset_prefix_load(field, sizeof(struct snapset_net4));

	return snapset_prefix_is_valid(&prefix);
}

static bool net6_is_valid(const void *field)
{
	struct snapset_prefix prefix =
		snapset_prefix_load(field, sizeof(struct snapset_net6));

	return snapset_prefix_is_valid(&prefix);
}

static bool port_is_valid(const void *field)
{
	struct snapset_port port;

	memcpy(&port, field, sizeof(port));
	return !port.reserved;
}

static bool iface_is_valid(const void *field)
{
	const char *name = field;
	unsigned int i;

	for (i = 1; i < SNAPSET_IFACE_SIZE; i++)
		if (name[i] && !name[i - 1])
			return false;
	return name[0] && !name[SNAPSET_IFACE_SIZE - 1];
}

static const struct format formats[] = {
	[SNAPSET_FORMAT_U64] = { 8, FORMAT_ALONE, NULL },
	[SNAPSET_FORMAT_IPV4] = { 4, FORMAT_ANYWHERE, NULL },
	[SNAPSET_FORMAT_IPV6] = { 16, FORMAT_ANYWHERE, NULL },
	[SNAPSET_FORMAT_STRING] = { 0, FORMAT_ALONE, NULL },
	[SNAPSET_FORMAT_HEX] = { 0, FORMAT_ANYWHERE, NULL },
	[SNAPSET_FORMAT_IP] = { sizeof(struct snapset_ip), FORMAT_ANYWHERE,
				ip_is_valid },
	[SNAPSET_FORMAT_NET] = { sizeof(struct snapset_net),
				 FORMAT_ANYWHERE | FORMAT_PREFIX,
				 net_is_valid },
	[SNAPSET_FORMAT_MAC] = { 6, FORMAT_ANYWHERE, NULL },
	[SNAPSET_FORMAT_PORT] = { sizeof(struct snapset_port), FORMAT_ANYWHERE,
				  port_is_valid },
	[SNAPSET_FORMAT_MARK] = { 4, FORMAT_ANYWHERE, NULL },
	[SNAPSET_FORMAT_IFACE] = { SNAPSET_IFACE_SIZE, FORMAT_ANYWHERE,
				   iface_is_valid },
	[SNAPSET_FORMAT_BE64] = { 8, FORMAT_JOINED, NULL },
	[SNAPSET_FORMAT_NET4] = { sizeof(struct snapset_net4),
				  FORMAT_ANYWHERE | FORMAT_PREFIX,
				  net4_is_valid },
	[SNAPSET_FORMAT_NET6] = { sizeof(struct snapset_net6),
				  FORMAT_ANYWHERE | FORMAT_PREFIX,
				  net6_is_valid },
};

/* The row of a format, or NULL if no field can have it. */
static const struct format *format_find(unsigned int id)
{
	if (id >= ARRAY_SIZE(formats))
		return NULL;
	id = array_index_nospec(id, ARRAY_SIZE(formats));
	return formats[id].flags ? &formats[id] : NULL;
}

static bool fields_are_zero(const void *start, size_t size)
{
	const u8 *bytes = start;

	while (size && !bytes[size - 1])
		size--;
	return !size;
}

static void fields_append(struct snapset_fields *fields, u16 role, u16 format,
			  u16 size)
{
	fields->field[fields->count++] = (struct snapset_field){
		.role = role,
		.format = format,
		.size = size,
	};
}

static void fields_from_shape(struct snapset_fields *fields,
			      const struct snapset_shape *shape)
{
	const struct format *key = format_find(shape->key_format);

	fields_append(fields,
		      key && key->flags & FORMAT_PREFIX ? SNAPSET_ROLE_PREFIX :
							  SNAPSET_ROLE_KEY,
		      shape->key_format, shape->key_size);
	if (shape->value_format != SNAPSET_FORMAT_NONE)
		fields_append(fields, SNAPSET_ROLE_VALUE, shape->value_format,
			      shape->value_size);
}

static bool field_has_rule(const struct snapset_field *field)
{
	return field->role >= SNAPSET_ROLE_SUM &&
	       field->role <= SNAPSET_ROLE_LAST;
}

static bool field_name_is_valid(const char *name)
{
	unsigned int i = 0;

	while (i < SNAPSET_FIELD_NAME_SIZE - 1 &&
	       ((name[i] >= 'a' && name[i] <= 'z') ||
		(i && (name[i] == '_' || (name[i] >= '0' && name[i] <= '9')))))
		i++;
	return i && fields_are_zero(name + i, SNAPSET_FIELD_NAME_SIZE - i);
}

/* Check the roles and names of the @count rows that follow the key's. */
static const char *fields_check_value(const struct snapset_field *rows,
				      unsigned int count)
{
	unsigned int i, j;

	if (count == 1 && rows->role == SNAPSET_ROLE_VALUE)
		return NULL;
	for (i = 0; i < count; i++) {
		if (i == SNAPSET_VALUE_FIELDS_MAX ||
		    !field_has_rule(&rows[i]) ||
		    rows[i].format != SNAPSET_FORMAT_U64)
			return "the key fields can be followed by one value field, or by up to eight u64 fields with a rule for merging";
		if (!field_name_is_valid(rows[i].name))
			return "a field with a rule needs a name of up to 23 small letters, digits and _, beginning with a letter";
		for (j = 0; j < i; j++)
			if (!strcmp(rows[i].name, rows[j].name))
				return "two fields have the same name";
	}
	return NULL;
}

/* Check one row, and fill in its size. @joined says that its key has others. */
static const char *field_complete(struct snapset_field *field, bool joined)
{
	const struct format *format = format_find(field->format);

	if (!format)
		return "a key or value has no format, or an unknown one";
	if (!field_has_rule(field) &&
	    !fields_are_zero(field->name, sizeof(field->name)))
		return "only a field with a rule for merging can have a name";
	if (joined && !(format->flags & FORMAT_JOINED))
		return "a key of several fields cannot have a string or a native u64; for a number, use be64";
	if (!joined && !(format->flags & FORMAT_ALONE))
		return "be64 is only for a key of several fields; use u64";
	if (snapset_field_is_key(field) &&
	    (field->role == SNAPSET_ROLE_PREFIX) !=
		    !!(format->flags & FORMAT_PREFIX))
		return "the net fields of a key, and no others, must have the role of a prefix";

	if (!field->size)
		field->size = format->size;
	if (format->size && field->size != format->size)
		return "a key or value does not have the size of its format";
	return field->size ? NULL : "a string or hex field needs a size";
}

/* Put the rows that are @prefixes, or the others, from @offset on. Returns the end. */
static unsigned int fields_place(struct snapset_field *rows, unsigned int count,
				 bool prefixes, unsigned int offset)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		if ((rows[i].role == SNAPSET_ROLE_PREFIX) != prefixes)
			continue;
		rows[i].offset = offset;
		offset += rows[i].size;
	}
	return offset;
}

/* Check and pack the @count rows of a key or a value, and add up their sizes. */
static const char *fields_pack(struct snapset_field *rows, unsigned int count,
			       unsigned int *size)
{
	unsigned int i, prefixes = 0;

	for (i = 0; i < count; i++) {
		const char *why =
			field_complete(&rows[i],
				       count > 1 && snapset_field_is_key(rows));

		if (why)
			return why;
		prefixes += rows[i].role == SNAPSET_ROLE_PREFIX;
	}
	if (prefixes > SNAPSET_PREFIXES_MAX)
		return "a key can have at most two net fields";
	/* A trie can match prefixes only at the end of a key. */
	*size = fields_place(rows, count, true,
			     fields_place(rows, count, false, 0));
	return NULL;
}

/*
 * Write the format and size of a key or a value into a shape. Returns false if the
 * caller has put others there.
 */
static bool fields_summarize(const struct snapset_field *rows,
			     unsigned int count, unsigned int size,
			     u16 *shape_format, u16 *shape_size)
{
	u16 format = count ? rows->format : SNAPSET_FORMAT_NONE;

	if (count > 1 || (count && field_has_rule(rows)))
		format = SNAPSET_FORMAT_FIELDS;
	if (*shape_format || *shape_size)
		return *shape_format == format && *shape_size == size;
	*shape_format = format;
	*shape_size = size;
	return true;
}

const char *snapset_fields_complete(struct snapset_shape *shape,
				    struct snapset_fields *fields)
{
	unsigned int keys = 0, values, key_size, value_size;
	struct snapset_field *rows = fields->field;
	const char *why;

	if (shape->flags & ~(SNAPSET_SHAPE_DEADLINES |
			     SNAPSET_SHAPE_EXCEPTIONS | SNAPSET_SHAPE_EVICT) ||
	    shape->reserved[1] || shape->reserved[2])
		return "the shape has an unknown flag, or a reserved word that is not zero";
	if (fields->count > SNAPSET_FIELDS_MAX || fields->reserved ||
	    !fields_are_zero(rows + fields->count,
			     (SNAPSET_FIELDS_MAX - fields->count) *
				     sizeof(*rows)))
		return "the table of fields has too many rows, or is not zero where it is unused";
	if (!fields->count)
		fields_from_shape(fields, shape);

	while (keys < fields->count && snapset_field_is_key(&rows[keys]))
		keys++;
	if (!keys || keys > SNAPSET_KEY_FIELDS_MAX)
		return "the table must begin with one to six key fields";
	values = fields->count - keys;

	why = fields_check_value(rows + keys, values)	 ?:
		      fields_pack(rows, keys, &key_size) ?:
		      fields_pack(rows + keys, values, &value_size);
	if (why)
		return why;
	if (key_size > SNAPSET_KEY_MAX || value_size > SNAPSET_VALUE_MAX)
		return "a key or value is larger than 256 bytes";
	/* In text, a ! marks an exception, and a string could begin with one. */
	if (shape->flags & SNAPSET_SHAPE_EXCEPTIONS &&
	    rows->format == SNAPSET_FORMAT_STRING)
		return "a set of strings cannot have exceptions";
	if (!fields_summarize(rows, keys, key_size, &shape->key_format,
			      &shape->key_size) ||
	    !fields_summarize(rows + keys, values, value_size,
			      &shape->value_format, &shape->value_size))
		return "the shape's sizes do not agree with its formats, or with the table of fields";
	return NULL;
}

/* The largest of 8, 4, 2 and 1 that divides @size. */
static unsigned int layout_alignment(unsigned int size)
{
	return size ? min(size & -size, 8U) : 1;
}

void snapset_layout_init(struct snapset_layout *layout,
			 const struct snapset_shape *shape,
			 const struct snapset_fields *fields)
{
	unsigned int key_align = layout_alignment(shape->key_size);
	unsigned int value_align = layout_alignment(shape->value_size);
	unsigned int i, end = shape->key_size;

	*layout = (struct snapset_layout){ .shape = *shape };
	if (shape->flags & SNAPSET_SHAPE_EXCEPTIONS)
		layout->exception_offset = end++;
	layout->value_offset = ALIGN(end, value_align);
	layout->entry_size = ALIGN(layout->value_offset + shape->value_size,
				   max(key_align, value_align));
	if (shape->flags & SNAPSET_SHAPE_DEADLINES) {
		layout->deadline_offset = ALIGN(layout->entry_size, 8);
		layout->entry_size = layout->deadline_offset + sizeof(u64);
	}

	for (i = 0; i < fields->count; i++) {
		const struct snapset_field *field = &fields->field[i];

		if (snapset_field_is_key(field) &&
		    formats[field->format].is_valid)
			layout->checks_keys = true;
		if (field->role == SNAPSET_ROLE_PREFIX) {
			if (!layout->prefixes)
				layout->prefix_offset = field->offset;
			layout->prefix_sizes[layout->prefixes++] = field->size;
		}
		if (field_has_rule(field))
			layout->roles[field->offset / sizeof(u64)] =
				field->role;
	}
	layout->plain = !shape->flags &&
			shape->value_format != SNAPSET_FORMAT_FIELDS;
	if (shape->value_format == SNAPSET_FORMAT_U64)
		layout->roles[0] = SNAPSET_ROLE_SUM;

	/* Other values are promised lock-free updates, and these take a lock. */
	layout->in_place = shape->value_format == SNAPSET_FORMAT_FIELDS &&
			   snapset_may_update_in_place(shape);
}

bool snapset_key_is_valid(const struct snapset_fields *fields, const u8 *key)
{
	const struct snapset_field *field;

	/* The table is longer than any key, so a row of another role ends this. */
	for (field = fields->field; snapset_field_is_key(field); field++) {
		const struct format *format = &formats[field->format];

		if (format->is_valid &&
		    !INDIRECT_CALL_2(format->is_valid, port_is_valid,
				     ip_is_valid, key + field->offset))
			return false;
	}
	return true;
}
EXPORT_SYMBOL_GPL(snapset_key_is_valid);

void snapset_bound_copy(struct snapset_bound *bound,
			const struct snapset_layout *layout,
			const struct snapset_probe *probe)
{
	bound->probe = *probe;
	if (probe->key) {
		snapset_copy(bound->key, probe->key, layout->shape.key_size);
		bound->probe.key = bound->key;
	}
}
