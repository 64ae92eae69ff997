// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ordered set: the list, with a skiplist's towers as its index.
 *
 * A key's rank is the key as a number, or its first eight bytes. The towers are
 * only an index, and the list alone says what is in the set. A node counts as
 * dead on every level once its link in the list is marked. Nothing ever steps
 * down from a dead node: its frozen links may skip newer nodes, or lead to nodes
 * that were unlinked before the reader began.
 *
 * A tower is built from the bottom up, after its node is in the list. Its builder
 * may be slow enough to link a level after the node has been deleted, so the
 * builder and the writer that ended the node each hold the tower, and the later
 * one to let go unlinks every level and frees it.
 */
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "../core/list.h"
#include "../core/pool.h"

#define SKIP_LEVELS 32U

/* A search prefetches this many links of a node, except on the hot top levels. */
#define SKIP_AHEAD 4
#define SKIP_HOT_LEVELS 13U

/* A walk prefetches this many stretches at once, between nodes of this level. */
#define SKIP_LANES 16
#define SKIP_LANE_LEVEL 4U

/*
 * Follows the node. The links of levels 1 and up precede it, going down in
 * memory, so that a search finds link and rank close together.
 */
struct skip_tower {
	unsigned int height;
	atomic_t holds;
};

/**
 * struct skiplist - a store of this type
 * @store: the common part
 * @head: a node of full height that comes before all keys
 * @levels: no tower is taller; raised before one is built
 */
struct skiplist {
	struct snapset_store store;
	struct snapset_node *head;
	unsigned int levels;
};

/**
 * struct skip_path - where a probe belongs on each level
 * @place: in the list
 * @levels: how many levels were searched
 * @before: from level 1 up, the last node below the probe
 * @after: and the link that it had
 */
struct skip_path {
	struct snapset_place place;
	unsigned int levels;
	struct snapset_node *before[SKIP_LEVELS];
	unsigned long after[SKIP_LEVELS];
};

/* A stretch of the list that is being prefetched; idle if @at is NULL. */
struct skip_lane {
	struct snapset_node *at;
	unsigned long until;
};

static struct skiplist *skip_of(struct snapset_store *store)
{
	return container_of(store, struct skiplist, store);
}

static __always_inline unsigned long *skip_link(struct snapset_node *node,
						unsigned int level)
{
	return (unsigned long *)node - level;
}

static struct skip_tower *skip_tower(const struct snapset_layout *layout,
				     struct snapset_node *node)
{
	return (void *)((u8 *)node + snapset_node_size(layout));
}

static __always_inline bool skip_is_dead(const struct snapset_node *node)
{
	return snapset_link_is_marked(snapset_link_load(&node->next));
}

static unsigned int skip_size(const struct snapset_layout *layout,
			      unsigned int height)
{
	return snapset_pool_size((height - 1) * sizeof(unsigned long) +
				 snapset_node_size(layout) +
				 sizeof(struct skip_tower));
}

static struct snapset_node *skip_alloc_tall(const struct snapset_layout *layout,
					    unsigned int height, gfp_t gfp)
{
	unsigned long *links = snapset_pool_alloc(skip_size(layout, height),
						  gfp);
	struct snapset_node *node;
	unsigned int level;

	BUILD_BUG_ON(offsetof(struct snapset_node, next));
	BUILD_BUG_ON((SKIP_LEVELS - 1) * sizeof(*links) + sizeof(*node) +
			     SNAPSET_KEY_MAX + SNAPSET_VALUE_MAX +
			     sizeof(struct skip_tower) >
		     SNAPSET_POOL_MAX);

	if (!links)
		return NULL;
	node = (struct snapset_node *)(links + height - 1);
	for (level = 0; level < height; level++)
		*skip_link(node, level) = 0;
	skip_tower(layout, node)->height = height;
	atomic_set(&skip_tower(layout, node)->holds, 2);
	return node;
}

static struct snapset_node *skip_alloc(const struct snapset_layout *layout,
				       gfp_t gfp)
{
	unsigned int height = 1 +
			      __ffs(get_random_u32() | BIT(SKIP_LEVELS - 1));

	return skip_alloc_tall(layout, height, gfp);
}

static void *skip_object(const struct snapset_layout *layout,
			 struct snapset_node *node, unsigned int *size)
{
	unsigned int height = skip_tower(layout, node)->height;

	*size = skip_size(layout, height);
	return skip_link(node, height - 1);
}

static int skip_init(struct snapset_store *store)
{
	struct skiplist *list = skip_of(store);
	int err;

	err = snapset_meter_add(&store->meter,
				skip_size(&store->layout, SKIP_LEVELS));
	if (err)
		return err;
	list->levels = 1;
	list->head = skip_alloc_tall(&store->layout, SKIP_LEVELS, SNAPSET_GFP);
	if (!list->head)
		return -ENOMEM;
	list->head->rank = 0;
	return 0;
}

static void skip_destroy(struct snapset_store *store)
{
	struct snapset_node *node = skip_of(store)->head;
	unsigned int size;

	while (node) {
		struct snapset_node *next = snapset_link_node(node->next);

		kfree(skip_object(&store->layout, node, &size));
		node = next;
		cond_resched();
	}
}

static u64 skip_rank(const struct snapset_store *store, const void *key)
{
	const struct snapset_shape *shape = &store->layout.shape;
	unsigned int i;
	u64 rank = 0;

	if (shape->key_format == SNAPSET_FORMAT_U64)
		return get_unaligned((const u64 *)key);
	if (shape->key_size >= sizeof(rank))
		return get_unaligned_be64(key);
	for (i = 0; i < shape->key_size; i++)
		rank = rank << 8 | ((const u8 *)key)[i];
	return rank;
}

/*
 * A search that has reached @node goes on along one of its links, the highest that
 * does not overshoot. Fetch the likeliest together: the rank and the link of each.
 */
static __always_inline void skip_prefetch_links(const struct skiplist *list,
						struct snapset_node *node,
						unsigned int level)
{
	unsigned int i;

	if (level + SKIP_HOT_LEVELS >= READ_ONCE(list->levels))
		return;
	for (i = 0; i < SKIP_AHEAD; i++, level -= !!level) {
		unsigned long link = READ_ONCE(*skip_link(node, level));

		prefetch((void *)(link + offsetof(struct snapset_node, rank)));
		prefetch((void *)(link - level * sizeof(link)));
	}
}

/*
 * Search the towers down to level @lowest, changing nothing. Returns the last node
 * that is not above the probe and was seen not to be dead, or the head.
 */
static __always_inline struct snapset_node *
skip_seek(struct skiplist *list, const struct snapset_probe *probe,
	  unsigned int lowest)
{
	const struct snapset_layout *layout = &list->store.layout;
	struct snapset_node *before = list->head;
	unsigned int level;

	for (level = READ_ONCE(list->levels) - 1; level >= lowest; level--) {
		struct snapset_node *node = before;
		int order;

		for (;;) {
			skip_prefetch_links(list, node, level);
			node = (void *)snapset_link_follow(
				skip_link(node, level));
			order = node ? snapset_node_order(layout, node, probe) :
				       1;
			if (order > 0)
				break;
			if (unlikely(skip_is_dead(node)))
				continue;
			if (!order)
				return node;
			before = node;
		}
	}
	return before;
}

/* Move *@before along one level to the probe, unlinking dead nodes there. */
static __always_inline bool skip_find_level(struct skiplist *list,
					    const struct snapset_probe *probe,
					    unsigned int level,
					    struct snapset_node **before,
					    unsigned long *after)
{
	for (;;) {
		unsigned long *prev = skip_link(*before, level);
		unsigned long link = snapset_link_load(prev);
		struct snapset_node *node = (void *)link;

		if (unlikely(snapset_link_is_marked(link)))
			return false;
		skip_prefetch_links(list, *before, level);

		if (node && unlikely(skip_is_dead(node))) {
			cmpxchg(prev, link,
				snapset_link_mark(skip_link(node, level)));
		} else if (node && snapset_node_order(&list->store.layout, node,
						      probe) < 0) {
			*before = node;
		} else {
			*after = link;
			return true;
		}
	}
}

/* When this returns, no node of the probe's key that was dead before is linked. */
static void skip_find(struct skiplist *list, const struct snapset_probe *probe,
		      struct skip_path *path)
{
	struct snapset_node *before;
	unsigned int level;

again:
	before = list->head;
	path->levels = READ_ONCE(list->levels);
	for (level = path->levels - 1; level; level--) {
		if (!skip_find_level(list, probe, level, &before,
				     &path->after[level]))
			goto again;
		path->before[level] = before;
	}
	if (!snapset_list_find(&list->store, &before->next, probe,
			       &path->place))
		goto again;
}

static bool skip_link_level(struct skiplist *list, struct snapset_node *node,
			    const struct snapset_probe *probe,
			    const struct skip_path *path, unsigned int level)
{
	struct snapset_node *after;

	if (level >= path->levels)
		return false;

	/*
	 * Never link ahead of a node with the same key. One of the two is dead,
	 * and the search that is to unlink it would stop at the other.
	 */
	after = (void *)path->after[level];
	if (after && !snapset_node_order(&list->store.layout, after, probe))
		return false;

	/* Nobody else writes a level's link before that level is linked. */
	WRITE_ONCE(*skip_link(node, level), path->after[level]);
	return cmpxchg(skip_link(path->before[level], level),
		       path->after[level],
		       (unsigned long)node) == path->after[level];
}

static void skip_build(struct skiplist *list, struct snapset_node *node,
		       const struct snapset_probe *probe,
		       struct skip_path *path)
{
	unsigned int height = skip_tower(&list->store.layout, node)->height;
	unsigned int level;

	while ((level = READ_ONCE(list->levels)) < height)
		cmpxchg(&list->levels, level, height);

	for (level = 1; level < height && !skip_is_dead(node);) {
		if (skip_link_level(list, node, probe, path, level))
			level++;
		else
			skip_find(list, probe, path);
	}
}

/* Unlink a dead tower without a search, if @path is still right for it. */
static bool skip_unlink_along(struct snapset_node *node, unsigned int height,
			      struct skip_path *path)
{
	unsigned long link = (unsigned long)node;
	unsigned int level;

	if (height > path->levels)
		return false;
	for (level = height - 1; level; level--) {
		unsigned long next = snapset_link_mark(skip_link(node, level));

		if (cmpxchg(skip_link(path->before[level], level), link,
			    next) != link)
			return false;
		path->after[level] = next;
	}
	return true;
}

/* Let go of a tower: when it is built, or when its node has left the list. */
static void skip_release(struct skiplist *list, struct snapset_node *node,
			 struct snapset_request *request,
			 struct skip_path *path)
{
	struct skip_tower *tower = skip_tower(&list->store.layout, node);
	unsigned int size;
	void *object;

	if (tower->height > 1) {
		/* Fully ordered: the later holder sees all that the other did. */
		if (!atomic_dec_and_test(&tower->holds))
			return;
		if (!skip_unlink_along(node, tower->height, path))
			skip_find(list, &request->probe, path);
	}
	object = skip_object(&list->store.layout, node, &size);
	snapset_list_discard(&list->store, request, object, size);
}

static noinline int skip_update(struct skiplist *list,
				struct snapset_request *request)
{
	const struct snapset_probe *probe = &request->probe;
	struct skip_path path __uninitialized;
	struct snapset_change change = {};
	int ret;

	do {
		skip_find(list, probe, &path);
		ret = snapset_list_update(&list->store, request, &path.place,
					  &change);
	} while (ret == -EAGAIN);

	if (change.unfinished)
		skip_find(list, probe, &path);
	if (change.ended)
		skip_release(list, change.ended, request, &path);
	if (change.added &&
	    skip_tower(&list->store.layout, change.added)->height > 1) {
		skip_build(list, change.added, probe, &path);
		skip_release(list, change.added, request, &path);
	}
	return ret;
}

static int skip_apply(struct snapset_store *store,
		      struct snapset_request *request)
{
	struct snapset_probe *probe = &request->probe;
	struct skiplist *list = skip_of(store);
	struct snapset_node *match;

	probe->rank = skip_rank(store, probe->key);
	if (request->op != SNAPSET_OP_LOOKUP)
		return skip_update(list, request);

	match = skip_seek(list, probe, 1);
	if (match == list->head ||
	    snapset_node_order(&store->layout, match, probe))
		snapset_list_seek(store, &match->next, probe, &match);
	return snapset_list_lookup(store, request, match);
}

/* Run the searches side by side, a step of each in turn, for their misses. */
static void skip_prepare(struct snapset_store *store, const u8 *keys,
			 unsigned int count, u64 *ranks)
{
	struct snapset_node *before[SNAPSET_PREFETCH_KEYS];
	struct snapset_node *next[SNAPSET_PREFETCH_KEYS];
	struct skiplist *list = skip_of(store);
	u8 levels[SNAPSET_PREFETCH_KEYS];
	unsigned int i, steps;
	bool busy = true;

	for (i = 0; i < count; i++) {
		ranks[i] = skip_rank(store, keys);
		keys += store->layout.shape.key_size;
		before[i] = list->head;
		next[i] = NULL;
		levels[i] = READ_ONCE(list->levels);
	}
	if (snapset_tally_rough(&store->tally) < SNAPSET_PREFETCH_ENTRIES)
		return;

	for (steps = 0; busy && steps < 4 * SKIP_LEVELS; steps++) {
		busy = false;
		for (i = 0; i < count; i++) {
			struct snapset_node *node = next[i];

			if (node && node->rank < ranks[i] &&
			    !skip_is_dead(node))
				before[i] = node;
			else if (levels[i])
				levels[i]--;
			else
				continue;
			next[i] = (void *)snapset_link_follow(
				skip_link(before[i], levels[i]));
			prefetch(next[i]);
			busy = true;
		}
	}
}

/* Hand the scout's stretch to a lane, and move the scout to the end of it. */
static void skip_lane_start(struct skip_lane *lane, struct snapset_node **scout,
			    u64 high)
{
	struct snapset_node *node = *scout;
	unsigned long next;

	next = snapset_link_follow(skip_link(node, SKIP_LANE_LEVEL));
	snapset_node_prefetch(next - SKIP_LANE_LEVEL * sizeof(next));
	lane->at = node;
	lane->until = next;
	*scout = node->rank > high ? NULL : (struct snapset_node *)next;
}

/*
 * A walk of the list would wait for one cache miss after another. Fetch about
 * @budget nodes for it first, along several stretches at once, which a scout on
 * a higher level finds. Nothing depends on what this reaches.
 */
static void skip_prefetch_walk(struct snapset_node *scout, u64 high, int budget)
{
	struct skip_lane lanes[SKIP_LANES] = {}, *lane;
	bool busy = true;

	/* A lane whose end was deleted runs on, so the rest is bounded too. */
	while (busy && budget > -16 * SKIP_LANES) {
		busy = false;
		for (lane = lanes; lane < lanes + SKIP_LANES; lane++) {
			unsigned long link;

			if (!lane->at) {
				if (!scout || budget <= 0)
					continue;
				skip_lane_start(lane, &scout, high);
			}
			link = snapset_link_load(&lane->at->next);
			if (link == lane->until || snapset_link_is_marked(link))
				link = 0;
			else
				snapset_node_prefetch(link);
			lane->at = (struct snapset_node *)link;
			budget--;
			busy = true;
		}
	}
}

/* Fill a chunk from @link on. It is the last if it reached @high. */
static void skip_walk(struct snapset_store *store, unsigned long link,
		      const struct snapset_probe *high,
		      struct snapset_chunk *chunk)
{
	struct snapset_node *node = snapset_link_node(link);
	unsigned int count = 0;

	chunk->last = true;
	while (node && snapset_node_order(&store->layout, node, high) < 0) {
		if (count == chunk->room) {
			chunk->last = false;
			break;
		}
		chunk->nodes[count++] = node;
		node = (void *)snapset_link_follow(&node->next);
	}
	chunk->count = count;
}

static void skip_gather(struct snapset_store *store,
			const struct snapset_probe *low,
			const struct snapset_probe *high,
			struct snapset_chunk *chunk)
{
	struct skiplist *list = skip_of(store);
	struct snapset_node *match;
	unsigned long link;

	if (snapset_tally_rough(&store->tally) >= SNAPSET_PREFETCH_ENTRIES &&
	    chunk->room >= 4 * SKIP_LANES)
		skip_prefetch_walk(skip_seek(list, low, SKIP_LANE_LEVEL),
				   high->rank, chunk->room);

	link = snapset_list_seek(store, &skip_seek(list, low, 1)->next, low,
				 &match);
	skip_walk(store, link, high, chunk);
}

/*
 * Links lead forwards only, so walk up to @high from the last node before it on
 * some level: one that should give half a chunk, or a lower one if that is more
 * than fits.
 */
static void skip_gather_back(struct snapset_store *store,
			     const struct snapset_probe *low,
			     const struct snapset_probe *high,
			     struct snapset_chunk *chunk)
{
	unsigned int i, level = ilog2(chunk->room);
	struct skiplist *list = skip_of(store);
	struct snapset_node *first;
	struct skip_path path;
	bool reaches_low;

	do {
		skip_find(list, high, &path);
		level = min(level ? level - 1 : 0, path.levels - 1);
		first = level ? path.before[level] :
				container_of(path.place.prev,
					     struct snapset_node, next);
		reaches_low = first == list->head ||
			      snapset_node_order(&store->layout, first, low) <
				      0;
		if (reaches_low)
			skip_gather(store, low, high, chunk);
		else
			skip_walk(store, (unsigned long)first, high, chunk);
	} while (!chunk->last);

	chunk->last = reaches_low;
	for (i = 0; i < chunk->count / 2; i++)
		swap(chunk->nodes[i], chunk->nodes[chunk->count - 1 - i]);
}

const struct snapset_type_ops snapset_skiplist_type = {
	.store_size = sizeof(struct skiplist),
	.init = skip_init,
	.destroy = skip_destroy,
	.alloc = skip_alloc,
	.object = skip_object,
	.rank = skip_rank,
	.prepare = skip_prepare,
	.apply = skip_apply,
	.gather = skip_gather,
	.gather_back = skip_gather_back,
};
