/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_SAVE_H
#define SNAPCTL_COMMANDS_SAVE_H

#include "command.h"
#include "status.h"

enum status cmd_save(const struct request *request);

#endif /* SNAPCTL_COMMANDS_SAVE_H */
