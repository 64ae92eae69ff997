/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Creating and destroying a set. This is where a set is tied to its type and to its
 * expiry worker. Both calls are for process context, and may sleep.
 */
#ifndef SNAPSET_CREATE_H
#define SNAPSET_CREATE_H

#include "set.h"

/* Return a bit for each &enum snapset_type that the module has. */
u32 snapset_set_types(void);

/* As snapset_fields_complete(), and also check that the shape suits its type. */
const char *snapset_set_complete_shape(struct snapset_shape *shape,
				       struct snapset_fields *fields);

/**
 * snapset_set_init() - make an empty set
 * @set: zeroed, except that the caller may have set its @fields, @options and @key_limits
 * @shape: its shape, which may come from userspace
 * @like: NULL; or a set of the same shape, with which this one is to be exchanged.
 *	It gets the same order of keys, so that scans survive the exchange. It may
 *	also exceed @quota, because a user at the limit needs it to clear @like.
 * @quota: is charged with the set, and must outlive it
 *
 * Return: 0, -EINVAL, -ENOMEM, -EDQUOT or -EINTR.
 */
int snapset_set_init(struct snapset_set *set, const struct snapset_shape *shape,
		     struct snapset_set *like, struct snapset_quota *quota);

/*
 * Destroy a set on which no call is running. The caller must hold no set's exchange
 * lock. The quota is refunded at once, and the entries are freed in the background.
 */
void snapset_set_destroy(struct snapset_set *set);

#endif /* SNAPSET_CREATE_H */
