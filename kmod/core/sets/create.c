// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/export.h>
#include <linux/nospec.h>
#include <linux/random.h>

#include "../../types/types.h"
#include "../snapshots/share.h"
#include "create.h"
#include "evict.h"
#include "expiry.h"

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

/* Return the type whose number userspace has given, or NULL. */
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

const char *snapset_set_complete_shape(struct snapset_shape *shape,
				       struct snapset_fields *fields)
{
	const struct snapset_type_ops *type = set_type(shape->type);
	const char *why = snapset_fields_complete(shape, fields);
	unsigned int i;

	if (!type)
		return "the set's type is unknown";
	if (why)
		return why;
	if (type->queue && shape->value_format == SNAPSET_FORMAT_FIELDS)
		return "a queue merges nothing, so its items cannot have rules";
	if (type->queue && shape->key_format != SNAPSET_FORMAT_U64)
		return "a queue's keys are its items' numbers, and must be u64";
	if (type->queue && !shape->value_size)
		return "a queue needs values, which are its items";
	if (shape->flags & SNAPSET_SHAPE_EVICT &&
	    (type->queue || shape->type == SNAPSET_TYPE_WFLIST))
		return "a queue or a wflist cannot evict";
	if (type->queue && shape->flags)
		return "a queue's items cannot have deadlines or be exceptions";
	for (i = 0; i < fields->count; i++)
		if (fields->field[i].role == SNAPSET_ROLE_PREFIX &&
		    !type->prefixes)
			return "only a trie can hold net keys";
	return NULL;
}

/* Return a bit for each operation that a set's type and shape allow. */
static u32 set_ops(const struct snapset_set *set)
{
	u32 ops = SNAPSET_OPS_READ | SNAPSET_OPS_STORE | BIT(SNAPSET_OP_DELETE);

	if (set->type->queue)
		return BIT(SNAPSET_OP_LOOKUP) | SNAPSET_OPS_QUEUE;
	if (set->layout.shape.value_size)
		ops |= SNAPSET_OPS_CONDITIONAL;
	if (set->layout.shape.value_format == SNAPSET_FORMAT_U64)
		ops |= BIT(SNAPSET_OP_INCREMENT);
	if (set->layout.shape.value_format == SNAPSET_FORMAT_FIELDS)
		ops |= BIT(SNAPSET_OP_MERGE) | BIT(SNAPSET_OP_MATCH_MERGE) |
		       BIT(SNAPSET_OP_AMEND);
	if (set->layout.deadline_offset)
		ops |= BIT(SNAPSET_OP_EXPIRE);
	return ops;
}

/* Make a set's first store. With a @seed it may exceed @quota. */
static struct snapset_store *set_create_store(struct snapset_set *set,
					      const struct snapset_seed *seed,
					      struct snapset_quota *quota)
{
	struct snapset_store *store =
		snapset_store_create(set->type, &set->layout, seed, quota);
	int err;

	if (IS_ERR(store) || !(set->layout.shape.flags & SNAPSET_SHAPE_EVICT))
		return store;
	err = snapset_evict_init(store, quota);
	if (!err && !seed && !snapset_quota_has_room(quota, 0))
		err = -EDQUOT;
	if (!err)
		return store;
	snapset_store_discard(store, quota);
	return ERR_PTR(err);
}

static void set_apply_options(struct snapset_set *set)
{
	struct snapset_layout *layout = &set->layout;

	layout->counts_lengths = set->options & SNAPSET_OPTION_COUNT_LENGTHS &&
				 layout->prefixes;
	layout->plain &= !layout->counts_lengths;
	if (set->options & SNAPSET_OPTION_RENEW_IN_PLACE &&
	    layout->deadline_offset && !layout->shape.value_size)
		layout->in_place = snapset_may_update_in_place(&layout->shape);
}

static bool set_merges_words(const struct snapset_set *set)
{
	const struct snapset_layout *layout = &set->layout;

	return set->type->merge_word && layout->in_place &&
	       snapset_key_is_word(layout->shape.key_size) &&
	       !layout->checks_keys && !layout->deadline_offset &&
	       !layout->exception_offset;
}

int snapset_set_init(struct snapset_set *set, const struct snapset_shape *shape,
		     struct snapset_set *like, struct snapset_quota *quota)
{
	struct snapset_shape complete = *shape;
	struct snapset_store *store;
	struct snapset_seed seed;

	if (like) {
		set->fields = like->fields;
		set->options = like->options;
	}
	if (snapset_set_complete_shape(&complete, &set->fields))
		return -EINVAL;
	snapset_layout_init(&set->layout, &complete, &set->fields);
	set_apply_options(set);

	if (like) {
		store = snapset_set_enter(like);
		if (!store)
			return -EINTR;
		seed = store->seed;
		rcu_read_unlock();
	}

	set->type = set_type(shape->type);
	set->ops = set_ops(set);
	set->merges_words = set_merges_words(set);
	set->snapshots = snapset_snapshots_create();
	if (!set->snapshots)
		return -ENOMEM;
	store = set_create_store(set, like ? &seed : NULL, quota);
	if (IS_ERR(store)) {
		snapset_snapshots_put(set->snapshots);
		return PTR_ERR(store);
	}

	get_random_bytes(&set->id, sizeof(set->id));
	set->gate = 0;
	set->max_entries = 0;
	set->timeout = 0;
	set->watched = 0;
	set->evicts = !like && shape->flags & SNAPSET_SHAPE_EVICT;
	atomic64_set(&set->evictions, 0);
	set->label = "";
	set->quota = quota;
	mutex_init(&set->exchange_lock);
	init_waitqueue_head(&set->changed);
	snapset_deadlines_init(&set->deadlines, &set->layout,
			       snapset_expiry_work);
	RCU_INIT_POINTER(set->store, store);
	return 0;
}
EXPORT_SYMBOL_GPL(snapset_set_init);

void snapset_set_destroy(struct snapset_set *set)
{
	snapset_deadlines_stop(&set->deadlines);
	snapset_store_discard(rcu_dereference_protected(set->store, true),
			      set->quota);
	snapset_snapshots_put(set->snapshots);
	mutex_destroy(&set->exchange_lock);
}
EXPORT_SYMBOL_GPL(snapset_set_destroy);
