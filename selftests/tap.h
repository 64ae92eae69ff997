/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * TAP output for the test programs that do without the kselftest harness.
 */
#ifndef TAP_H
#define TAP_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

#ifndef __printf
#define __printf(string, first) __attribute((format(printf, string, first)))
#endif

static int tap_tests, tap_failures;

static inline __printf(2, 3) bool tap_result(bool ok, const char *format, ...)
{
	va_list args;

	tap_failures += !ok;
	printf("%sok %d - ", ok ? "" : "not ", ++tap_tests);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	fflush(stdout);
	return ok;
}

static inline int tap_finish(void)
{
	printf("1..%d\n", tap_tests);
	return tap_failures > 0;
}

#endif /* TAP_H */
