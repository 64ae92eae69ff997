/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_QUEUE_H
#define SNAPCTL_COMMANDS_QUEUE_H

#include "command.h"
#include "status.h"

enum status cmd_push(const struct request *request);
enum status cmd_pop(const struct request *request);

#endif /* SNAPCTL_COMMANDS_QUEUE_H */
