/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_MANAGE_H
#define SNAPCTL_COMMANDS_MANAGE_H

#include "command.h"
#include "status.h"

enum status cmd_create(const struct request *request);
enum status cmd_destroy(const struct request *request);
enum status cmd_set(const struct request *request);
enum status cmd_clear(const struct request *request);

#endif /* SNAPCTL_COMMANDS_MANAGE_H */
