/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Handles are the numbers by which BPF programs name sets.
 *
 * A handle is 63 random bits, so in practice it cannot be guessed, and is never
 * reused. It lasts as long as its set, so a program keeps working after its
 * loader has exited. It holds no reference to the set. Instead, freeing the
 * set's object removes its handles from the hash table, and then waits for an
 * RCU grace period before it destroys the set.
 */
#ifndef SNAPSET_HANDLE_H
#define SNAPSET_HANDLE_H

#include <linux/hashtable.h>

#include "../dev/holder.h"

/**
 * struct snapset_handle - one user's handle of a set
 * @node: links the handle into snapset_handles
 * @number: the number that programs pass to the kfuncs
 * @object: the set
 * @holder: who asked for the handle, and whether it allows updates
 * @next: the next handle of the same set
 */
struct snapset_handle {
	struct hlist_node node;
	u64 number;
	struct snapset_object *object;
	struct snapset_holder holder;
	struct snapset_handle *next;
};

extern DECLARE_HASHTABLE(snapset_handles, 10);

/*
 * Look up a handle, in any context. The caller must hold rcu_read_lock() for as
 * long as it uses the handle or its set. Returns NULL if there is no such
 * handle.
 */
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
