/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Small text files, such as the kernel's settings.
 */
#ifndef SELFTEST_FILES_H
#define SELFTEST_FILES_H

#include <stdint.h>

/* Returns the text, to be freed. */
char *read_file(const char *dir, const char *file);

/* Returns the number that follows @label, which may be "". */
uint64_t read_number(const char *dir, const char *file, const char *label);

/* Print to a file that exists. */
void write_file(const char *dir, const char *file, const char *format, ...);

#endif /* SELFTEST_FILES_H */
