/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_KEYS_H
#define SNAPCTL_COMMANDS_KEYS_H

#include "command.h"
#include "status.h"

enum status cmd_insert(const struct request *request);
enum status cmd_put(const struct request *request);
enum status cmd_delete(const struct request *request);
enum status cmd_lookup(const struct request *request);
enum status cmd_match(const struct request *request);
enum status cmd_increment(const struct request *request);
enum status cmd_merge(const struct request *request);

#endif /* SNAPCTL_COMMANDS_KEYS_H */
