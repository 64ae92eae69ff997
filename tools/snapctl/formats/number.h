/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_NUMBER_H
#define SNAPCTL_FORMATS_NUMBER_H

#include <stdint.h>

/* A parser returns NULL, or what is wrong with the text. */
const char *number_parse(const char *p, const char *end, uint64_t *number);
const char *ipv4_parse(const char *p, const char *end, uint8_t *address);
const char *ipv6_parse(const char *p, const char *end, uint8_t *address);
char *number_spell(char *to, uint64_t number);
char *ipv4_spell(char *to, const uint8_t *address);
char *ipv6_spell(char *to, const uint8_t *address);

#endif /* SNAPCTL_FORMATS_NUMBER_H */
