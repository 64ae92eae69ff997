/* SPDX-License-Identifier: MIT */
/*
 * The text formats of Documentation/formats.rst. Nothing declared here prints
 * or talks to the module, so all of it can be tested and fuzzed anywhere.
 * Text is passed as a pointer to its first byte and one past its last.
 */
#ifndef SNAPCTL_FORMATS_H
#define SNAPCTL_FORMATS_H

#include <snapset.h>
#include <stdbool.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define __printf(string, first) __attribute((format(printf, string, first)))

/* text.c */

/**
 * struct fault - why some input is refused
 * @why: the cause, which may quote raw input; see text_sanitize()
 */
struct fault {
	char why[512];
};

/* The most bytes that spelling or sanitizing makes of one. */
#define TEXT_GROWTH 4

__printf(2, 3) bool fault_set(struct fault *fault, const char *format, ...);
__printf(4, 5) bool fault_quote(struct fault *fault, const char *p,
				const char *end, const char *format, ...);
int text_hex_digit(char c);
char *text_put_hex(char *to, const void *bytes, size_t size);
bool text_is_utf8(const char *p, const char *end);
size_t text_padding(const char *p, const char *end);
const char *text_skip(const char *p, const char *end);
const char *text_trim(const char *p, const char *end);
const char *text_closing_quote(const char *p, const char *end);
char *text_escape(char *to, const char *p, const char *end);
char *text_sanitize(char *to, const char *p, const char *end);
char *text_json(char *to, const char *p, const char *end);

static inline bool text_is_comment(char c)
{
	return c == '#' || c == ';';
}

/* number.c: a parser returns NULL, or what is wrong with the text. */

const char *number_parse(const char *p, const char *end, uint64_t *number);
const char *ipv4_parse(const char *p, const char *end, uint8_t *address);
const char *ipv6_parse(const char *p, const char *end, uint8_t *address);
char *number_spell(char *to, uint64_t number);
char *ipv4_spell(char *to, const uint8_t *address);
char *ipv6_spell(char *to, const uint8_t *address);

/* field.c */

/**
 * struct field - how a key or a value is stored and spelled
 * @format: an &enum snapset_format
 * @size: its bytes
 */
struct field {
	uint16_t format;
	uint16_t size;
};

/**
 * enum field_origin - where a field's text stood
 * @FIELD_BARE: in a file
 * @FIELD_QUOTED: in a file, between double quotes
 * @FIELD_ARGUMENT: in a command
 */
enum field_origin {
	FIELD_BARE,
	FIELD_QUOTED,
	FIELD_ARGUMENT
};

#define FIELD_NAME_SIZE sizeof("string:65535")

static inline struct field key_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->key_format, shape->key_size };
}

static inline struct field value_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->value_format, shape->value_size };
}

bool field_from_name(const char *name, struct field *field);
const char *field_name(struct field field, char name[FIELD_NAME_SIZE]);
bool field_parse(struct field field, const char *p, const char *end,
		 enum field_origin origin, void *bytes, struct fault *fault);
bool field_parse_argument(struct field field, const char *text, void *bytes,
			  struct fault *fault);
char *field_spell(char *to, struct field field, const void *bytes);
char *field_json(char *to, const char *label, struct field field,
		 const void *bytes);

/* entry.c */

/* Room for any entry, as text or as JSON. */
#define ENTRY_TEXT_MAX (9 * (SNAPSET_KEY_MAX + SNAPSET_VALUE_MAX))

/**
 * struct entries - a growing array of entries, laid out for snapset_batch()
 * @shape: their set's shape; zero the other members to begin
 * @keys: the keys
 * @values: the values, or NULL if the shape has none
 * @count: how many there are
 * @capacity: how many fit
 */
struct entries {
	struct snapset_shape shape;
	uint8_t *keys;
	uint8_t *values;
	size_t count;
	size_t capacity;
};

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

bool entries_reserve(struct entries *entries, size_t more);
void entries_free(struct entries *entries);
int entry_parse(struct entries *entries, const char *p, const char *end,
		struct fault *fault);
char *entry_spell(char *to, const struct snapset_shape *shape, const void *key,
		  const void *value);
char *entry_json(char *to, const struct snapset_shape *shape, const void *key,
		 const void *value);

/* reader.c */

#define READER_LINE_MAX 65536
#define READER_BLOCK 65536

enum reader_encoding {
	READER_NEW,
	READER_UTF8,
	READER_LE,
	READER_BE
};

/**
 * enum reader_result - what reader_next() met
 * @READER_LINE: a line that is neither blank nor a comment
 * @READER_END: the end of the input
 * @READER_BAD_LINE: a line that is too long; reading can go on
 * @READER_BAD_FILE: input that cannot be read, or is not text
 */
enum reader_result {
	READER_LINE,
	READER_END,
	READER_BAD_LINE,
	READER_BAD_FILE,
};

/**
 * struct reader - lines of text from a descriptor, in constant memory
 * @fd: the descriptor; zero the other members to begin
 * @before_read: if set, is called before anything that may block
 * @number: the current line's number, from 1
 * @line: its first byte after any padding
 * @line_end: one past its last before any padding
 */
struct reader {
	int fd;
	void (*before_read)(void);
	uint64_t number;
	char *line;
	char *line_end;
	/* private: */
	enum reader_encoding encoding;
	bool at_eof, after_cr, in_long_line, bad_utf16;
	size_t start, filled, raw_filled;
	uint8_t raw[READER_BLOCK];
	/* Two bytes of UTF-16 become at most three. */
	char text[READER_LINE_MAX + 2 * READER_BLOCK];
};

enum reader_result reader_next(struct reader *reader, struct fault *fault);

/* words.c */

/* Room for the words of any line, and a NULL. */
#define WORDS_MAX (READER_LINE_MAX / 2 + 2)

int words_split(char *p, char *end, char **words, struct fault *fault);

/* settings.c */

/**
 * struct settings - all that there is to a set besides its entries
 * @name: its name
 * @shape: its shape
 * @max: its limit, or 0
 * @uid: its owner
 * @gid: its group
 * @mode: its permission bits
 */
struct settings {
	char name[SNAPSET_NAME_SIZE];
	struct snapset_shape shape;
	uint64_t max;
	uint32_t uid;
	uint32_t gid;
	uint32_t mode;
};

#define SHAPE_TEXT_SIZE 80

bool name_check(const char *name, struct fault *fault);
const char *type_name(unsigned int type);
bool shape_parse(const char *type, const char *key, const char *value,
		 struct snapset_shape *shape, struct fault *fault);
const char *shape_spell(const struct snapset_shape *shape,
			char text[SHAPE_TEXT_SIZE]);
bool amount_parse(const char *text, uint64_t *amount, struct fault *fault);
bool limit_parse(const char *text, uint64_t *max, struct fault *fault);
bool mode_parse(const char *text, uint32_t *mode, struct fault *fault);
bool id_parse(const char *text, uint32_t *id, struct fault *fault);

/* savefile.c */

#define SAVEFILE_MAGIC "snapset-save"
#define SAVEFILE_VERSION "1"
#define SAVEFILE_LINE_SIZE 512

/**
 * struct saved_set - one set of a save file
 * @settings: its settings
 * @entries: its contents
 */
struct saved_set {
	struct settings settings;
	struct entries entries;
};

/**
 * struct savefile - a save file, read and checked
 * @sets: its sets
 * @count: how many
 */
struct savefile {
	struct saved_set *sets;
	size_t count;
};

char *savefile_spell_set(char *to, const struct settings *settings,
			 uint64_t count, uint32_t *crc);
void savefile_sum_entry(const struct snapset_shape *shape, const void *key,
			const void *value, uint32_t *crc);
char *savefile_spell_end(char *to, uint32_t crc);
bool savefile_read(struct savefile *file, struct reader *reader,
		   struct fault *fault);
void savefile_free(struct savefile *file);

/* sort.c */

/**
 * struct ranked - a key's place in sorted order
 * @digits: private to the sort
 * @index: the key's index in the unsorted array
 */
struct ranked {
	uint64_t digits;
	size_t index;
};

struct ranked *sort_keys(struct field field, const uint8_t *keys, size_t step,
			 size_t count);

#endif /* SNAPCTL_FORMATS_H */
