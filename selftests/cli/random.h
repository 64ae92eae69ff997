/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RANDOM_H
#define RANDOM_H

#include "formats/field.h"

/* Each format, and the least and greatest sizes. Index 0 is no value. */
#define SAMPLE_FIELDS 9

struct sample_field {
	const char *name;
	struct field field;
};

extern const struct sample_field sample_fields[SAMPLE_FIELDS];

void random_begin(void);
void random_field(struct field field, uint8_t *bytes);

#endif /* RANDOM_H */
