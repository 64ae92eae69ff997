/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_RESTORE_H
#define SNAPCTL_COMMANDS_RESTORE_H

#include "command.h"
#include "formats/savefile.h"
#include "status.h"

enum status restore_sets(struct savefile *file, const char *done);
enum status cmd_restore(const struct request *request);

#endif /* SNAPCTL_COMMANDS_RESTORE_H */
