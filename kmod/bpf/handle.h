/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The numbers by which BPF programs reach sets.
 *
 * A handle is 63 random bits, so it can be neither guessed nor met again. It holds
 * no reference and lasts as long as its object: a program that outlives its loader
 * goes on working. The object's end unhashes its handles, and waits for an RCU
 * grace period before the set is destroyed.
 */
#ifndef SNAPSET_HANDLE_H
#define SNAPSET_HANDLE_H

#include <linux/hashtable.h>

#include "../dev/holder.h"

/**
 * struct snapset_handle - one user's handle of a set
 * @node: in snapset_handles
 * @number: what programs pass
 * @object: the set
 * @holder: who asked for it, and whether it can write
 * @next: the object's next handle
 */
struct snapset_handle {
	struct hlist_node node;
	u64 number;
	struct snapset_object *object;
	struct snapset_holder holder;
	struct snapset_handle *next;
};

extern DECLARE_HASHTABLE(snapset_handles, 10);

/* Under RCU, in any context. Returns NULL if @number is stale. */
static __always_inline const struct snapset_handle *
snapset_handle_find(u64 number)
{
	const struct snapset_handle *handle;

	hash_for_each_possible_rcu(snapset_handles, handle, node, number)
		if (handle->number == number)
			return handle;
	return NULL;
}

#endif /* SNAPSET_HANDLE_H */
