/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What each operation takes from its caller and gives back. The single-key
 * ioctls and batches share these rules.
 */
#ifndef SNAPSET_OP_H
#define SNAPSET_OP_H

#include "../core/sets/call.h"
#include "memory.h"

#define SNAPSET_OP_LAST SNAPSET_OP_LOOKUP_DELETE

static inline bool snapset_op_needs_queue(enum snapset_op op)
{
	return op == SNAPSET_OP_PUSH || op == SNAPSET_OP_POP ||
	       op == SNAPSET_OP_APPEND;
}

static inline bool snapset_op_updates(enum snapset_op op)
{
	return op != SNAPSET_OP_LOOKUP && op != SNAPSET_OP_MATCH;
}

/* Whether @op acts only on an entry of one kind, and perhaps of one value. */
static inline bool snapset_op_is_conditional(enum snapset_op op)
{
	return snapset_op_compares(op) || op == SNAPSET_OP_LOOKUP_DELETE;
}

/* Whether @op can add an entry, and therefore needs a value from the caller. */
static inline bool snapset_op_stores(enum snapset_op op)
{
	return snapset_op_updates(op) && op != SNAPSET_OP_DELETE &&
	       op != SNAPSET_OP_POP && op != SNAPSET_OP_MATCH_MERGE &&
	       !snapset_op_is_conditional(op);
}

/* Whether @op combines the caller's numbers with a value that has rules. */
static inline bool snapset_op_merges(enum snapset_op op)
{
	return op == SNAPSET_OP_MERGE || op == SNAPSET_OP_MATCH_MERGE;
}

static inline bool snapset_op_needs_value(enum snapset_op op)
{
	return snapset_op_stores(op) || snapset_op_merges(op) ||
	       op == SNAPSET_OP_PUT_IF;
}

/* Whether @op writes a value to the caller's buffer. */
static inline bool snapset_op_gives_value(enum snapset_op op)
{
	return !snapset_op_updates(op) || op == SNAPSET_OP_INCREMENT ||
	       snapset_op_merges(op) || op == SNAPSET_OP_POP ||
	       op == SNAPSET_OP_LOOKUP_DELETE;
}

/*
 * Whether @op writes a key back: an item's number, or the prefix that matched.
 */
static inline bool snapset_op_gives_key(enum snapset_op op,
					const struct snapset_shape *shape,
					u32 flags)
{
	return snapset_op_needs_queue(op) ||
	       ((op == SNAPSET_OP_MATCH || op == SNAPSET_OP_MATCH_MERGE) &&
		(shape->key_format == SNAPSET_FORMAT_NET ||
		 flags & SNAPSET_GIVE_KEY));
}

static inline bool snapset_op_can_except(enum snapset_op op)
{
	return op == SNAPSET_OP_INSERT || op == SNAPSET_OP_PUT ||
	       snapset_op_is_conditional(op);
}

static inline bool snapset_shape_is_timed(const struct snapset_shape *shape)
{
	return shape->flags & SNAPSET_SHAPE_DEADLINES;
}

/*
 * Check that @op suits a set's shape. Call this before touching the key or the
 * value, since a caller who is mistaken about the set has buffers of the wrong
 * size. Returns 0, -EOPNOTSUPP or -EINVAL.
 */
static __always_inline int snapset_op_check(enum snapset_op op,
					    const struct snapset_shape *shape,
					    bool has_value)
{
	if (op == SNAPSET_OP_INCREMENT &&
	    shape->value_format != SNAPSET_FORMAT_U64)
		return -EOPNOTSUPP;
	if (snapset_op_merges(op) &&
	    shape->value_format != SNAPSET_FORMAT_FIELDS)
		return -EOPNOTSUPP;
	if (snapset_op_needs_queue(op) && shape->type != SNAPSET_TYPE_QUEUE)
		return -EOPNOTSUPP;
	if (snapset_op_is_conditional(op) &&
	    (!shape->value_size || shape->type == SNAPSET_TYPE_QUEUE))
		return -EOPNOTSUPP;
	if (shape->value_size ? !has_value && snapset_op_needs_value(op) :
				has_value)
		return -EINVAL;
	return 0;
}

/*
 * Refuse a store that would fill the caller's cgroup, so that the caller gets
 * an error and is not killed by its next page fault. Before refusing, wait for
 * replaced blocks to be freed. Returns 0 or -ENOMEM.
 */
static inline int snapset_op_headroom(struct snapset_set *set)
{
	int err = snapset_cgroup_headroom(SNAPSET_HEADROOM_WRITER);

	if (err && snapset_garbage_wait(set->quota))
		err = snapset_cgroup_headroom(SNAPSET_HEADROOM_WRITER);
	return err;
}

#endif /* SNAPSET_OP_H */
