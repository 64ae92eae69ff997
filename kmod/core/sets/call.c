// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/ktime.h>
#include <linux/minmax.h>

#include "../entries/lock.h"
#include "../entries/operation.h"
#include "../updates/guard.h"
#include "call.h"
#include "evict.h"

/* Carry out a request. Whatever adds or removes an entry or a deadline comes this way. */
static __always_inline int call_apply(struct snapset_set *set,
				      struct snapset_store *store,
				      struct snapset_request *request)
{
	if (likely(set->layout.plain))
		return set->type->apply(store, request);
	if (set->layout.shape.flags & SNAPSET_SHAPE_EVICT)
		return snapset_evict_apply(set, store, request);
	return snapset_store_apply(store, request);
}

/*
 * Prepare an update of a set with deadlines: note the time, by which it recognizes an
 * overdue entry, and choose the deadline that it stores if its caller gave none.
 */
static noinline void call_choose_deadline(struct snapset_set *set,
					  struct snapset_request *request)
{
	u64 now, timeout = READ_ONCE(set->timeout);

	if (request->op == SNAPSET_OP_LOOKUP ||
	    request->op == SNAPSET_OP_EXPIRE)
		return;
	now = ktime_get_boottime_ns();
	/* Nothing expires in a sealed set. */
	if (READ_ONCE(set->ops) & BIT(SNAPSET_OP_EXPIRE))
		request->now = now;

	if (request->deadline || snapset_op_removes(request->op))
		return;
	request->keeps_deadline = snapset_request_merges(request);
	request->deadline = timeout ? now + min(timeout, SNAPSET_NEVER - now) :
				      SNAPSET_NEVER;
}

/*
 * A request has met an overdue entry. Delete that entry, as the expiry worker would
 * have done, and run the request again. Otherwise an increment would add to a window
 * of time that is over, and a put would keep a value alive that should have gone.
 */
static noinline int call_expire_and_retry(struct snapset_set *set,
					  struct snapset_store *store,
					  struct snapset_request *request)
{
	int ret;

	do {
		struct snapset_request expiry = *request;

		expiry.op = SNAPSET_OP_EXPIRE;
		expiry.value = NULL;
		expiry.deadline = request->now;
		expiry.now = 0;
		ret = call_apply(set, store, &expiry);
		snapset_request_take_back(request, &expiry);
		if (expiry.changed)
			snapset_set_notify(set);
		if (ret >= 0)
			ret = call_apply(set, store, request);
	} while (ret == -ETIME);
	return ret;
}

/*
 * While a conditional exchange is on offer, any update that passes the gate makes it
 * fail. Packets bring a stream of updates that have nothing to do, such as inserts of
 * a key that is there, so answer those from a lookup. Returns the request's result, or
 * a negative number if it has to be carried out.
 */
static noinline int call_answer_by_lookup(struct snapset_store *store,
					  struct snapset_request *request)
{
	struct snapset_request lookup = *request;
	int ret;

	if (request->op == SNAPSET_OP_MATCH_MERGE && store->layout.prefixes)
		return store->type->match(store, request->key, NULL) ?
			       -EAGAIN :
			       SNAPSET_ABSENT;
	if (store->type->queue)
		return -EAGAIN;
	lookup.op = SNAPSET_OP_LOOKUP;
	lookup.value = NULL;
	lookup.wants_deadline = true;
	ret = store->type->apply(store, &lookup);
	if (ret == SNAPSET_ABSENT && BIT(request->op) & SNAPSET_OPS_NEED_ENTRY)
		return SNAPSET_ABSENT;
	if (ret <= SNAPSET_ABSENT || request->op != SNAPSET_OP_INSERT)
		return -EAGAIN;
	request->deadline = lookup.deadline;
	return SNAPSET_PRESENT;
}

/*
 * Run a request once, in the RCU read section that found @store. If it changes the
 * set, tell the expiry worker and the watchers.
 */
static __always_inline int call_try(struct snapset_set *set,
				    struct snapset_store *store,
				    struct snapset_request *request)
{
	u64 limit = READ_ONCE(set->max_entries);
	int ret;

	if (unlikely(READ_ONCE(set->gate))) {
		if (READ_ONCE(set->gate) == SNAPSET_GATE_OFFERED) {
			ret = call_answer_by_lookup(store, request);
			if (ret >= 0)
				return ret;
		}
		store = snapset_set_pass_gate(set, store, request->op);
		if (!store)
			return -EOPNOTSUPP;
	}
	/*
	 * Take the lower of two limits. Zero means none, and wraps round to the
	 * highest.
	 */
	request->max_entries = min(limit - 1, set->type->max_entries - 1) + 1;
	request->quota = READ_ONCE(set->quota);
	ret = call_apply(set, store, request);
	if (unlikely(ret == -ETIME))
		ret = call_expire_and_retry(set, store, request);
	snapset_store_account(store, request);
	if (request->changed) {
		if (set->layout.deadline_offset &&
		    !snapset_op_removes(request->op))
			snapset_deadlines_note(&set->deadlines, &request->probe,
					       request->deadline);
		snapset_set_notify(set);
	}
	return ret;
}

/* call_try() in an RCU read section of its own, after waiting for any exchange. */
static __always_inline int call_try_sleeping(struct snapset_set *set,
					     struct snapset_request *request)
{
	struct snapset_store *store = snapset_set_enter(set);
	int ret;

	if (unlikely(!store))
		return -EINTR;
	ret = call_try(set, store, request);
	rcu_read_unlock();
	return ret;
}

/*
 * The slow path of a request whose first try returned @ret. If it lacked memory,
 * or an entry to evict, sleep for that and try again. Then free what it did not use,
 * and wait if it has made too much garbage.
 */
static noinline int call_finish(struct snapset_set *set,
				struct snapset_request *request, int ret)
{
	while (ret < 0) {
		ret = snapset_request_recover(request, ret);
		if (ret && !snapset_evict_wait(request))
			break;
		ret = call_try_sleeping(set, request);
	}
	snapset_request_finish(request);
	return ret;
}

int snapset_call_match_in_place(struct snapset_store *store, void *key,
				void *value, u64 *deadline)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_hit hit = { .copy = copy };
	const u8 *entry = store->type->match(store, key, &hit);

	if (IS_ERR_OR_NULL(entry))
		return entry ? PTR_ERR(entry) : SNAPSET_ABSENT;
	/*
	 * A better match would be inserted in the key's own block, which would
	 * first be sealed. So any value that the block shows is from before that.
	 */
	if (!hit.spans && snapset_entry_read(layout, hit.block, copy, entry))
		return -EBUSY;
	return snapset_call_give(layout, entry, copy, key, value, deadline);
}
EXPORT_SYMBOL_GPL(snapset_call_match_in_place);

int snapset_call_word_in_place(struct snapset_store *store, u64 word,
			       void *value)
{
	u32 half = word;

	if (store->layout.shape.key_size == sizeof(half))
		return snapset_call_match_in_place(store, &half, value, NULL);
	return snapset_call_match_in_place(store, &word, value, NULL);
}

/* snapset_call_match() in an RCU read section of its own. */
static noinline int call_match(struct snapset_set *set, void *key, void *value,
			       u64 *deadline)
{
	struct snapset_store *store = snapset_set_enter(set);
	int ret;

	if (unlikely(!store))
		return -EINTR;
	ret = snapset_call_match(set, store, key, value, deadline);
	rcu_read_unlock();
	return ret;
}

/*
 * Carry out one operation for a caller that may sleep. A batch has already computed
 * the key's @sort_key, which is valid if the store still has the order @order.
 * Other callers pass 0 for both.
 */
static __always_inline int call_run(struct snapset_set *set, unsigned int op,
				    void *key, void *value, void *expected,
				    u64 *deadline, u64 order, u64 sort_key)
{
	struct snapset_request request __uninitialized;
	int ret;

	ret = snapset_call_begin(set, &request, op, key, value, deadline);
	if (unlikely(ret))
		return ret;
	request.expected = expected;
	request.order = order;
	request.probe.sort_key = sort_key;
	if (set->layout.deadline_offset)
		call_choose_deadline(set, &request);

	ret = call_try_sleeping(set, &request);
	if (unlikely(ret < 0 || request.spares || request.throttle))
		ret = call_finish(set, &request, ret);
	return snapset_call_end(set, &request, deadline, ret);
}

/* A match has no use for the stack frame of a request. */
static noinline int call_request(struct snapset_set *set, unsigned int op,
				 void *key, void *value, u64 *deadline)
{
	return call_run(set, op, key, value, NULL, deadline, 0, 0);
}

int snapset_set_apply(struct snapset_set *set, enum snapset_op op, void *key,
		      void *value, u64 *deadline)
{
	if (snapset_call_is_match(set, op))
		return call_match(set, key, value, deadline);
	return call_request(set, op, key, value, deadline);
}
EXPORT_SYMBOL_GPL(snapset_set_apply);

int snapset_set_apply_if(struct snapset_set *set, enum snapset_op op, void *key,
			 void *value, void *expected, u64 *deadline)
{
	return call_run(set, op, key, value, expected, deadline, 0, 0);
}

/*
 * Run an update once, for a caller that cannot sleep and so cannot wait for memory.
 */
static __always_inline int call_update_atomic(struct snapset_set *set,
					      struct snapset_store *store,
					      struct snapset_request *request)
{
	int ret;

	if (!snapset_may_allocate())
		return -EBUSY;
	if (set->layout.deadline_offset)
		call_choose_deadline(set, request);

	snapset_store_begin_atomic(store, request);
	ret = call_try(set, store, request);
	if (unlikely(request->spares || request->throttle))
		snapset_request_finish(request);
	return ret == -ENOBUFS ? -ENOMEM : ret;
}

/* Make a request and run it without sleeping, in an RCU read section. */
static __always_inline int call_run_atomic(struct snapset_set *set,
					   unsigned int op, void *key,
					   void *value, void *expected,
					   u64 *deadline)
{
	struct snapset_request request __uninitialized;
	int ret = snapset_call_begin(set, &request, op, key, value, deadline);
	struct snapset_store *store;

	if (unlikely(ret))
		return ret;
	request.expected = expected;
	store = snapset_set_store(set);
	if (unlikely(!store))
		return -EAGAIN;
	if (request.op == SNAPSET_OP_LOOKUP)
		ret = set->type->apply(store, &request);
	else
		ret = call_update_atomic(set, store, &request);
	return snapset_call_end(set, &request, deadline, ret);
}

int snapset_call_atomic(struct snapset_set *set, enum snapset_op op, void *key,
			void *value, u64 *deadline)
{
	return call_run_atomic(set, op, key, value, NULL, deadline);
}
EXPORT_SYMBOL_GPL(snapset_call_atomic);

int snapset_set_apply_if_rcu(struct snapset_set *set, enum snapset_op op,
			     void *key, void *value, void *expected,
			     u64 *deadline)
{
	return call_run_atomic(set, op, key, value, expected, deadline);
}

int snapset_set_apply_atomic(struct snapset_set *set, enum snapset_op op,
			     void *key, void *value, u64 *deadline)
{
	int ret;

	rcu_read_lock();
	ret = snapset_set_apply_rcu(set, op, key, value, deadline);
	rcu_read_unlock();
	return ret;
}

/*
 * Apply the next @count operations of a batch. The type first prefetches what all
 * of them will read, so that their cache misses overlap.
 */
static int call_batch_group(struct snapset_set *set,
			    struct snapset_batch *batch, unsigned int count)
{
	const struct snapset_shape *shape = &set->layout.shape;
	u8 *keys = (u8 *)batch->keys + batch->done * shape->key_size;
	u64 order = 0, sort_keys[SNAPSET_PREFETCH_KEYS];
	u8 *values = batch->values, *expected = batch->expected;
	unsigned int i;

	if (set->type->prepare) {
		struct snapset_store *store = snapset_set_enter(set);

		if (!store)
			return -EINTR;
		order = store->seed.order;
		set->type->prepare(store, keys, count, sort_keys);
		rcu_read_unlock();
	}

	for (i = 0; i < count; i++) {
		unsigned int at = batch->done;
		u8 *value = values ? values + at * shape->value_size : NULL;
		u64 *deadline = batch->deadlines ? &batch->deadlines[at] : NULL;
		u8 *key = keys + i * shape->key_size;
		int ret;

		if (snapset_call_is_match(set, batch->ops[at]))
			ret = call_match(set, key, value, deadline);
		else
			ret = call_run(set, batch->ops[at], key, value,
				       expected ?
					       expected +
						       at * shape->value_size :
					       NULL,
				       deadline, order,
				       order ? sort_keys[i] : 0);
		if (ret < 0)
			return ret;
		batch->results[batch->done++] = ret;
	}
	return 0;
}

int snapset_set_batch(struct snapset_set *set, struct snapset_batch *batch)
{
	int err = 0;

	batch->done = 0;
	while (!err && batch->done < batch->count)
		err = call_batch_group(set, batch,
				       min_t(unsigned int,
					     batch->count - batch->done,
					     SNAPSET_PREFETCH_KEYS));
	return err;
}
