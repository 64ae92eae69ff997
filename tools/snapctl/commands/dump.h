/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_DUMP_H
#define SNAPCTL_COMMANDS_DUMP_H

#include "command.h"
#include "status.h"

enum status cmd_dump(const struct request *request);

#endif /* SNAPCTL_COMMANDS_DUMP_H */
