/* SPDX-License-Identifier: MIT */
/*
 * The table of formats. To teach snapctl a new format, give it a row in format.c.
 */
#ifndef SNAPCTL_FORMATS_FORMAT_H
#define SNAPCTL_FORMATS_FORMAT_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

/* The format can be a whole key, or a value. */
#define FORMAT_ALONE (1U << 0)
/* It can be one of several fields of a key. */
#define FORMAT_JOINED (1U << 1)
#define FORMAT_ANYWHERE (FORMAT_ALONE | FORMAT_JOINED)
/* Its name may have a size after it, as in "hex:4". */
#define FORMAT_SIZED (1U << 2)
/* In a key, it is matched as a prefix. */
#define FORMAT_PREFIX (1U << 3)

/**
 * struct format - how an &enum snapset_format is named, read and printed
 * @name: its name in options and save files
 * @size: the size of a field; with %FORMAT_SIZED, the default, or 0 for none
 * @flags: FORMAT_*
 * @parse: reads a field, and returns NULL or what is wrong with the text. It is
 *	NULL for strings and plain bytes, which field.c reads and prints itself.
 * @print: writes a valid field, and returns the end of what it wrote
 * @is_valid: whether the kernel takes these bytes in a key; NULL if it takes any.
 *	A format that has this is also read as "0x" and all its bytes in hex,
 *	which is how bytes that have no other text are printed.
 */
struct format {
	const char *name;
	uint16_t size;
	uint16_t flags;
	const char *(*parse)(const char *p, const char *end, void *bytes);
	char *(*print)(char *to, const void *bytes);
	bool (*is_valid)(const void *bytes);
};

#define FORMAT_COUNT (SNAPSET_FORMAT_NET6 + 1)

extern const struct format formats[FORMAT_COUNT];

/* The row of a format. One that only a newer module knows is taken as hex. */
static inline const struct format *format_of(unsigned int id)
{
	return &formats[id < FORMAT_COUNT && formats[id].name ?
				id :
				SNAPSET_FORMAT_HEX];
}

#endif /* SNAPCTL_FORMATS_FORMAT_H */
