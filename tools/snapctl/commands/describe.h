/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_DESCRIBE_H
#define SNAPCTL_COMMANDS_DESCRIBE_H

#include "command.h"
#include "formats/settings.h"
#include "status.h"

enum status cmd_list(const struct request *request);
enum status cmd_stat(const struct request *request);
enum status cmd_count(const struct request *request);
void print_settings_json(const struct settings *settings);

#endif /* SNAPCTL_COMMANDS_DESCRIBE_H */
