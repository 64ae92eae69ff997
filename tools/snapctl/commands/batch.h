/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_BATCH_H
#define SNAPCTL_COMMANDS_BATCH_H

#include "command.h"
#include "status.h"

enum status cmd_batch(const struct request *request);

#endif /* SNAPCTL_COMMANDS_BATCH_H */
