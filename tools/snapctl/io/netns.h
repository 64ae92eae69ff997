/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_IO_NETNS_H
#define SNAPCTL_IO_NETNS_H

#include <limits.h>
#include <stdint.h>

#define NETNS_TEXT_SIZE (2 * NAME_MAX + 128)

char *netns_describe(char *to, uint64_t inode);

#endif /* SNAPCTL_IO_NETNS_H */
