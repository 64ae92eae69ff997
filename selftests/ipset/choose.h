/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Random choices, which srandom() makes repeatable.
 */
#ifndef CHOOSE_H
#define CHOOSE_H

#include <stdbool.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

static inline unsigned int below(unsigned int limit)
{
	return random() % limit;
}

static inline bool one_in(unsigned int chances)
{
	return !below(chances);
}

#define PICK(type, ...)                           \
	({                                        \
		type choices[] = { __VA_ARGS__ }; \
		choices[below(COUNT(choices))];   \
	})
#define WORD(...) PICK(const char *, __VA_ARGS__)
#define NUMBER(...) PICK(unsigned int, __VA_ARGS__)

#endif /* CHOOSE_H */
