/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * /dev/snapset: opening, creating, removing and listing sets.
 */
#ifndef SNAPSET_CONTROL_H
#define SNAPSET_CONTROL_H

#include <linux/fs.h>

extern const struct file_operations snapset_control_fops;

#endif /* SNAPSET_CONTROL_H */
