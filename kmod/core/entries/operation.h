/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What an operation does with one entry: whether it changes the entry, what it stores
 * there, and what it gives back. This is the same whether the entry is in a new copy of
 * its block or is updated in place.
 */
#ifndef SNAPSET_OPERATION_H
#define SNAPSET_OPERATION_H

#include <linux/errno.h>
#include <linux/minmax.h>

#include "request.h"

/*
 * Copy the value and deadline of an entry that cannot change to the request, if
 * its operation returns them.
 */
static __always_inline void
snapset_give_entry(const struct snapset_layout *layout,
		   struct snapset_request *request, const u8 *entry)
{
	if (request->value && BIT(request->op) & SNAPSET_OPS_GIVE_VALUE)
		snapset_copy(request->value, entry + layout->value_offset,
			     layout->shape.value_size);
	if (layout->deadline_offset)
		request->deadline = snapset_entry_deadline(layout, entry);
}

/* Whether @entry has to be expired before @request may act on its key. */
static __always_inline bool
snapset_entry_is_overdue(const struct snapset_layout *layout,
			 const struct snapset_request *request, const u8 *entry)
{
	return request->now &&
	       snapset_entry_deadline(layout, entry) <= request->now;
}

/* The result of a request that has found @entry. Only a search tells of an exception. */
static __always_inline int
snapset_request_result(const struct snapset_layout *layout,
		       const struct snapset_request *request, const u8 *entry)
{
	if (snapset_entry_is_exception(layout, entry) &&
	    (request->op == SNAPSET_OP_LOOKUP ||
	     request->op == SNAPSET_OP_MATCH_MERGE))
		return SNAPSET_EXCEPTED;
	return SNAPSET_PRESENT;
}

/* Whether @entry is of the kind, and has the value, that a conditional request asks for. */
static inline bool
snapset_entry_is_expected(const struct snapset_layout *layout,
			  const struct snapset_request *request,
			  const u8 *entry)
{
	return request->except == snapset_entry_is_exception(layout, entry) &&
	       (request->op == SNAPSET_OP_LOOKUP_DELETE ||
		!memcmp(request->expected, entry + layout->value_offset,
			layout->shape.value_size));
}

/* Finish a conditional request that did not expect @entry. */
static inline int snapset_answer_unexpected(const struct snapset_layout *layout,
					    struct snapset_request *request,
					    const u8 *entry)
{
	if (request->except != snapset_entry_is_exception(layout, entry))
		return SNAPSET_ABSENT;
	memcpy(request->expected, entry + layout->value_offset,
	       layout->shape.value_size);
	snapset_give_entry(layout, request, entry);
	return SNAPSET_DIFFERENT;
}

/* Finish a request that has found @entry and leaves it as it is. */
static __always_inline int
snapset_answer_entry(const struct snapset_layout *layout,
		     struct snapset_request *request, const u8 *entry)
{
	if (unlikely(snapset_entry_is_overdue(layout, request, entry)))
		return -ETIME;
	if (unlikely(BIT(request->op) & SNAPSET_OPS_CONDITIONAL))
		return snapset_answer_unexpected(layout, request, entry);
	snapset_give_entry(layout, request, entry);
	return snapset_request_result(layout, request, entry);
}

/* Whether a request turns @entry into an exception, or back into an ordinary entry. */
static __always_inline bool
snapset_entry_changes_kind(const struct snapset_layout *layout,
			   const struct snapset_request *request,
			   const u8 *entry)
{
	return (request->op == SNAPSET_OP_PUT ||
		request->op == SNAPSET_OP_AMEND) &&
	       request->except != snapset_entry_is_exception(layout, entry);
}

/*
 * Whether a request that has found @entry goes on to overwrite or remove it. This also
 * sets &snapset_request.old_deadline.
 */
static __always_inline bool
snapset_entry_must_change(const struct snapset_layout *layout,
			  struct snapset_request *request, const u8 *entry)
{
	const unsigned int may_decline = SNAPSET_OPS_CONDITIONAL |
					 BIT(SNAPSET_OP_EXPIRE) |
					 BIT(SNAPSET_OP_RENEW);

	request->old_deadline = layout->deadline_offset ?
					snapset_entry_deadline(layout, entry) :
					SNAPSET_NEVER;
	if (likely(!(BIT(request->op) & may_decline)))
		return !snapset_entry_is_overdue(layout, request, entry);
	if (request->op == SNAPSET_OP_EXPIRE)
		return request->old_deadline <= request->deadline &&
		       (request->old_deadline != SNAPSET_NEVER ||
			!snapset_entry_is_exception(layout, entry));
	/* A packet that bans its sender must not make an exception expire. */
	if (request->op == SNAPSET_OP_RENEW &&
	    snapset_entry_is_exception(layout, entry))
		return false;
	if (request->op != SNAPSET_OP_RENEW &&
	    !snapset_entry_is_expected(layout, request, entry))
		return false;
	return !snapset_entry_is_overdue(layout, request, entry);
}

/* Whether a request combines its numbers with those of the entry that it finds. */
static __always_inline bool
snapset_request_merges(const struct snapset_request *request)
{
	return request->op == SNAPSET_OP_INCREMENT ||
	       request->op == SNAPSET_OP_MATCH_MERGE;
}

/* Combine a stored number with a new one, by the rule of their field's role. */
static __always_inline u64 snapset_merge_number(unsigned int role, u64 stored,
						u64 given)
{
	if (likely(role == SNAPSET_ROLE_SUM))
		return stored + given;
	if (role == SNAPSET_ROLE_MIN)
		return min(stored, given);
	if (role == SNAPSET_ROLE_MAX)
		return max(stored, given);
	return role == SNAPSET_ROLE_OR ? stored | given : given;
}

/* Store the numbers of a %SNAPSET_OP_AMEND in a value, which is new unless @found. */
static inline void snapset_amend_numbers(const struct snapset_layout *layout,
					 u64 *stored, const u64 *given,
					 bool found)
{
	unsigned int i;

	for (i = 0; i < layout->shape.value_size / sizeof(u64); i++)
		if (!snapset_number_is_kept(layout->roles[i], given[i]))
			stored[i] = given[i];
		else if (!found)
			stored[i] = 0;
}

/*
 * Write what a request stores into @entry, which nobody else can see. If @found, it is a
 * copy of the key's old entry, and keeps the parts that the operation leaves alone.
 */
static __always_inline void
snapset_entry_store(const struct snapset_layout *layout,
		    const struct snapset_request *request, u8 *entry,
		    bool found)
{
	const struct snapset_shape *shape = &layout->shape;
	u8 *value = entry + layout->value_offset;

	if (!found) {
		/* Snapshots copy the padding to userspace, so it must be zero. */
		if (layout->entry_size != shape->key_size + shape->value_size)
			memset(entry, 0, layout->entry_size);
		snapset_copy(entry, request->probe.key, shape->key_size);
	}
	if (unlikely(
		    found ? snapset_entry_changes_kind(layout, request, entry) :
			    request->except))
		entry[layout->exception_offset] = request->except;
	if (found && snapset_request_merges(request)) {
		const u64 *given = request->value;
		u64 *stored = (u64 *)value;
		unsigned int i;

		for (i = 0; i < shape->value_size / sizeof(u64); i++)
			stored[i] =
				snapset_merge_number(layout->roles[i],
						     stored[i],
						     get_unaligned(&given[i]));
	} else if (unlikely(request->op == SNAPSET_OP_AMEND)) {
		snapset_amend_numbers(layout, (u64 *)value, request->value,
				      found);
	} else if (shape->value_size &&
		   !(found && request->op == SNAPSET_OP_RENEW)) {
		snapset_copy(value, request->value, shape->value_size);
	}
	if (layout->deadline_offset && !(found && request->keeps_deadline))
		*(u64 *)(entry + layout->deadline_offset) = request->deadline;
}

#endif /* SNAPSET_OPERATION_H */
