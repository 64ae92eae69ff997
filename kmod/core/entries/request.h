/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A request is one operation on a store (the contents of a set), together with
 * the memory that it allocates and frees.
 *
 * A request runs in an RCU read section, so it allocates without sleeping. If
 * that fails, it undoes what it has built and ends with -ENOBUFS. A caller that
 * can sleep then allocates the missing object outside the read section, keeps
 * it with the request as a spare, and runs the request again.
 */
#ifndef SNAPSET_REQUEST_H
#define SNAPSET_REQUEST_H

#include <linux/err.h>

#include "../memory/alloc.h"
#include "../memory/quota.h"
#include "layout.h"

/* An internal operation: a put that leaves each number as it is for which it has this. */
#define SNAPSET_OP_AMEND 30
#define SNAPSET_KEEP U64_MAX

/* An internal flag for an operation, which exempts it from the set's limits on keys. */
#define SNAPSET_OP_UNLIMITED 0x40

/*
 * An internal operation, for expiry and eviction: delete the key if its deadline is not
 * after the request's. It never deletes an exception that has no deadline.
 */
#define SNAPSET_OP_EXPIRE 31

/* The operations that compare the value that they find with one that they expect. */
#define SNAPSET_OPS_COMPARE (BIT(SNAPSET_OP_PUT_IF) | BIT(SNAPSET_OP_DELETE_IF))
/* Those that have a condition: on the value, or only on being an exception or not. */
#define SNAPSET_OPS_CONDITIONAL \
	(SNAPSET_OPS_COMPARE | BIT(SNAPSET_OP_LOOKUP_DELETE))
/* Those that take an entry out of the set. */
#define SNAPSET_OPS_REMOVE                                        \
	(BIT(SNAPSET_OP_DELETE) | BIT(SNAPSET_OP_DELETE_IF) |     \
	 BIT(SNAPSET_OP_LOOKUP_DELETE) | BIT(SNAPSET_OP_EXPIRE) | \
	 BIT(SNAPSET_OP_POP))
/* Those that give their caller the value that they found or made. */
#define SNAPSET_OPS_GIVE_VALUE                                         \
	(BIT(SNAPSET_OP_LOOKUP) | BIT(SNAPSET_OP_INCREMENT) |          \
	 BIT(SNAPSET_OP_MATCH_MERGE) | BIT(SNAPSET_OP_LOOKUP_DELETE) | \
	 BIT(SNAPSET_OP_POP))
/* The updates that do nothing if their key is absent. */
#define SNAPSET_OPS_NEED_ENTRY                         \
	(SNAPSET_OPS_REMOVE | BIT(SNAPSET_OP_PUT_IF) | \
	 BIT(SNAPSET_OP_MATCH_MERGE))

/* The bytes that packets may still allocate in a store while garbage is excessive. */
#define SNAPSET_RESERVE_BYTES (256L << 10)

struct snapset_guard;
struct snapset_spare;

/**
 * struct snapset_request - an operation under way
 * @op: an &enum snapset_op, or %SNAPSET_OP_EXPIRE
 * @gfp: the flags for its allocations
 * @probe: the key to search for. Its sort key is valid only if @order is the
 *	store's, and for a long key in a hash set may have only its quick part (type.h).
 * @order: the &snapset_seed.order for which @probe's sort key was computed, or 0
 * @key: the caller's key again, writable; a push or a pop returns its key here
 * @guard: NULL; or the key is the result of a match, and the request ends with -ESTALE
 *	if a longer prefix may have been inserted since (updates/guard.h)
 * @entry: while it changes the set, the entry that it replaces or removes. For an insert
 *	it is NULL; or the new entry, if that does not follow from the request.
 * @value: the value to store, or room for the one that is found; or NULL
 * @expected: valid only for %SNAPSET_OPS_COMPARE. In: the value that the entry must
 *	have. Out: the one that it has.
 * @deadline: in: the deadline to store; out: that of the entry found or stored
 * @old_deadline: out: that of the entry that it has overwritten or removed
 * @now: if not 0, an entry whose deadline is not after this time is overdue. The
 *	request ends with -ETIME when it meets one, and changes nothing.
 * @max_entries: the set's limit on entries, or 0
 * @label: points to the set's name, for tracepoints
 * @quota: the quota that is charged for its objects
 * @reserve: if not NULL, counts the bytes that are allocated, and may not pass
 *	%SNAPSET_RESERVE_BYTES
 * @spares: objects that are allocated but unused, and not charged to @quota
 * @bytes: out: the bytes by which the store has grown; negative if it has shrunk
 * @wanted: out: after -ENOBUFS, the size of the object that it could not get
 * @result: what an update in place has returned
 * @tries: how often it has waited for memory
 * @evicted: how many entries it has evicted
 * @victim_waits: how often it has waited for an entry to evict
 * @found_no_victim: out: it has ended with -ENOSPC for lack of such an entry
 * @atomic: the caller cannot sleep
 * @overdraw: it may exceed @quota
 * @keeps_deadline: an existing entry keeps its deadline; @deadline is for a new one
 * @except: the entry that it adds, or that a put overwrites, becomes an exception;
 *	or a conditional operation is meant for an exception
 * @wants_deadline: the caller has asked for the deadline of the entry that is found
 * @changed: out: it has changed the set's entries
 * @throttle: out: the caller must call snapset_request_finish(), which looks at
 *	how much garbage is waiting to be freed
 */
struct snapset_request {
	unsigned int op;
	gfp_t gfp;
	struct snapset_probe probe;
	u64 order;
	void *key;
	const struct snapset_guard *guard;
	const u8 *entry;
	void *value;
	void *expected;
	u64 deadline;
	u64 old_deadline;
	u64 now;
	u64 max_entries;
	const char *const *label;
	struct snapset_quota *quota;
	atomic_long_t *reserve;
	struct snapset_spare *spares;
	long bytes;
	u32 wanted;
	int result;
	u8 tries;
	u8 evicted;
	u8 victim_waits;
	bool found_no_victim;
	bool atomic;
	bool overdraw;
	bool keeps_deadline;
	bool except;
	bool wants_deadline;
	bool changed;
	bool throttle;
};

/*
 * Whether %SNAPSET_OP_AMEND leaves a number of @role as it is, or zero in a new entry,
 * when it is @given this. Flags may all be set, so they are always overwritten.
 */
static inline bool snapset_number_is_kept(unsigned int role, u64 given)
{
	return given == SNAPSET_KEEP && role != SNAPSET_ROLE_OR;
}

/* Read a set's label, the name by which tracepoints call it. */
static inline const char *snapset_label(const char *const *label)
{
	/*
	 * Acquire: pairs with the release in snapset_set_relabel(). Without it,
	 * we could follow the new pointer to a string that is not yet written.
	 */
	return smp_load_acquire(label);
}

/* Give the members of a request that few callers set their defaults, for a process. */
static __always_inline void
snapset_request_init(struct snapset_request *request,
		     struct snapset_quota *quota)
{
	request->gfp = SNAPSET_GFP_TRY;
	request->quota = quota;
	request->guard = NULL;
	request->now = 0;
	request->reserve = NULL;
	request->spares = NULL;
	request->bytes = 0;
	request->tries = 0;
	request->evicted = 0;
	request->victim_waits = 0;
	request->found_no_victim = false;
	request->atomic = false;
	request->overdraw = false;
	request->except = false;
	request->changed = false;
	request->throttle = false;
}

/* Take back the memory of a copy of @request that has done some work for it. */
static inline void snapset_request_take_back(struct snapset_request *request,
					     const struct snapset_request *copy)
{
	request->spares = copy->spares;
	request->bytes = copy->bytes;
	request->wanted = copy->wanted;
	request->throttle = copy->throttle;
}

/* Let a request that adds no entry exceed its quota and its cgroup's limit. */
static __always_inline void
snapset_request_overdraw(struct snapset_request *request)
{
	request->overdraw = true;
	request->gfp |= SNAPSET_GFP_OVERDRAW;
}

/* The slow path of snapset_alloc(), for spares, limited quotas and reserves. */
void *snapset_alloc_slow(struct snapset_request *request, unsigned int size);

/**
 * snapset_alloc() - allocate an object for a store, without sleeping
 * @request: its quota is charged for the object
 * @size: the bytes needed
 *
 * Return: the object, not zeroed; or an ERR_PTR() of -EDQUOT or -ENOBUFS. The
 * request must end with that error, unless it can do without the object.
 */
static __always_inline void *snapset_alloc(struct snapset_request *request,
					   unsigned int size)
{
	void *object;

	size = snapset_object_size(size);
	if (unlikely(request->spares || request->reserve ||
		     request->quota->usage.limit))
		return snapset_alloc_slow(request, size);
	object = snapset_object_alloc(size, request->gfp);
	if (unlikely(!object)) {
		request->wanted = size;
		return ERR_PTR(-ENOBUFS);
	}
	request->bytes += size;
	return object;
}

/*
 * Undo snapset_alloc() for an object that no other thread has seen, and keep it
 * as a spare for a retry. Ignores NULL and ERR_PTR().
 */
void snapset_unalloc(struct snapset_request *request, void *object,
		     unsigned int size);

/* Refund an object that no new reader can find, and free it after a grace period. */
static __always_inline void snapset_discard(struct snapset_request *request,
					    struct snapset_garbage *object,
					    unsigned int size)
{
	size = snapset_object_size(size);
	request->bytes -= size;
	snapset_quota_refund(request->quota, size);
	request->throttle |= snapset_deferred_add(request->quota->garbage,
						  object, size);
}

/*
 * Call outside the RCU read section, after a request has ended with @err. If it
 * lacked memory, this sleeps to get some. Returns 0 if the request should run
 * again, or else the error to give the caller.
 */
int snapset_request_recover(struct snapset_request *request, int err);

/*
 * Free a request's spares. If it has left too much garbage, make a caller that can
 * sleep wait, and hurry RCU for one that cannot. Call outside the RCU read section,
 * or for an atomic request inside it, since only that keeps its quota alive.
 */
void snapset_request_finish(struct snapset_request *request);

#endif /* SNAPSET_REQUEST_H */
