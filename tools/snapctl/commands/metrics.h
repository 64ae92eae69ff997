/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_METRICS_H
#define SNAPCTL_COMMANDS_METRICS_H

#include "command.h"
#include "status.h"

enum status cmd_metrics(const struct request *request);

#endif /* SNAPCTL_COMMANDS_METRICS_H */
