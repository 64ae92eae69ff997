// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/percpu.h>
#include <linux/random.h>

#include "../../types/types.h"
#include "../snapshots/cursor.h"
#include "../updates/guard.h"
#include "../updates/settle.h"
#include "evict.h"

/* A search for a timed victim looks at this many keys, if there are so many. */
#define EVICT_SAMPLE 32U
/* No search looks at more keys than this, or at more blocks. */
#define EVICT_SAMPLE_MAX 128U
/* An update gives up after this many searches that found no victim. */
#define EVICT_TRIES 16U
/* One that can sleep first waits for this many grace periods, and tries after each. */
#define EVICT_WAITS 4U
/* An insert evicts at most two entries, so that a set above its limit shrinks. */
#define EVICT_VICTIMS 2U

/* The first two are also the positions in &snapset_eviction.index. */
enum evict_class {
	EVICT_TIMED,
	EVICT_PERMANENT,
	/* The key is absent, or may not be evicted. */
	EVICT_NONE,
};

/**
 * struct evict_search - the search for one victim
 * @store: the set's contents
 * @request: the update that needs room
 * @class: the class that the victim must have
 * @seen: how many keys the search has looked at
 * @key: the best victim so far, or NULL. It lies in a block, which RCU keeps alive.
 * @deadline: that entry's deadline
 */
struct evict_search {
	struct snapset_store *store;
	struct snapset_request *request;
	enum evict_class class;
	unsigned int seen;
	const u8 *key;
	u64 deadline;
};

/* Make the index of one class, and count its memory as the store's. */
static int evict_add_index(struct snapset_store *store, enum evict_class class,
			   struct snapset_quota *quota)
{
	static const struct snapset_fields no_fields;
	const struct snapset_shape shape = {
		.type = SNAPSET_TYPE_HASH,
		.key_format = SNAPSET_FORMAT_HEX,
		.key_size = store->layout.shape.key_size,
	};
	struct snapset_layout layout;
	struct snapset_store *index;
	struct snapset_seed seed;

	/* No reader sees the index's order, so nobody can choose a victim by its key. */
	get_random_bytes(&seed, sizeof(seed));
	seed.order |= 2;
	snapset_layout_init(&layout, &shape, &no_fields);
	index = snapset_store_create(&snapset_hash_type, &layout, &seed, quota);
	if (IS_ERR(index))
		return PTR_ERR(index);
	store->eviction.index[class] = index;
	this_cpu_add(*store->bytes, snapset_store_bytes(index));
	return 0;
}

int snapset_evict_init(struct snapset_store *store, struct snapset_quota *quota)
{
	long bytes = nr_cpu_ids * sizeof(struct snapset_timed_count);
	int err = 0;

	/* A hash set without exceptions serves as its own index of permanent entries. */
	if (snapset_type_is_ordered(store->type) ||
	    store->layout.exception_offset)
		err = evict_add_index(store, EVICT_PERMANENT, quota);
	if (err || !store->layout.deadline_offset)
		return err;

	store->eviction.timed = alloc_percpu_gfp(struct snapset_timed_count,
						 SNAPSET_GFP);
	if (!store->eviction.timed)
		return -ENOMEM;
	snapset_quota_overdraw(quota, bytes);
	this_cpu_add(*store->bytes, bytes);
	return evict_add_index(store, EVICT_TIMED, quota);
}

/* Return a request for @op on @key, which gets its memory as @parent does. */
static struct snapset_request
evict_request(const struct snapset_request *parent, unsigned int op,
	      const u8 *key)
{
	struct snapset_request request = *parent;

	request.op = op;
	request.probe = (struct snapset_probe){ .key = key };
	request.order = 0;
	request.guard = NULL;
	request.value = NULL;
	request.deadline = SNAPSET_NEVER;
	request.now = 0;
	request.max_entries = 0;
	request.except = false;
	request.changed = false;
	return request;
}

/* Look @key up in the set, and return its class. *@deadline receives its deadline. */
static enum evict_class evict_classify(struct snapset_store *store,
				       const struct snapset_request *parent,
				       const u8 *key, u64 *deadline)
{
	struct snapset_request lookup = evict_request(parent, SNAPSET_OP_LOOKUP,
						      key);
	int ret;

	lookup.wants_deadline = true;
	ret = store->type->apply(store, &lookup);
	*deadline = lookup.deadline;
	if (lookup.deadline != SNAPSET_NEVER)
		return EVICT_TIMED;
	return ret == SNAPSET_PRESENT ? EVICT_PERMANENT : EVICT_NONE;
}

/*
 * Insert or delete a key in an index. The set has changed already, so this may exceed
 * every limit on memory, and a failure is not reported.
 */
static void evict_edit_index(struct snapset_store *index,
			     struct snapset_request *parent, unsigned int op,
			     const u8 *key)
{
	static const char *const label = "(eviction index)";
	struct snapset_request request = evict_request(parent, op, key);

	request.label = &label;
	request.reserve = NULL;
	snapset_request_overdraw(&request);
	index->type->apply(index, &request);
	snapset_request_take_back(parent, &request);
}

/*
 * Put @key into the index of its class, and take it out of the other. Two writers of
 * one key may reach the indexes in another order than they reached the set. So each
 * looks at the set again afterwards, and the last to write leaves the indexes right.
 */
static void evict_reindex(struct snapset_store *store,
			  struct snapset_request *parent, const u8 *key)
{
	struct snapset_store **index = store->eviction.index;
	enum evict_class class, indexed;
	unsigned int i;
	u64 deadline;

	if (!index[EVICT_TIMED] && !index[EVICT_PERMANENT])
		return;
	class = evict_classify(store, parent, key, &deadline);
	do {
		indexed = class;
		for (i = 0; i < EVICT_NONE; i++)
			if (index[i])
				evict_edit_index(index[i], parent,
						 i == class ?
							 SNAPSET_OP_INSERT :
							 SNAPSET_OP_DELETE,
						 key);
		class = evict_classify(store, parent, key, &deadline);
	} while (class != indexed);
}

/*
 * Carry out an update, and keep the count and the indexes up to date. An update that
 * may store a deadline is counted as a timed entry before it begins, and the count is
 * corrected when it has ended. Both additions are full barriers.
 */
static int evict_update(struct snapset_store *store,
			struct snapset_request *request)
{
	struct snapset_timed_count __percpu *timed = store->eviction.timed;
	bool stores = !snapset_op_removes(request->op);
	bool counted = timed && stores && request->deadline != SNAPSET_NEVER;
	bool was_timed = false, is_timed = false;
	int ret, excess;

	if (counted)
		atomic_long_add_return(1, &raw_cpu_ptr(timed)->added);
	ret = snapset_store_apply(store, request);
	if (timed && request->changed) {
		was_timed = ret != SNAPSET_ABSENT &&
			    request->old_deadline != SNAPSET_NEVER;
		is_timed = stores && request->deadline != SNAPSET_NEVER;
	}
	excess = counted + was_timed - is_timed;
	if (excess)
		atomic_long_add_return(excess, &raw_cpu_ptr(timed)->removed);

	/* An overwrite changes a key's class by its deadline, or by making an exception. */
	if (request->changed &&
	    (ret == SNAPSET_ABSENT || !stores || was_timed != is_timed ||
	     (store->layout.exception_offset && !is_timed &&
	      !request->keeps_deadline)))
		evict_reindex(store, request, request->probe.key);
	return ret;
}

/*
 * Choose the class of the victim, or %EVICT_NONE if the set has room again.
 *
 * A permanent entry may go only if the set was full at an instant when it had no timed
 * one. To test one and then the other is not enough: in between, another writer may
 * evict the last timed entry, or put a new one in its place. So the entries are counted
 * between the two halves of the timed count. Both halves only rise, so if they are
 * equal, no entry was timed at any instant in between.
 */
static enum evict_class evict_choose_class(struct snapset_store *store,
					   u64 limit)
{
	struct snapset_timed_count __percpu *timed = store->eviction.timed;
	unsigned long count = 0;
	unsigned int cpu;
	bool full;

	if (!snapset_counters_near(&store->counters, limit))
		return EVICT_NONE;
	if (!timed)
		return EVICT_PERMANENT;

	for_each_possible_cpu(cpu)
		count -= atomic_long_read(&per_cpu_ptr(timed, cpu)->removed);
	/*
	 * Pairs with the additions in evict_update(). Without it, we could see an
	 * update's removal but not its addition, and so overlook another timed entry.
	 */
	smp_rmb();
	full = snapset_counters_read(&store->counters).count >= limit;
	for_each_possible_cpu(cpu)
		count += atomic_long_read(&per_cpu_ptr(timed, cpu)->added);

	if (count)
		return EVICT_TIMED;
	return full ? EVICT_PERMANENT : EVICT_NONE;
}

/*
 * Whether a search may end. It goes on past the usual sample while all that it has seen
 * would outlast the new entry. So a flood of short bans displaces its own entries, and
 * not the long bans beside them, once it has a small share of the set.
 */
static bool evict_is_done(const struct evict_search *search)
{
	if (search->seen >= EVICT_SAMPLE_MAX)
		return true;
	if (!search->key)
		return false;
	if (search->class == EVICT_PERMANENT ||
	    search->deadline <= search->request->now)
		return true;
	return search->seen >= EVICT_SAMPLE &&
	       search->deadline <= search->request->deadline;
}

/* Look at the keys in a block of @source, until the search is done. */
static void evict_sample_block(struct evict_search *search,
			       struct snapset_store *source,
			       const struct snapset_block *block)
{
	struct snapset_store *store = search->store;
	unsigned int i;

	/* If a slow writer's delete has emptied the set, the next try must find room. */
	snapset_block_commit(source, block);
	for (i = 0; i < block->count && !evict_is_done(search); i++) {
		const u8 *key = snapset_block_entry(&source->layout, block, i);
		u64 deadline;

		search->seen++;
		if (evict_classify(store, search->request, key, &deadline) !=
		    search->class) {
			if (source != store)
				evict_reindex(store, search->request, key);
		} else if (!search->key || deadline < search->deadline) {
			search->key = key;
			search->deadline = deadline;
		}
	}
}

/*
 * Look at the keys of @source, which is an index or the set's own store, from a place
 * that the new key and @draw decide. At the end of its order, go on from the start.
 *
 * Beyond the usual sample, each block comes from a new place. Evicting the first good
 * victim in a run of keys would make the runs that have none ever longer.
 */
static noinline void evict_sample(struct evict_search *search,
				  struct snapset_store *source, u64 draw)
{
	u64 start = snapset_store_sort_key(source, search->request->probe.key);
	u64 step = snapset_type_is_ordered(source->type) ? 0 : GOLDEN_RATIO_64;
	struct snapset_cursor cursor __uninitialized;
	struct snapset_chunk chunk __uninitialized;
	struct snapset_block *block;
	bool wrapped = false;
	unsigned int blocks;

	/*
	 * A reader of the set might infer the top bits of a long key's hash. The
	 * product mixes in the lower ones, so that such a key cannot choose its victim.
	 */
	if (step)
		start = (start + draw) * step;
	chunk.blocks = &block;
	chunk.room = 1;
	search->seen = 0;

	for (blocks = 0; blocks < EVICT_SAMPLE_MAX; blocks++) {
		if (!blocks || (step && search->seen >= EVICT_SAMPLE)) {
			start += step;
			snapset_cursor_init(&cursor);
			cursor.low.probe.sort_key = start;
			wrapped = false;
		}
		snapset_cursor_gather(&cursor, source, false, &chunk);
		if (chunk.count)
			evict_sample_block(search, source, block);
		if (evict_is_done(search) || (chunk.last && wrapped))
			return;
		snapset_cursor_pass(&cursor, &source->layout, false, &chunk);
		if (cursor.done) {
			snapset_cursor_init(&cursor);
			cursor.high.probe.sort_key = start;
			wrapped = true;
		}
	}
}

/*
 * Evict one entry for @request. Returns 0; -EAGAIN if another writer has changed the
 * victim first; -ENOSPC if there is no victim, or no need for one; or an error of the
 * delete.
 */
static noinline int evict_one(struct snapset_set *set,
			      struct snapset_store *store,
			      struct snapset_request *request,
			      unsigned int tries)
{
	struct evict_search search = {
		.store = store,
		.request = request,
		.class = evict_choose_class(store, request->max_entries),
	};
	u64 draw = atomic64_read(&set->evictions) + tries;
	struct snapset_request victim;
	int ret;

	if (search.class == EVICT_NONE)
		return -ENOSPC;
	if (store->eviction.index[search.class])
		evict_sample(&search, store->eviction.index[search.class],
			     draw);
	/* The set itself may have entries that their index lacks. */
	if (!search.key)
		evict_sample(&search, store, draw);
	if (!search.key)
		return -ENOSPC;

	/* A timed victim is spared if it has become permanent meanwhile. */
	victim = evict_request(request, SNAPSET_OP_EXPIRE, search.key);
	if (search.class == EVICT_TIMED)
		victim.deadline = SNAPSET_NEVER - 1;
	ret = evict_update(store, &victim);
	snapset_request_take_back(request, &victim);
	if (!victim.changed)
		return ret < 0 ? ret : -EAGAIN;
	atomic64_inc(&set->evictions);
	snapset_set_notify(set);

	/* The request no longer adds to the set, and must not fail if it can help it. */
	request->evicted++;
	request->reserve = NULL;
	snapset_request_overdraw(request);
	return 0;
}

int snapset_evict_apply(struct snapset_set *set, struct snapset_store *store,
			struct snapset_request *request)
{
	unsigned int tries = 0;
	int ret;

	if (request->op == SNAPSET_OP_LOOKUP)
		return store->type->apply(store, request);
	do {
		ret = evict_update(store, request);
		if (likely(ret != -ENOSPC) || !set->evicts ||
		    !request->max_entries)
			return ret;
		if (request->evicted == EVICT_VICTIMS)
			break;
		ret = evict_one(set, store, request, tries);
	} while (
		!ret || ret == -EAGAIN ||
		(ret == -ENOSPC && !request->evicted && ++tries < EVICT_TRIES));

	if (!request->evicted) {
		request->found_no_victim = ret == -ENOSPC;
		return ret;
	}
	/*
	 * Other writers have taken the room that we made, or the limit has been lowered.
	 * To put one entry in the place of another makes neither case worse.
	 */
	request->max_entries = 0;
	return evict_update(store, request);
}

bool snapset_evict_wait(struct snapset_request *request)
{
	if (!request->found_no_victim || request->victim_waits == EVICT_WAITS)
		return false;
	request->found_no_victim = false;
	request->victim_waits++;
	synchronize_rcu();
	return true;
}
