/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The two ways in which a call reaches a set's type. A lookup or a match goes
 * straight to the type's match() where it has one. Any other call is first turned
 * into a request (request.h) for the type's apply(). This is inline so that a
 * packet's lookup makes only one function call, the one to the type.
 */
#ifndef SNAPSET_CALL_H
#define SNAPSET_CALL_H

#include <linux/errno.h>

#include "set.h"

static __always_inline bool
snapset_call_key_is_valid(const struct snapset_layout *layout, const void *key)
{
	unsigned int format = layout->shape.key_format;

	return (format != SNAPSET_FORMAT_IP && format != SNAPSET_FORMAT_NET) ||
	       snapset_address_is_valid(layout, key);
}

/*
 * Whether an operation can go to snapset_call_match(). A lookup of a net key
 * cannot, because it wants that very prefix and not the longest that covers it.
 */
static __always_inline bool snapset_call_is_match(const struct snapset_set *set,
						  unsigned int op)
{
	return (op == SNAPSET_OP_MATCH ||
		(op == SNAPSET_OP_LOOKUP &&
		 set->layout.shape.key_format != SNAPSET_FORMAT_NET)) &&
	       set->type->match;
}

/*
 * Carry out a lookup or a match, in the RCU read section that found @store. The
 * arguments and the result are those of snapset_set_apply().
 */
static __always_inline int snapset_call_match(const struct snapset_set *set,
					      struct snapset_store *store,
					      void *key, void *value,
					      u64 *deadline)
{
	const struct snapset_layout *layout = &set->layout;
	const u8 *entry;

	if (unlikely(!snapset_call_key_is_valid(layout, key)))
		return -EINVAL;
	entry = set->type->match(store, key);
	if (!entry)
		return SNAPSET_ABSENT;
	if (layout->shape.key_format == SNAPSET_FORMAT_NET)
		memcpy(key, entry, sizeof(struct snapset_net));
	if (value)
		snapset_copy(value, entry + layout->value_offset,
			     layout->shape.value_size);
	if (deadline && layout->deadline_offset)
		*deadline = snapset_entry_deadline(layout, entry);
	return SNAPSET_PRESENT;
}

/*
 * Look up a key of four or eight bytes that is passed by value, in an RCU read
 * section. The set's type must have match_word().
 */
static __always_inline int snapset_call_word(struct snapset_set *set, u64 word,
					     void *value)
{
	const struct snapset_layout *layout = &set->layout;
	struct snapset_store *store = snapset_set_store(set);
	const u8 *entry;

	if (unlikely(!store))
		return -EAGAIN;
	entry = set->type->match_word(store, word);
	if (!entry)
		return SNAPSET_ABSENT;
	if (value)
		snapset_copy(value, entry + layout->value_offset,
			     layout->shape.value_size);
	return SNAPSET_PRESENT;
}

/*
 * Check a call's arguments, and turn them into @request. Returns 0, -EOPNOTSUPP or
 * -EINVAL. The members are set one by one, because clearing the whole struct would
 * take a slow string instruction.
 */
static __always_inline int snapset_call_begin(struct snapset_set *set,
					      struct snapset_request *request,
					      unsigned int op, void *key,
					      void *value, const u64 *deadline)
{
	const struct snapset_layout *layout = &set->layout;

	if (unlikely(!(READ_ONCE(set->ops) & BIT(op))))
		return -EOPNOTSUPP;
	if (unlikely(!snapset_call_key_is_valid(layout, key)))
		return -EINVAL;
	if (op == SNAPSET_OP_MATCH)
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

/* Make a request and run it without sleeping, in an RCU read section. */
int snapset_call_atomic(struct snapset_set *set, enum snapset_op op, void *key,
			void *value, u64 *deadline);

/* snapset_set_apply_atomic(), for a caller that is in an RCU read section. */
static __always_inline int snapset_set_apply_rcu(struct snapset_set *set,
						 enum snapset_op op, void *key,
						 void *value, u64 *deadline)
{
	struct snapset_store *store;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset call outside RCU");
	if (!snapset_call_is_match(set, op))
		return snapset_call_atomic(set, op, key, value, deadline);
	store = snapset_set_store(set);
	if (unlikely(!store))
		return -EAGAIN;
	return snapset_call_match(set, store, key, value, deadline);
}

#endif /* SNAPSET_CALL_H */
