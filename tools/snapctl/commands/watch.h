/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_WATCH_H
#define SNAPCTL_COMMANDS_WATCH_H

#include "command.h"
#include "status.h"

enum status cmd_watch(const struct request *request);

#endif /* SNAPCTL_COMMANDS_WATCH_H */
