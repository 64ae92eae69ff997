/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_LOAD_H
#define SNAPCTL_COMMANDS_LOAD_H

#include "command.h"
#include "status.h"

enum status cmd_load(const struct request *request);

#endif /* SNAPCTL_COMMANDS_LOAD_H */
