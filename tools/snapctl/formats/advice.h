/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_ADVICE_H
#define SNAPCTL_FORMATS_ADVICE_H

#include <stdbool.h>

/* Each takes a line. Those that return a string return NULL for no advice. */
const char *advice_on_import(const char *p, const char *end);
const char *advice_on_document(const char *p, const char *end);
const char *advice_on_domains(const char *p, const char *end);
const char *advice_on_columns(const char *p, const char *end);
bool is_error_cell(const char *p, const char *end);
bool is_thousands(const char *p, const char *end);

#endif /* SNAPCTL_FORMATS_ADVICE_H */
