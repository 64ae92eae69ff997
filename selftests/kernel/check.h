/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The harness's ASSERT_*() work only in the body of a test. These work in
 * helpers, threads and children too, and are single statements. One that fails
 * ends the process.
 */
#ifndef SELFTEST_CHECK_H
#define SELFTEST_CHECK_H

#include <stdbool.h>
#include <unistd.h>

#define CHECK(condition)         \
	((condition) ? (void)0 : \
		       fail("%s:%d: %s: %m", __FILE__, __LINE__, #condition))

#define CHECK_THAT(left, relation, right)                                 \
	do {                                                              \
		long long _left = (left), _right = (right);               \
		if (!(_left relation _right))                             \
			fail("%s:%d: expected %s (%lld) %s %s (%lld)",    \
			     __FILE__, __LINE__, #left, _left, #relation, \
			     #right, _right);                             \
	} while (0)

#define CHECK_EQ(left, right) CHECK_THAT(left, ==, right)
#define CHECK_LT(left, right) CHECK_THAT(left, <, right)
#define CHECK_LE(left, right) CHECK_THAT(left, <=, right)

/* Give something that the kernel does in the background a minute to happen. */
#define AWAIT(condition)                                                       \
	do {                                                                   \
		for (int _tries = 0; !(condition); usleep(10000))              \
			if (++_tries == 6000)                                  \
				fail("%s:%d: waited in vain for %s", __FILE__, \
				     __LINE__, #condition);                    \
	} while (0)

/**
 * doing() - say what a later failure should be blamed on, such as a table's row
 * @format: as for printf()
 */
void doing(const char *format, ...);

/**
 * fail() - print a TAP comment and end the process with status 1
 * @format: as for printf()
 */
_Noreturn void fail(const char *format, ...);

#endif /* SELFTEST_CHECK_H */
