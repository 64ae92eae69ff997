/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * From a caller's arguments to a request, and back. This is inline so that a
 * packet's lookup makes one call, to the set's type.
 */
#ifndef SNAPSET_CALL_H
#define SNAPSET_CALL_H

#include <linux/errno.h>

#include "set.h"

/* Fill in a request, field by field: to clear it takes a slow string instruction. */
static __always_inline int snapset_call_begin(struct snapset_set *set,
					      struct snapset_request *request,
					      unsigned int op, void *key,
					      void *value, const u64 *deadline)
{
	const struct snapset_layout *layout = &set->layout;
	unsigned int format = layout->shape.key_format;

	if (unlikely(!(READ_ONCE(set->ops) & BIT(op))))
		return -EOPNOTSUPP;
	if ((format == SNAPSET_FORMAT_IP || format == SNAPSET_FORMAT_NET) &&
	    !snapset_address_is_valid(layout, key))
		return -EINVAL;
	if (op == SNAPSET_OP_MATCH && format != SNAPSET_FORMAT_NET)
		op = SNAPSET_OP_LOOKUP;
	else if (op == SNAPSET_OP_RENEW && !layout->deadline_offset)
		op = SNAPSET_OP_INSERT;

	snapset_request_init(request, NULL);
	request->op = op;
	request->probe.key = key;
	request->probe.tie = 0;
	request->order = 0;
	request->key = key;
	request->value = value;
	request->deadline = deadline ? *deadline : 0;
	request->keeps_deadline = false;
	request->label = &set->label;
	return 0;
}

static __always_inline int
snapset_call_end(const struct snapset_set *set,
		 const struct snapset_request *request, u64 *deadline, int ret)
{
	if (deadline && set->layout.deadline_offset &&
	    (ret == SNAPSET_PRESENT || request->changed))
		*deadline = request->deadline;
	return ret;
}

/* Run an update for a caller that cannot sleep. */
int snapset_call_update(struct snapset_set *set, struct snapset_store *store,
			struct snapset_request *request);

/* snapset_set_apply_atomic(), for a caller that is in an RCU read section. */
static __always_inline int snapset_set_apply_rcu(struct snapset_set *set,
						 enum snapset_op op, void *key,
						 void *value, u64 *deadline)
{
	struct snapset_request request __uninitialized;
	int ret = snapset_call_begin(set, &request, op, key, value, deadline);
	struct snapset_store *store;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset call outside RCU");
	if (unlikely(ret))
		return ret;
	store = snapset_set_store(set);
	if (unlikely(!store))
		return -EAGAIN;
	if (op == SNAPSET_OP_LOOKUP || op == SNAPSET_OP_MATCH)
		ret = set->type->apply(store, &request);
	else
		ret = snapset_call_update(set, store, &request);
	return snapset_call_end(set, &request, deadline, ret);
}

#endif /* SNAPSET_CALL_H */
