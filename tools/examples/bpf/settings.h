/* SPDX-License-Identifier: MIT */
#ifndef SETTINGS_H
#define SETTINGS_H

#include <linux/types.h>

/* What a loader tells its program. It is all of the program's .rodata. */
struct settings {
	__u64 handle;
	__u64 key_size;
	/* If the keys have no family byte, as in a set of ipset's, their family; else 0. */
	__u64 family;
};

#endif /* SETTINGS_H */
