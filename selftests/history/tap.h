/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * TAP for the checker's and the algorithms' tests.
 */
#ifndef HISTORY_TAP_H
#define HISTORY_TAP_H

#include <stdbool.h>
#include <stdio.h>

static unsigned int tap_count[2];

static inline void tap_verdict(bool ok)
{
	tap_count[ok]++;
	printf("%s %u - ", ok ? "ok" : "not ok", tap_count[0] + tap_count[1]);
}

/* Report one test, named as for printf(). */
#define tap(ok, ...) \
	(tap_verdict(ok), printf(__VA_ARGS__), putchar('\n'), fflush(stdout))

/* Print the plan, and give the program's exit status. */
static inline int tap_end(void)
{
	printf("1..%u\n", tap_count[0] + tap_count[1]);
	return tap_count[false] != 0;
}

#endif /* HISTORY_TAP_H */
