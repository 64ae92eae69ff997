/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_DRAIN_H
#define SNAPCTL_COMMANDS_DRAIN_H

#include <snapset.h>
#include <stdbool.h>

#include "sets/listing.h"
#include "status.h"

enum status drain(const char *name, struct snapset *set, struct query query,
		  bool json);

#endif /* SNAPCTL_COMMANDS_DRAIN_H */
