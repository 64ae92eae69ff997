/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_SORT_H
#define SNAPCTL_FORMATS_SORT_H

#include <stddef.h>
#include <stdint.h>

#include "formats/field.h"

/**
 * struct ranked - a key's place in sorted order
 * @digits: private to the sort
 * @index: the key's index in the unsorted array
 */
struct ranked {
	uint64_t digits;
	size_t index;
};

struct ranked *sort_keys(struct field field, const uint8_t *keys, size_t step,
			 size_t count);

#endif /* SNAPCTL_FORMATS_SORT_H */
