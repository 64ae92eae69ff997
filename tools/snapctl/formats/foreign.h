/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_FOREIGN_H
#define SNAPCTL_FORMATS_FOREIGN_H

#include <stdbool.h>

#include "formats/import.h"

bool foreign_read(struct import *import);

#endif /* SNAPCTL_FORMATS_FOREIGN_H */
