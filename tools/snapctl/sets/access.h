/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_SETS_ACCESS_H
#define SNAPCTL_SETS_ACCESS_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "command.h"
#include "formats/entry.h"
#include "formats/settings.h"
#include "status.h"

bool module_has(uint64_t feature);
enum status require_conditions(const char *name);
void allow_many_sets(void);
enum status set_open(const char *name, unsigned int flags,
		     struct snapset **set);
int set_describe(const char *name, unsigned int flags,
		 struct snapset_info *info);
enum status timeout_option_parse(const struct request *request,
				 uint64_t *seconds);
enum status set_timeout_option(const struct request *request,
			       const struct snapset_shape *shape,
			       uint64_t *timeout);
enum status set_list(bool ipset, struct snapset_info **infos, size_t *count);
struct settings set_settings(const struct snapset_info *info);
int set_apply(struct snapset *set, enum snapset_op op,
	      const struct entries *entries, uint8_t *results, size_t *done);
int set_store(struct snapset *set, const struct entries *entries, size_t *done);

#endif /* SNAPCTL_SETS_ACCESS_H */
