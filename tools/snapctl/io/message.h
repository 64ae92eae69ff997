/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_IO_MESSAGE_H
#define SNAPCTL_IO_MESSAGE_H

#include <stdint.h>

#include "macros.h"
#include "status.h"

__printf(2, 3) enum status report(const char *set, const char *format, ...);
enum status report_error(const char *set, int err);
void progress_begin(void);
void progress_show(const char *verb, uint64_t done, uint64_t total);
void progress_end(void);

#endif /* SNAPCTL_IO_MESSAGE_H */
