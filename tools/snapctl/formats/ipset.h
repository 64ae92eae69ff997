/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_IPSET_H
#define SNAPCTL_FORMATS_IPSET_H

#include <stdbool.h>

#include "formats/import.h"

bool ipset_read(struct import *import);

#endif /* SNAPCTL_FORMATS_IPSET_H */
