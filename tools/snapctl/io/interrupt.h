/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_IO_INTERRUPT_H
#define SNAPCTL_IO_INTERRUPT_H

#include <stdbool.h>

void interrupt_defer(void);
bool interrupt_pending(void);
void interrupt_dismiss(void);
void interrupt_resume(void);

#endif /* SNAPCTL_IO_INTERRUPT_H */
