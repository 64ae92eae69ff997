/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_IMPORT_H
#define SNAPCTL_COMMANDS_IMPORT_H

#include "command.h"
#include "status.h"

enum status cmd_import(const struct request *request);

#endif /* SNAPCTL_COMMANDS_IMPORT_H */
