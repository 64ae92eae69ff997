/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Operations on a set's entries: lookups, matches and updates, singly or in
 * batches.
 *
 * A call reaches the set's type in one of two ways. A lookup or a match goes
 * straight to the type's match(), if it has one. Any other call is first turned
 * into a request (request.h) for the type's apply(). The first way is inline, so
 * that a packet's lookup makes only one function call, the one to the type. A packet's
 * merge tries the first way too, and needs a request only if it cannot be made in place.
 */
#ifndef SNAPSET_CALL_H
#define SNAPSET_CALL_H

#include <linux/errno.h>

#include "set.h"

/**
 * struct snapset_batch - the operations for snapset_set_batch()
 * @ops: an &enum snapset_op for each operation
 * @keys: their keys, packed
 * @values: their values, packed; or NULL if none is stored or wanted
 * @results: receives an &enum snapset_result for each
 * @count: the number of operations
 * @done: receives the number that were applied
 * @deadlines: their deadlines, or NULL
 * @expected: their expected values, packed; or NULL if none compares
 *
 * Keys, values and deadlines go in and out as for snapset_set_apply().
 */
struct snapset_batch {
	const u8 *ops;
	void *keys;
	void *values;
	u8 *results;
	unsigned int count;
	unsigned int done;
	u64 *deadlines;
	void *expected;
};

/**
 * snapset_set_apply() - carry out one operation; may sleep
 * @set: the set
 * @op: the operation; the caller has checked that it is an &enum snapset_op that does
 *	not compare values, and that it has %SNAPSET_OP_EXCEPT only if it may
 * @key: the key. A match, a push and a pop write the key that they found or made
 *	here; no other operation writes to it.
 * @value: the value to store, or room for the one that is found; NULL if none is
 *	stored or wanted. An increment takes its amount from here, and leaves the
 *	sum.
 * @deadline: NULL for the set's default; or the deadline of an entry that is
 *	stored, in nanoseconds since boot, %SNAPSET_NEVER, or 0 for the default. In
 *	a set with deadlines, it receives that of the entry that was found or
 *	stored.
 *
 * Return: an &enum snapset_result; -EINVAL for a key that its format forbids;
 * -ERANGE for one outside the set's limits; -EOPNOTSUPP; or -ENOSPC, -EDQUOT, -ENOMEM, -EOVERFLOW or -EINTR.
 */
int snapset_set_apply(struct snapset_set *set, enum snapset_op op, void *key,
		      void *value, u64 *deadline);

/*
 * snapset_set_apply() without sleeping, and charged to no cgroup. Lookup
 * and match work in any context. An update fails with -EBUSY where interrupts are
 * off, and on PREEMPT_RT where preemption is. Any operation fails with -EAGAIN on
 * the second set of an exchange that is under way.
 */
int snapset_set_apply_atomic(struct snapset_set *set, enum snapset_op op,
			     void *key, void *value, u64 *deadline);

/* Whether @op, which may have flags, is for snapset_set_apply_if(). */
static __always_inline bool snapset_op_compares(unsigned int op)
{
	op &= ~SNAPSET_OP_EXCEPT;
	return op == SNAPSET_OP_PUT_IF || op == SNAPSET_OP_DELETE_IF;
}

/*
 * snapset_set_apply() for a conditional put or delete. @expected is the value that the
 * key must have; with the result %SNAPSET_DIFFERENT, it receives the one that it has.
 */
int snapset_set_apply_if(struct snapset_set *set, enum snapset_op op, void *key,
			 void *value, void *expected, u64 *deadline);

/* The same without sleeping, as snapset_set_apply_rcu(). */
int snapset_set_apply_if_rcu(struct snapset_set *set, enum snapset_op op,
			     void *key, void *value, void *expected,
			     u64 *deadline);

/*
 * Apply a batch of up to a few hundred operations, in order; may sleep. Returns 0,
 * or the error of the first operation that was not applied.
 */
int snapset_set_batch(struct snapset_set *set, struct snapset_batch *batch);

/* Whether a key is valid in its format. Only addresses have invalid forms. */
static __always_inline bool
snapset_call_key_is_valid(const struct snapset_set *set, const void *key)
{
	unsigned int format = set->layout.shape.key_format;

	if (!set->layout.checks_keys)
		return true;
	if (format == SNAPSET_FORMAT_NET || format == SNAPSET_FORMAT_IP)
		return snapset_address_is_valid(key,
						format == SNAPSET_FORMAT_NET);
	return snapset_key_is_valid(&set->fields, key);
}

/*
 * Whether an operation can go to snapset_call_match(). A lookup of a net key
 * cannot, because it wants that very prefix and not the longest that covers it.
 */
static __always_inline bool snapset_call_is_match(const struct snapset_set *set,
						  unsigned int op)
{
	return (op == SNAPSET_OP_MATCH ||
		(op == SNAPSET_OP_LOOKUP && !set->layout.prefixes)) &&
	       set->type->match;
}

/* Give a match its results from the entry found, or from a @copy of its value. */
static __always_inline int
snapset_call_give(const struct snapset_layout *layout, const u8 *entry,
		  const u8 *copy, void *key, void *value, u64 *deadline)
{
	if (layout->shape.key_format == SNAPSET_FORMAT_NET)
		memcpy(key, entry, sizeof(struct snapset_net));
	else if (unlikely(layout->prefixes))
		memcpy(key, entry, layout->shape.key_size);
	if (value)
		snapset_copy(value, copy + layout->value_offset,
			     layout->shape.value_size);
	if (deadline && layout->deadline_offset)
		*deadline = snapset_entry_deadline(layout, copy);
	return snapset_entry_result(layout, entry);
}

/* snapset_call_match(), for a value or a deadline that may be updated in place. */
int snapset_call_match_in_place(struct snapset_store *store, void *key,
				void *value, u64 *deadline);

/*
 * Carry out a lookup or a match, in the RCU read section that found @store. The
 * arguments and the result are those of snapset_set_apply().
 */
static __always_inline int snapset_call_match(struct snapset_set *set,
					      struct snapset_store *store,
					      void *key, void *value,
					      u64 *deadline)
{
	const struct snapset_layout *layout = &set->layout;
	const u8 *entry;

	if (unlikely(!snapset_call_key_is_valid(set, key)))
		return -EINVAL;
	if ((value || deadline) && unlikely(layout->in_place))
		return snapset_call_match_in_place(store, key, value, deadline);
	entry = set->type->match(store, key, NULL);
	if (!entry)
		return SNAPSET_ABSENT;
	return snapset_call_give(layout, entry, entry, key, value, deadline);
}

/* snapset_call_word(), for a value that may be updated in place. */
int snapset_call_word_in_place(struct snapset_store *store, u64 word,
			       void *value);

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
	if (value && unlikely(layout->in_place))
		return snapset_call_word_in_place(store, word, value);
	entry = set->type->match_word(store, word);
	if (!entry)
		return SNAPSET_ABSENT;
	if (value)
		snapset_copy(value, entry + layout->value_offset,
			     layout->shape.value_size);
	return snapset_entry_result(layout, entry);
}

static inline bool snapset_op_may_insert(unsigned int op)
{
	return BIT(op) & (SNAPSET_OPS_STORE | BIT(SNAPSET_OP_INCREMENT) |
			  BIT(SNAPSET_OP_MERGE) | BIT(SNAPSET_OP_AMEND));
}

/* The operation by which a type carries out @op. */
static __always_inline unsigned int
snapset_call_reduce(const struct snapset_layout *layout, unsigned int op)
{
	if (op == SNAPSET_OP_MATCH)
		return SNAPSET_OP_LOOKUP;
	/* An increment merges one sum. */
	if (op == SNAPSET_OP_MERGE)
		return SNAPSET_OP_INCREMENT;
	return op == SNAPSET_OP_RENEW && !layout->deadline_offset ?
		       SNAPSET_OP_INSERT :
		       op;
}

/*
 * Check a call's arguments, and turn them into @request. Returns 0, -EOPNOTSUPP, -ERANGE
 * or -EINVAL. The members are set one by one, because clearing the whole struct would
 * take a slow string instruction.
 */
static __always_inline int snapset_call_begin(struct snapset_set *set,
					      struct snapset_request *request,
					      unsigned int op, void *key,
					      void *value, const u64 *deadline)
{
	const struct snapset_layout *layout = &set->layout;
	unsigned int flags = op & (SNAPSET_OP_EXCEPT | SNAPSET_OP_UNLIMITED);

	op -= flags;
	if (unlikely(!(READ_ONCE(set->ops) & BIT(op))))
		return -EOPNOTSUPP;
	if (unlikely(!snapset_call_key_is_valid(set, key)))
		return -EINVAL;
	snapset_request_init(request, NULL);
	if (unlikely(flags || set->key_limits)) {
		request->except = flags & SNAPSET_OP_EXCEPT;
		if (request->except && !layout->exception_offset)
			return -EOPNOTSUPP;
		if (set->key_limits && !(flags & SNAPSET_OP_UNLIMITED) &&
		    snapset_op_may_insert(op) &&
		    !snapset_key_is_allowed(set->key_limits, &set->fields, key))
			return -ERANGE;
	}
	if (op > SNAPSET_OP_LOOKUP)
		op = snapset_call_reduce(layout, op);

	request->op = op;
	request->probe.key = key;
	request->probe.tie = 0;
	request->order = 0;
	request->key = key;
	request->value = value;
	request->deadline = deadline ? *deadline : 0;
	request->keeps_deadline = false;
	request->wants_deadline = deadline;
	request->label = &set->label;
	return 0;
}

/* Give the caller the deadline that @request has met, and return @ret. */
static __always_inline int
snapset_call_end(const struct snapset_set *set,
		 const struct snapset_request *request, u64 *deadline, int ret)
{
	if (deadline && set->layout.deadline_offset &&
	    (ret > SNAPSET_ABSENT || request->changed))
		*deadline = request->deadline;
	return ret;
}

/* Make a request and run it without sleeping, in an RCU read section. */
int snapset_call_atomic(struct snapset_set *set, enum snapset_op op, void *key,
			void *value, u64 *deadline);

/* The same for a merge, with or without a match. It tries to do without a request. */
int snapset_call_merge_atomic(struct snapset_set *set, enum snapset_op op,
			      void *key, void *value, u64 *deadline);

/* The same again, inline for the sets whose merges take one call of their type. */
static __always_inline int snapset_call_merge(struct snapset_set *set,
					      enum snapset_op op, void *key,
					      void *value, u64 *deadline)
{
	struct snapset_store *store = snapset_set_store(set);
	int ret;

	if (!set->merges_words || unlikely(!store || READ_ONCE(set->gate)))
		return snapset_call_merge_atomic(set, op, key, value, deadline);
	ret = set->type->merge_word(store,
				    snapset_key_word(key, set->layout.shape
								  .key_size),
				    value);
	if (likely(ret == SNAPSET_PRESENT))
		snapset_set_notify(set);
	else if (ret < 0 || op == SNAPSET_OP_MERGE)
		ret = snapset_call_atomic(set, op, key, value, deadline);
	return ret;
}

/* snapset_set_apply_atomic(), for a caller that is in an RCU read section. */
static __always_inline int snapset_set_apply_rcu(struct snapset_set *set,
						 enum snapset_op op, void *key,
						 void *value, u64 *deadline)
{
	struct snapset_store *store;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset call outside RCU");
	if (op == SNAPSET_OP_MERGE || op == SNAPSET_OP_MATCH_MERGE)
		return snapset_call_merge(set, op, key, value, deadline);
	if (!snapset_call_is_match(set, op))
		return snapset_call_atomic(set, op, key, value, deadline);
	store = snapset_set_store(set);
	if (unlikely(!store))
		return -EAGAIN;
	return snapset_call_match(set, store, key, value, deadline);
}

/*
 * A match that gives only its result, in an RCU read section. This is the fastest way
 * to test a packet. @key need not be valid in its format, so long as each prefix in it
 * is a whole address of a known family.
 */
static __always_inline int snapset_set_test_rcu(struct snapset_set *set,
						const void *key)
{
	struct snapset_store *store = snapset_set_store(set);
	const u8 *entry;

	/* Such a type has no prefixes, so the key is not written to. */
	if (unlikely(!set->type->match))
		return snapset_call_atomic(set, SNAPSET_OP_MATCH, (void *)key,
					   NULL, NULL);
	if (unlikely(!store))
		return -EAGAIN;
	entry = set->type->match(store, key, NULL);
	return entry ? snapset_entry_result(&set->layout, entry) :
		       SNAPSET_ABSENT;
}

#endif /* SNAPSET_CALL_H */
