/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_SETS_PARALLEL_H
#define SNAPCTL_SETS_PARALLEL_H

#include <stddef.h>

void parallel_for(size_t count, void (*run)(void *arg, size_t index),
		  void *arg);

#endif /* SNAPCTL_SETS_PARALLEL_H */
