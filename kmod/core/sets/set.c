// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/irqflags.h>
#include <linux/minmax.h>
#include <linux/nospec.h>
#include <linux/preempt.h>
#include <linux/random.h>
#include <linux/timekeeping.h>

#include "../../types/types.h"
#include "../snapshots/share.h"
#include "call.h"

#define OPS_READ (BIT(SNAPSET_OP_LOOKUP) | BIT(SNAPSET_OP_MATCH))
#define OPS_QUEUE \
	(BIT(SNAPSET_OP_PUSH) | BIT(SNAPSET_OP_APPEND) | BIT(SNAPSET_OP_POP))
#define OPS_STORE \
	(BIT(SNAPSET_OP_INSERT) | BIT(SNAPSET_OP_PUT) | BIT(SNAPSET_OP_RENEW))

static const struct snapset_type_ops *const set_types[] = {
	[SNAPSET_TYPE_SKIPLIST] = &snapset_skiplist_type,
	[SNAPSET_TYPE_HASH] = &snapset_hash_type,
	[SNAPSET_TYPE_TRIE] = &snapset_trie_type,
	[SNAPSET_TYPE_LIST] = &snapset_list_type,
	[SNAPSET_TYPE_WFLIST] = &snapset_wflist_type,
	[SNAPSET_TYPE_QUEUE] = &snapset_queue_type,
	[SNAPSET_TYPE_TREE] = &snapset_tree_type,
	[SNAPSET_TYPE_BST] = &snapset_bst_type,
};

static const struct snapset_type_ops *set_type(unsigned int id)
{
	if (id >= ARRAY_SIZE(set_types))
		return NULL;
	return set_types[array_index_nospec(id, ARRAY_SIZE(set_types))];
}

u32 snapset_set_types(void)
{
	unsigned int id;
	u32 types = 0;

	for (id = 0; id < ARRAY_SIZE(set_types); id++)
		if (set_types[id])
			types |= BIT(id);
	return types;
}

bool snapset_set_shape_is_valid(const struct snapset_shape *shape)
{
	const struct snapset_type_ops *type = set_type(shape->type);

	if (!type || !snapset_formats_are_valid(shape))
		return false;
	if (type->queue)
		return shape->key_format == SNAPSET_FORMAT_U64 &&
		       shape->value_size && !shape->flags;
	return shape->key_format != SNAPSET_FORMAT_NET || type->prefixes;
}

static u32 set_ops(const struct snapset_set *set)
{
	u32 ops = OPS_READ | OPS_STORE | BIT(SNAPSET_OP_DELETE);

	if (set->type->queue)
		return BIT(SNAPSET_OP_LOOKUP) | OPS_QUEUE;
	if (set->layout.shape.value_format == SNAPSET_FORMAT_U64)
		ops |= BIT(SNAPSET_OP_INCREMENT);
	if (set->layout.deadline_offset)
		ops |= BIT(SNAPSET_OP_EXPIRE);
	return ops;
}

int snapset_set_init(struct snapset_set *set, const struct snapset_shape *shape,
		     struct snapset_set *like, struct snapset_quota *quota)
{
	struct snapset_store *store;
	struct snapset_seed seed;

	if (!snapset_set_shape_is_valid(shape))
		return -EINVAL;
	snapset_layout_init(&set->layout, shape);

	if (like) {
		store = snapset_set_enter(like);
		if (!store)
			return -EINTR;
		seed = store->seed;
		rcu_read_unlock();
	}

	set->type = set_type(shape->type);
	set->ops = set_ops(set);
	set->snapshots = snapset_snapshots_create();
	if (!set->snapshots)
		return -ENOMEM;
	store = snapset_store_create(set->type, &set->layout,
				     like ? &seed : NULL, quota);
	if (IS_ERR(store)) {
		snapset_snapshots_put(set->snapshots);
		return PTR_ERR(store);
	}

	get_random_bytes(&set->id, sizeof(set->id));
	set->max_entries = 0;
	set->timeout = 0;
	set->watched = 0;
	set->label = "";
	set->quota = quota;
	mutex_init(&set->exchange_lock);
	init_waitqueue_head(&set->changed);
	snapset_expiry_init(&set->expiry);
	RCU_INIT_POINTER(set->store, store);
	return 0;
}

void snapset_set_destroy(struct snapset_set *set)
{
	snapset_expiry_stop(&set->expiry);
	snapset_store_discard(rcu_dereference_protected(set->store, true),
			      set->quota);
	snapset_snapshots_put(set->snapshots);
	mutex_destroy(&set->exchange_lock);
}

void snapset_set_seal(struct snapset_set *set)
{
	WRITE_ONCE(set->ops, set->ops & (OPS_READ | BIT(SNAPSET_OP_DELETE) |
					 BIT(SNAPSET_OP_POP)));
	snapset_expiry_stop(&set->expiry);
}

int snapset_set_wait(struct snapset_set *set)
{
	if (mutex_lock_killable(&set->exchange_lock))
		return -EINTR;
	mutex_unlock(&set->exchange_lock);
	return 0;
}

/* Give a request on a set with deadlines the one that it is to store. */
static noinline void set_choose_deadline(struct snapset_set *set,
					 struct snapset_request *request)
{
	u64 timeout = READ_ONCE(set->timeout);

	if (request->deadline ||
	    !(BIT(request->op) & (OPS_STORE | BIT(SNAPSET_OP_INCREMENT))))
		return;
	request->keeps_deadline = request->op == SNAPSET_OP_INCREMENT;
	request->deadline = SNAPSET_NEVER;
	if (timeout) {
		u64 now = ktime_get_boottime_ns();

		request->deadline = now + min(timeout, SNAPSET_NEVER - now);
	}
}

/* Run a request once, in the RCU read section that found @store. */
static __always_inline int set_try(struct snapset_set *set,
				   struct snapset_store *store,
				   struct snapset_request *request)
{
	u64 limit = READ_ONCE(set->max_entries);
	int ret;

	/* Zero, which is no limit, wraps round to the highest. */
	request->max_entries = min(limit - 1, set->type->max_entries - 1) + 1;
	request->quota = READ_ONCE(set->quota);
	ret = set->type->apply(store, request);
	snapset_store_account(store, request);
	if (request->changed) {
		if (set->layout.deadline_offset &&
		    !snapset_op_removes(request->op))
			snapset_expiry_note(&set->expiry, &request->probe,
					    request->deadline);
		snapset_set_notify(set);
	}
	return ret;
}

static __always_inline int set_try_sleeping(struct snapset_set *set,
					    struct snapset_request *request)
{
	struct snapset_store *store = snapset_set_enter(set);
	int ret;

	if (unlikely(!store))
		return -EINTR;
	ret = set_try(set, store, request);
	rcu_read_unlock();
	return ret;
}

/* For a request that ended with @ret, and lacks memory or has some left over. */
static noinline int set_finish(struct snapset_set *set,
			       struct snapset_request *request, int ret)
{
	while (ret < 0) {
		ret = snapset_request_recover(request, ret);
		if (ret)
			break;
		ret = set_try_sleeping(set, request);
	}
	snapset_request_finish(request);
	return ret;
}

static __always_inline int set_match(struct snapset_set *set, void *key,
				     void *value, u64 *deadline)
{
	struct snapset_store *store = snapset_set_enter(set);
	int ret;

	if (unlikely(!store))
		return -EINTR;
	ret = snapset_call_match(set, store, key, value, deadline);
	rcu_read_unlock();
	return ret;
}

/* If @order is not 0, it is one in which @key has @sort_key. */
static __always_inline int set_run(struct snapset_set *set, unsigned int op,
				   void *key, void *value, u64 *deadline,
				   u64 order, u64 sort_key)
{
	struct snapset_request request __uninitialized;
	int ret;

	if (!order && snapset_call_is_match(set, op))
		return set_match(set, key, value, deadline);
	ret = snapset_call_begin(set, &request, op, key, value, deadline);
	if (unlikely(ret))
		return ret;
	request.order = order;
	request.probe.sort_key = sort_key;
	if (set->layout.deadline_offset)
		set_choose_deadline(set, &request);

	ret = set_try_sleeping(set, &request);
	if (unlikely(ret < 0 || request.spares || request.throttle))
		ret = set_finish(set, &request, ret);
	return snapset_call_end(set, &request, deadline, ret);
}

int snapset_set_apply(struct snapset_set *set, enum snapset_op op, void *key,
		      void *value, u64 *deadline)
{
	return set_run(set, op, key, value, deadline, 0, 0);
}

/*
 * The allocator, RCU and the scheduler hold their own locks with interrupts off, so
 * this also keeps a tracing program from coming back into them.
 */
static bool set_may_allocate(void)
{
	return !in_nmi() && !in_hardirq() && !irqs_disabled() &&
	       !(IS_ENABLED(CONFIG_PREEMPT_RT) && preempt_count());
}

static int set_update_atomic(struct snapset_set *set,
			     struct snapset_store *store,
			     struct snapset_request *request)
{
	int ret;

	if (!set_may_allocate())
		return -EBUSY;
	if (set->layout.deadline_offset)
		set_choose_deadline(set, request);

	snapset_store_begin_atomic(store, request);
	ret = set_try(set, store, request);
	if (unlikely(request->spares))
		snapset_request_finish(request);
	return ret == -ENOBUFS ? -ENOMEM : ret;
}

int snapset_call_atomic(struct snapset_set *set, enum snapset_op op, void *key,
			void *value, u64 *deadline)
{
	struct snapset_request request __uninitialized;
	int ret = snapset_call_begin(set, &request, op, key, value, deadline);
	struct snapset_store *store;

	if (unlikely(ret))
		return ret;
	store = snapset_set_store(set);
	if (unlikely(!store))
		return -EAGAIN;
	if (request.op == SNAPSET_OP_LOOKUP)
		ret = set->type->apply(store, &request);
	else
		ret = set_update_atomic(set, store, &request);
	return snapset_call_end(set, &request, deadline, ret);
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

/* Apply the next @count operations of a batch, with their misses overlapped. */
static int set_batch_group(struct snapset_set *set, struct snapset_batch *batch,
			   unsigned int count)
{
	const struct snapset_shape *shape = &set->layout.shape;
	u8 *keys = (u8 *)batch->keys + batch->done * shape->key_size;
	u64 order = 0, sort_keys[SNAPSET_PREFETCH_KEYS];
	u8 *values = batch->values;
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
		int ret = set_run(set, batch->ops[at],
				  keys + i * shape->key_size, value, deadline,
				  order, order ? sort_keys[i] : 0);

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
		err = set_batch_group(set, batch,
				      min_t(unsigned int,
					    batch->count - batch->done,
					    SNAPSET_PREFETCH_KEYS));
	return err;
}

/* Count a store, in the read section that found it. A cut is not for the quota. */
static int set_try_count(struct snapset_set *set, struct snapset_store *store,
			 struct snapset_request *request, u64 *count,
			 u64 *generation)
{
	struct snapset_view view = {};
	bool done = snapset_counters_double_read(&store->counters, &view);
	int err = 0;

	request->quota = READ_ONCE(set->quota);
	request->overdraw = true;
	if (!done && request->atomic && !set_may_allocate())
		return -EBUSY;
	while (!done && !err) {
		struct snapset_cut *cut =
			snapset_cut_alloc(request, snapset_counters_room(
							   &store->counters));

		err = PTR_ERR_OR_ZERO(cut);
		if (!err) {
			done = snapset_counters_cut(&store->counters, &cut,
						    &view);
			snapset_cut_put(request, cut);
		}
	}
	snapset_store_account(store, request);
	if (err)
		return err;
	*count = view.count;
	*generation = snapset_store_generation(store, view.updates);
	return 0;
}

static int set_try_count_sleeping(struct snapset_set *set,
				  struct snapset_request *request, u64 *count,
				  u64 *generation)
{
	struct snapset_store *store = snapset_set_enter(set);
	int err;

	if (!store)
		return -EINTR;
	err = set_try_count(set, store, request, count, generation);
	rcu_read_unlock();
	return err;
}

int snapset_set_count(struct snapset_set *set, u64 *count, u64 *generation)
{
	struct snapset_request request;
	int err;

	snapset_request_init(&request, NULL);
	while ((err = set_try_count_sleeping(set, &request, count,
					     generation))) {
		err = snapset_request_recover(&request, err);
		if (err)
			break;
	}
	snapset_request_finish(&request);
	return err;
}

int snapset_set_count_atomic(struct snapset_set *set, u64 *count,
			     u64 *generation)
{
	struct snapset_request request;
	struct snapset_store *store;
	int err = -EAGAIN;

	snapset_request_init(&request, NULL);
	rcu_read_lock();
	store = snapset_set_store(set);
	if (store) {
		snapset_store_begin_atomic(store, &request);
		err = set_try_count(set, store, &request, count, generation);
	}
	rcu_read_unlock();
	snapset_request_finish(&request);
	return err == -ENOBUFS ? -ENOMEM : err;
}

int snapset_set_stats(struct snapset_set *set, struct snapset_stats *stats)
{
	int err = snapset_set_count(set, &stats->count, &stats->generation);
	struct snapset_store *store = err ? NULL : snapset_set_enter(set);

	if (!store)
		return err ?: -EINTR;
	stats->bytes = snapset_store_bytes(store) +
		       snapset_expiry_bytes(&set->expiry);
	rcu_read_unlock();
	stats->snapshots = snapset_snapshots_count(set->snapshots);
	return 0;
}
