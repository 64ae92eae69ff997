/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_NUMBER_H
#define SNAPCTL_FORMATS_NUMBER_H

#include <stdint.h>

/* Returns NULL, or what is wrong with the text. */
const char *number_parse(const char *p, const char *end, uint64_t *number);
char *number_to_text(char *to, uint64_t number);

#endif /* SNAPCTL_FORMATS_NUMBER_H */
