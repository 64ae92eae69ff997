/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A request is one operation on a store, and the memory that it takes and gives
 * back. It runs in an RCU read section, and so allocates without sleeping. If that
 * fails it backs out; a caller that can sleep then gets the object as a spare, and
 * runs the request again.
 */
#ifndef SNAPSET_REQUEST_H
#define SNAPSET_REQUEST_H

#include <linux/err.h>

#include "../memory/alloc.h"
#include "../memory/quota.h"
#include "layout.h"

/* The expiry worker's operation: delete the key if its deadline is not after @deadline. */
#define SNAPSET_OP_EXPIRE 15

struct snapset_spare;

/**
 * struct snapset_request - an operation under way
 * @op: an &enum snapset_op, or %SNAPSET_OP_EXPIRE
 * @gfp: how to allocate
 * @probe: the key, and its sort key if @order is the store's
 * @order: the order in which @probe has its sort key, or 0
 * @key: the same key, where a push or a pop writes its own
 * @value: as for snapset_set_apply()
 * @deadline: for an entry that is stored; out: that of the entry that was met
 * @max_entries: the limit, or 0
 * @label: the set's, for tracing
 * @quota: pays
 * @spares: objects that are at hand, and not charged
 * @bytes: out: by how much the store has grown
 * @wanted: out: the size of the object for which it ended with -ENOBUFS
 * @tries: how often it has waited for memory
 * @atomic: the caller cannot sleep
 * @overdraw: it takes what it needs beyond quota and cgroup
 * @keeps_deadline: @deadline is only for a new entry
 * @changed: out: it has changed the contents
 * @throttle: out: see snapset_garbage_add()
 */
struct snapset_request {
	unsigned int op;
	gfp_t gfp;
	struct snapset_probe probe;
	u64 order;
	void *key;
	void *value;
	u64 deadline;
	u64 max_entries;
	const char *const *label;
	struct snapset_quota *quota;
	struct snapset_spare *spares;
	long bytes;
	u32 wanted;
	u8 tries;
	bool atomic;
	bool overdraw;
	bool keeps_deadline;
	bool changed;
	bool throttle;
};

/* Read a set's label. */
static inline const char *snapset_label(const char *const *label)
{
	/* Acquire: pairs with snapset_set_relabel(). */
	return smp_load_acquire(label);
}

/* Set up all of a request that concerns memory. */
static __always_inline void
snapset_request_init(struct snapset_request *request,
		     struct snapset_quota *quota)
{
	request->gfp = SNAPSET_GFP_TRY;
	request->quota = quota;
	request->spares = NULL;
	request->bytes = 0;
	request->tries = 0;
	request->atomic = false;
	request->overdraw = false;
	request->changed = false;
	request->throttle = false;
}

/* Let a request that makes the set no bigger succeed at any quota or cgroup limit. */
static __always_inline void
snapset_request_overdraw(struct snapset_request *request)
{
	request->overdraw = true;
	request->gfp |= SNAPSET_GFP_OVERDRAW;
}

/* As snapset_alloc(), for a request that has spares or a quota. */
void *snapset_alloc_slow(struct snapset_request *request, unsigned int size);

/**
 * snapset_alloc() - allocate an object for a store
 * @request: pays for it
 * @size: at least its size
 *
 * Return: the object, not zeroed; or an ERR_PTR() of -EDQUOT or -ENOBUFS. The
 * request must end with that error, unless it can do without the object.
 */
static __always_inline void *snapset_alloc(struct snapset_request *request,
					   unsigned int size)
{
	void *object;

	size = snapset_object_size(size);
	if (unlikely(request->spares || request->quota->usage.limit))
		return snapset_alloc_slow(request, size);
	object = snapset_object_alloc(size, request->gfp);
	if (unlikely(!object)) {
		request->wanted = size;
		return ERR_PTR(-ENOBUFS);
	}
	request->bytes += size;
	return object;
}

/* Take back an object that nobody else has seen. NULL and ERR_PTR() are ignored. */
void snapset_unalloc(struct snapset_request *request, void *object,
		     unsigned int size);

/* Free an object that is out of new readers' reach, after a grace period. */
static __always_inline void snapset_discard(struct snapset_request *request,
					    struct snapset_garbage *object,
					    unsigned int size)
{
	size = snapset_object_size(size);
	request->bytes -= size;
	request->throttle |= snapset_garbage_add(request->quota, object, size);
}

/*
 * Outside the read section, find the memory for want of which a request ended with
 * @err. Returns 0 if it is to run again, else the error for the caller.
 */
int snapset_request_recover(struct snapset_request *request, int err);

/* Free a request's spares and, if its caller can sleep, keep the garbage in bounds. */
void snapset_request_finish(struct snapset_request *request);

#endif /* SNAPSET_REQUEST_H */
