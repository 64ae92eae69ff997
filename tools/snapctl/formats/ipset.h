/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_IPSET_H
#define SNAPCTL_FORMATS_IPSET_H

#include <stdbool.h>

#include "formats/import.h"

/* The words that can begin a line for "ipset restore". */
#define IPSET_COMMANDS \
	"create add del flush swap rename destroy -N -A -D -F -W -E -X -exist -!"

bool ipset_read(struct import *import);

#endif /* SNAPCTL_FORMATS_IPSET_H */
