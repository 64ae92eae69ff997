/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_ENTRY_H
#define SNAPCTL_FORMATS_ENTRY_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/field.h"
#include "formats/text.h"

/* Room for any entry, as text or as JSON. */
#define ENTRY_TEXT_MAX (9 * (SNAPSET_KEY_MAX + SNAPSET_VALUE_MAX))

/*
 * A growing array of entries, laid out for snapset_batch().
 * @shape: their set's shape; zero the members after @fields to begin
 * @fields: its table of fields, which may be zero unless the shape needs it
 * @values: the values, or NULL if the shape has none
 * @expected: for a conditional operation, the value that each key must have
 * @marks: 1 for each exception and 0 for each other entry; NULL if the shape has none
 * @timed: each entry has a time-out of its own
 * @absolute: those are deadlines
 * @times: those time-outs, as the library takes them, or NULL
 * @timeout: unless @timed, the time-out of them all
 * @count: how many there are
 * @capacity: how many fit
 * @notes: a mask of &enum nets_note, for all the keys that were read
 * @drafted: how many keys beyond @count the next entry stands for
 * @drafted_notes: the notes of those
 * @drafted_mark: those are exceptions
 */
struct entries {
	struct snapset_shape shape;
	struct snapset_fields fields;
	uint8_t *keys;
	uint8_t *values;
	uint8_t *expected;
	uint8_t *marks;
	bool timed;
	bool absolute;
	uint64_t *times;
	uint64_t timeout;
	size_t count;
	size_t capacity;
	unsigned int notes;
	size_t drafted;
	unsigned int drafted_notes;
	bool drafted_mark;
};

static inline struct field entries_key_field(const struct entries *entries)
{
	return key_field(&entries->shape, &entries->fields);
}

static inline uint8_t *entries_key(const struct entries *entries, size_t index)
{
	return entries->keys + index * entries->shape.key_size;
}

static inline uint8_t *entries_value(const struct entries *entries,
				     size_t index)
{
	if (!entries->values)
		return NULL;
	return entries->values + index * entries->shape.value_size;
}

static inline bool entries_is_exception(const struct entries *entries,
					size_t index)
{
	return entries->marks && entries->marks[index];
}

bool entries_reserve(struct entries *entries, size_t more);
void entries_free(struct entries *entries);
bool entries_draft_key(struct entries *entries, const char *p, const char *end,
		       enum field_origin origin, struct parse_error *error);
bool entries_draft_value(struct entries *entries, const struct cell *cell,
			 struct parse_error *error);
bool entries_draft_timeout(struct entries *entries, const struct cell *cell,
			   struct parse_error *error);
void entries_commit(struct entries *entries);
const char *entry_range_end(const char *word, const char *stop,
			    const char *end);
int entry_draft(struct entries *entries, const char *p, const char *end,
		struct parse_error *error);
int entry_parse(struct entries *entries, const char *p, const char *end,
		struct parse_error *error);
char *entry_to_text(char *to, const struct snapset_shape *shape,
		    const struct snapset_fields *fields, const void *key,
		    const void *value, bool exception);
char *entry_json(char *to, const struct snapset_shape *shape,
		 const struct snapset_fields *fields, const void *key,
		 const void *value, bool exception);

#endif /* SNAPCTL_FORMATS_ENTRY_H */
