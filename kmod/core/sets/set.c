// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/export.h>

#include "../snapshots/share.h"
#include "set.h"

void snapset_set_seal(struct snapset_set *set)
{
	WRITE_ONCE(set->ops,
		   set->ops & (SNAPSET_OPS_READ | BIT(SNAPSET_OP_DELETE) |
			       BIT(SNAPSET_OP_DELETE_IF) |
			       BIT(SNAPSET_OP_LOOKUP_DELETE) |
			       BIT(SNAPSET_OP_POP)));
	WRITE_ONCE(set->gate, SNAPSET_GATE_SEALED);
	snapset_deadlines_stop(&set->deadlines);
}

int snapset_set_wait(struct snapset_set *set)
{
	/* The exchange holds this lock until it has given the set contents again. */
	if (mutex_lock_killable(&set->exchange_lock))
		return -EINTR;
	mutex_unlock(&set->exchange_lock);
	return 0;
}

/*
 * Try once to count a store, in the RCU read section that found it. If the lockless
 * double read fails, take a full cut, which needs a little memory. That may exceed
 * the user's quota, since a full set must still be countable. Returns 0, -EBUSY, or
 * an error of snapset_alloc().
 */
static int set_try_count(struct snapset_set *set, struct snapset_store *store,
			 struct snapset_request *request,
			 struct snapset_view *view, u64 *generation)
{
	bool done = snapset_counters_double_read(&store->counters, view);
	int err = 0;

	request->quota = READ_ONCE(set->quota);
	request->overdraw = true;
	if (!done && request->atomic && !snapset_may_allocate())
		return -EBUSY;
	/*
	 * The cut fails only if it has no room for a CPU that has just begun to
	 * write.
	 */
	while (!done && !err) {
		struct snapset_cut *cut =
			snapset_cut_alloc(request, snapset_counters_room(
							   &store->counters));

		err = PTR_ERR_OR_ZERO(cut);
		if (!err) {
			done = snapset_counters_cut(&store->counters, &cut,
						    view);
			snapset_cut_put(request, cut);
		}
	}
	snapset_store_account(store, request);
	if (err)
		return err;
	*generation = snapset_store_generation(store, view->updates);
	return 0;
}

/* set_try_count() in an RCU read section of its own. */
static int set_try_count_sleeping(struct snapset_set *set,
				  struct snapset_request *request,
				  struct snapset_view *view, u64 *generation)
{
	struct snapset_store *store = snapset_set_enter(set);
	int err;

	if (!store)
		return -EINTR;
	err = set_try_count(set, store, request, view, generation);
	rcu_read_unlock();
	return err;
}

int snapset_set_view(struct snapset_set *set, struct snapset_view *view,
		     u64 *generation)
{
	struct snapset_request request;
	int err;

	snapset_request_init(&request, NULL);
	while ((err = set_try_count_sleeping(set, &request, view,
					     generation))) {
		err = snapset_request_recover(&request, err);
		if (err)
			break;
	}
	snapset_request_finish(&request);
	return err;
}

int snapset_set_count(struct snapset_set *set, u64 *count, u64 *generation)
{
	struct snapset_view view = {};
	int err = snapset_set_view(set, &view, generation);

	if (!err)
		*count = view.count;
	return err;
}
EXPORT_SYMBOL_GPL(snapset_set_count);

int snapset_set_count_atomic(struct snapset_set *set, u64 *count,
			     u64 *generation)
{
	struct snapset_request request;
	struct snapset_view view = {};
	struct snapset_store *store;
	int err = -EAGAIN;

	snapset_request_init(&request, NULL);
	rcu_read_lock();
	store = snapset_set_store(set);
	if (store) {
		snapset_store_begin_atomic(store, &request);
		err = set_try_count(set, store, &request, &view, generation);
	}
	if (!err)
		*count = view.count;
	snapset_request_finish(&request);
	rcu_read_unlock();
	return err == -ENOBUFS ? -ENOMEM : err;
}

int snapset_set_stats(struct snapset_set *set, struct snapset_stats *stats)
{
	int err = snapset_set_count(set, &stats->count, &stats->generation);
	struct snapset_store *store = err ? NULL : snapset_set_enter(set);

	if (!store)
		return err ?: -EINTR;
	stats->bytes = snapset_store_bytes(store) +
		       snapset_deadlines_bytes(&set->deadlines);
	rcu_read_unlock();
	stats->snapshots = snapset_snapshots_count(set->snapshots);
	return 0;
}
EXPORT_SYMBOL_GPL(snapset_set_stats);
