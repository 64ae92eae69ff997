/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_MACROS_H
#define SNAPCTL_MACROS_H

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define __printf(string, first) __attribute((format(printf, string, first)))

#endif /* SNAPCTL_MACROS_H */
