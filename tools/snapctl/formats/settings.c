// SPDX-License-Identifier: MIT
/*
 * A set's name and settings, as options and save files write them. A function
 * that takes a error returns whether the text is valid, and else records why.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/field.h"
#include "formats/number.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "macros.h"

static const char *const types[] = {
	[SNAPSET_TYPE_SKIPLIST] = "skiplist", [SNAPSET_TYPE_HASH] = "hash",
	[SNAPSET_TYPE_TREE] = "tree",	      [SNAPSET_TYPE_TRIE] = "trie",
	[SNAPSET_TYPE_BST] = "bst",	      [SNAPSET_TYPE_LIST] = "list",
	[SNAPSET_TYPE_WFLIST] = "wflist",     [SNAPSET_TYPE_QUEUE] = "queue",
};

/* The flags of a shape that have a name. Deadlines show as a time-out instead. */
static const struct flag {
	const char *name;
	const char *remark;
	uint16_t bit;
} flags[] = {
	{ "exceptions", " and exceptions", SNAPSET_SHAPE_EXCEPTIONS },
	{ "evict", " and eviction", SNAPSET_SHAPE_EVICT },
};

static bool refuse(struct parse_error *error, const char *text, const char *why)
{
	return error_quote(error, text, strchr(text, 0), "%s", why);
}

const char *type_name(unsigned int type)
{
	return type < ARRAY_SIZE(types) ? types[type] : "unknown";
}

/* Puts a key and a value into a shape. A key of several fields is in @fields already. */
void shape_set_formats(struct snapset_shape *shape,
		       struct snapset_fields *fields, struct field key,
		       struct field value)
{
	shape->key_format = key.format;
	shape->key_size = key.size;
	shape->value_format = value.format;
	shape->value_size = value.size;
	if (key.table && value.size)
		fields->field[fields->count++] = (struct snapset_field){
			.role = SNAPSET_ROLE_VALUE,
			.format = value.format,
			.size = value.size,
		};
}

/* Writes what --value takes for a set's values into @name, and returns @name. */
const char *value_name(const struct snapset_shape *shape,
		       const struct snapset_fields *fields,
		       char name[RULES_TEXT_SIZE])
{
	if (field_numbers(value_field(shape)))
		return rules_format(fields, name);
	return field_name(value_field(shape), name);
}

/* Whether the text of a value has the form NAME:RULE, rather than FORMAT[:SIZE]. */
static bool names_rules(const char *value)
{
	const char *colon = strchr(value, ':');

	return colon && text_is_letter(colon[1]);
}

/* Gives a shape that has its key the value that @text describes as NAME:RULE,... */
static bool shape_add_rules(struct snapset_shape *shape,
			    struct snapset_fields *fields, const char *text,
			    struct parse_error *error)
{
	unsigned int keys;

	if (is_queue(shape))
		return refuse(
			error, text,
			"cannot be the item of a queue, which merges nothing");
	if (!fields->count)
		fields->field[fields->count++] = (struct snapset_field){
			.role = field_is_net(key_field(shape, NULL)) ?
					SNAPSET_ROLE_PREFIX :
					SNAPSET_ROLE_KEY,
			.format = shape->key_format,
			.size = shape->key_size,
		};
	keys = fields->count;
	if (!rules_parse(text, fields, error))
		return false;
	shape->value_format = SNAPSET_FORMAT_FIELDS;
	shape->value_size = (fields->count - keys) * sizeof(uint64_t);
	return true;
}

/**
 * shape_parse() - read a type and two formats
 * @type: the type's name, or NULL for the one that suits the keys
 * @key: the keys' FORMAT, or several with commas between them
 * @value: the values' FORMAT, a list of NAME:RULE, or "none"
 * @shape: receives the shape
 * @fields: receives the table of fields if the shape needs one, and else zeros
 * @error: receives the cause of a refusal
 *
 * Return: whether all are valid.
 */
bool shape_parse(const char *type, const char *key, const char *value,
		 struct snapset_shape *shape, struct snapset_fields *fields,
		 struct parse_error *error)
{
	static const char not_format[] =
		"is not a format: use u64, ipv4, ipv6, ip, net, net4, net6, mac, port, mark, iface, string[:N] or hex:N, with N from 1 to 256";
	struct field keys, values;
	size_t index = 0;

	*fields = (struct snapset_fields){};
	if (strchr(key, ',')) {
		if (!field_from_names(key, fields, &keys, error))
			return false;
	} else if (!field_from_name(key, &keys) || !keys.size) {
		return refuse(error, key, not_format);
	}
	if (!field_from_name(names_rules(value) ? "none" : value, &values))
		return refuse(error, value, not_format);
	if (!type)
		type = field_has_net(keys) ? "trie" : "skiplist";
	while (strcmp(type, types[index]))
		if (++index == ARRAY_SIZE(types))
			return refuse(
				error, type,
				"is not a type: use skiplist, hash, tree, trie, bst, list, wflist or queue");
	if (field_has_net(keys) && index != SNAPSET_TYPE_TRIE)
		return refuse(error, type, "cannot hold net keys: use trie");
	if (index == SNAPSET_TYPE_QUEUE && keys.format != SNAPSET_FORMAT_U64)
		return refuse(
			error, key,
			"cannot be a queue's key, which is its item's number: give the items' format with --value");
	*shape = (struct snapset_shape){ .type = index };
	shape_set_formats(shape, fields, keys, values);
	return !names_rules(value) ||
	       shape_add_rules(shape, fields, value, error);
}

/* Whether two sets have the same type, the same fields and the same flags. */
bool same_shape(const struct settings *a, const struct settings *b)
{
	return !memcmp(&a->shape, &b->shape, sizeof(a->shape)) &&
	       (!shape_needs_fields(&a->shape) ||
		!memcmp(&a->fields, &b->fields, sizeof(a->fields)));
}

/* The table for snapset_create(). It is left out where it can be, for older modules. */
const struct snapset_fields *fields_to_create(const struct settings *settings)
{
	return shape_needs_fields(&settings->shape) ? &settings->fields : NULL;
}

/* Formats a shape into @text, as in "type=hash key=ipv4 value=none". */
const char *shape_to_text(const struct snapset_shape *shape,
			  const struct snapset_fields *fields,
			  char text[SHAPE_TEXT_SIZE])
{
	char key[FIELD_NAME_SIZE], value[RULES_TEXT_SIZE];

	snprintf(text, SHAPE_TEXT_SIZE, "type=%s key=%s value=%s",
		 type_name(shape->type),
		 field_name(key_field(shape, fields), key),
		 value_name(shape, fields, value));
	return text;
}

/* For messages: shape_to_text(), and the flags that it leaves out. */
const char *shape_describe(const struct settings *settings,
			   char text[SHAPE_TEXT_SIZE])
{
	char *to;

	shape_to_text(&settings->shape, &settings->fields, text);
	to = stpcpy(strchr(text, 0),
		    has_deadlines(&settings->shape) ? " and a time-out" : "");
	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		if (settings->shape.flags & flags[i].bit)
			to = stpcpy(to, flags[i].remark);
	return text;
}

/* Writes the names of a shape's flags with commas, or "none". Returns the end. */
char *flags_to_text(char *to, const struct snapset_shape *shape)
{
	const char *start = to;

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		if (shape->flags & flags[i].bit)
			to = stpcpy(stpcpy(to, to > start ? "," : ""),
				    flags[i].name);
	return to > start ? to : stpcpy(to, "none");
}

/* Adds to a shape the flags that flags_to_text() wrote. */
bool flags_parse(const char *text, struct snapset_shape *shape,
		 struct parse_error *error)
{
	const char *end;

	if (!strcmp(text, "none"))
		return true;
	do {
		size_t i = 0;

		end = strchrnul(text, ',');
		while (!text_equals(text, end, flags[i].name))
			if (++i == ARRAY_SIZE(flags))
				return error_quote(
					error, text, end,
					"is an unknown flag; use a newer snapctl");
		shape->flags |= flags[i].bit;
		text = end + 1;
	} while (*end);
	return true;
}

/* Reads a number, written as a u64 key is. */
bool amount_parse(const char *text, uint64_t *amount, struct parse_error *error)
{
	const char *why = number_parse(text, strchr(text, 0), amount);

	return !why || refuse(error, text, why);
}

/* Reads a number, or "none" for 0. */
bool limit_parse(const char *text, uint64_t *max, struct parse_error *error)
{
	return amount_parse(strcmp(text, "none") ? text : "0", max, error);
}

bool mode_parse(const char *text, uint32_t *mode, struct parse_error *error)
{
	unsigned long bits = strtoul(text, NULL, 8);

	if (!*text || text[strspn(text, "01234567")] || bits > 0777)
		return refuse(error, text,
			      "is not a mode: use octal, from 0 to 0777");
	*mode = bits;
	return true;
}

/* Reads a user's or a group's number. */
bool id_parse(const char *text, uint32_t *id, struct parse_error *error)
{
	uint64_t number;

	if (!amount_parse(text, &number, error) || number >= UINT32_MAX)
		return refuse(error, text, "is not a known user or group");
	*id = number;
	return true;
}
