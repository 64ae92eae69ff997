// SPDX-License-Identifier: GPL-2.0-only
/*
 * The hash set: the list in order of hash, with buckets as its index. After
 * Shalev and Shavit, "Split-Ordered Lists: Lock-Free Extensible Hash Tables".
 *
 * A key's rank is its 32-bit hash, in the upper half. A bucket is a single link,
 * and is itself part of the list, ahead of the ranks that share its leading bits.
 * What leads to a bucket is a signpost, which holds the bucket's rank rather than
 * its address: a search sees that its chain has ended without a cache miss.
 *
 * Level N holds the 2^(N-1) buckets that split those of all lower levels in two.
 * Resizing links or unlinks the top level's buckets, and moves no node, so it
 * disturbs neither a walk nor a cursor. Writers do it in passing, a bounded step
 * at a time; one that finds another at it just goes on.
 */
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "../core/list.h"
#include "../core/pool.h"
#include "../core/trace.h"

#define HASH_BITS_USED 32
#define HASH_MIN_LEVEL 6U
/* kvmalloc() refuses more than INT_MAX bytes. */
#define HASH_MAX_LEVEL 28U

/*
 * Buckets linked or unlinked for each step of the rough count. The table must
 * halve in the deletes that halve its count, which is over five buckets for each.
 */
#define HASH_RESIZE_STEP (8 * SNAPSET_ROUGH_STEP)

/**
 * struct hash_table - a store of this type
 * @store: the common part
 * @extent: the buckets that searches may start at; see hash_extent()
 * @levels: each level's buckets. An entry is left as it is when its level is
 *	freed, for the readers that the grace period is waiting for.
 * @resizing: bit 0 is held by the one writer that may use the fields below
 * @allocated: the highest level that has memory
 * @paid: the highest level that the meter has been charged for
 * @retry_at: after a failed allocation, the count at which to try again
 * @unlinked: no bucket is linked until this grace period has passed, as a reader
 *	may still be at the one that it had before
 * @first: the buckets up to %HASH_MIN_LEVEL
 */
struct hash_table {
	struct snapset_store store;
	u64 extent;
	unsigned long __rcu *levels[HASH_MAX_LEVEL + 1];

	unsigned long resizing ____cacheline_aligned;
	unsigned int allocated;
	unsigned int paid;
	long retry_at;
	unsigned long unlinked;

	unsigned long first[1 << HASH_MIN_LEVEL] ____cacheline_aligned;
};

static struct hash_table *hash_of(struct snapset_store *store)
{
	return container_of(store, struct hash_table, store);
}

static u64 hash_level_buckets(unsigned int level)
{
	return 1ULL << (level - 1);
}

/* All levels below @top are linked, and the first @linked buckets of @top. */
static u64 hash_extent(unsigned int top, u64 linked)
{
	return linked << 8 | top;
}

static __always_inline unsigned int hash_extent_top(u64 extent)
{
	return extent & 0xff;
}

static __always_inline u64 hash_extent_linked(u64 extent)
{
	return extent >> 8;
}

static __always_inline u64 hash_load_extent(const struct hash_table *table)
{
	/* Acquire: pairs with the releases in hash_grow() and hash_shrink(). */
	return smp_load_acquire(&table->extent);
}

/* How many ranks the bucket has that @rank falls in; a power of two. */
static __always_inline u64 hash_span(u64 extent, u64 rank)
{
	unsigned int shift = 64 - hash_extent_top(extent);

	return 1ULL << (shift +
			(rank >> shift >> 1 >= hash_extent_linked(extent)));
}

/* The rank of a level's bucket: its index, and then a one bit. */
static u64 hash_bucket_rank(unsigned int level, u64 index)
{
	return (2 * index + 1) << (64 - level);
}

/* The bucket of this rank, which may carry a signpost's flag. */
static __always_inline unsigned long *hash_bucket(struct hash_table *table,
						  u64 rank)
{
	u64 hash = rank >> HASH_BITS_USED;
	unsigned int zeros = __ffs(hash | BIT(HASH_BITS_USED));

	return rcu_dereference(table->levels[HASH_BITS_USED - zeros]) +
	       (hash >> zeros >> 1);
}

/* The bucket at which a search for @rank starts. */
static __always_inline unsigned long *hash_start(struct hash_table *table,
						 u64 rank)
{
	return hash_bucket(table,
			   rank & -hash_span(hash_load_extent(table), rank));
}

/* Whether @link is a signpost to a bucket that is not above @rank. */
static __always_inline bool hash_leads_to(unsigned long link, u64 rank)
{
	return (link & SNAPSET_LINK_SIGNPOST) &&
	       link - SNAPSET_LINK_SIGNPOST <= rank;
}

static __always_inline u64 hash_rank(const struct snapset_store *store,
				     const void *key)
{
	unsigned int size = store->layout.shape.key_size;
	const hsiphash_key_t *secret = &store->seed.secret;
	const u32 *words = key;
	u64 hash;

	if (size == 8)
		hash = hsiphash_2u32(get_unaligned(words),
				     get_unaligned(words + 1), secret);
	else
		hash = hsiphash(key, size, secret);
	return hash << HASH_BITS_USED;
}

static __always_inline unsigned long
hash_seek(struct hash_table *table, const struct snapset_probe *probe,
	  struct snapset_node **match)
{
	unsigned long *prev = hash_start(table, probe->rank);

	for (;;) {
		unsigned long link = snapset_list_seek(&table->store, prev,
						       probe, match);

		if (likely(!hash_leads_to(link, probe->rank)))
			return link;
		prev = hash_bucket(table, link);
	}
}

/* As snapset_list_find(), through buckets, and unlinking marked ones. */
static __always_inline void hash_find(struct hash_table *table,
				      const struct snapset_probe *probe,
				      struct snapset_place *place)
{
	unsigned long *prev = hash_start(table, probe->rank);

	for (;;) {
		unsigned long next;

		if (unlikely(!snapset_list_find(&table->store, prev, probe,
						place))) {
			prev = hash_start(table, probe->rank);
			continue;
		}
		if (likely(!hash_leads_to(place->link, probe->rank)))
			return;

		prev = hash_bucket(table, place->link);
		next = snapset_link_load(prev);
		if (snapset_link_is_marked(next)) {
			prev = place->prev;
			cmpxchg(prev, place->link, snapset_link_unmarked(next));
		}
	}
}

/* Find the place ahead of all keys of @rank, and behind any bucket of it. */
static void hash_find_rank(struct hash_table *table, u64 rank,
			   struct snapset_place *place)
{
	struct snapset_probe probe = { .rank = rank, .tie = SNAPSET_BEFORE };

	hash_find(table, &probe, place);
}

/*
 * Fetch the nodes of up to @buckets buckets from @rank on, breadth first, so that
 * their cache misses overlap. @queue has room for @room links.
 */
static void hash_prefetch_chains(struct hash_table *table, u64 rank,
				 unsigned int buckets,
				 struct snapset_node **queue, unsigned int room)
{
	u64 extent = hash_load_extent(table);
	unsigned int head = 0, tail = 0;
	unsigned long link;

	rank &= -hash_span(extent, rank);
	while (tail < room) {
		if (buckets) {
			link = snapset_link_follow(hash_bucket(table, rank));
			rank += hash_span(extent, rank);
			buckets = rank ? buckets - 1 : 0;
		} else if (head < tail) {
			link = snapset_link_follow(&queue[head++]->next);
		} else {
			break;
		}
		/* No branch here: it would be mispredicted half of the time. */
		link &= (link & SNAPSET_LINK_SIGNPOST) / SNAPSET_LINK_SIGNPOST -
			1;
		queue[tail] = (struct snapset_node *)link;
		snapset_node_prefetch(link ?: (unsigned long)queue);
		tail += !!link;
	}
}

static void hash_grow(struct hash_table *table, unsigned int top, u64 linked)
{
	u64 end = min(linked + HASH_RESIZE_STEP, hash_level_buckets(top));

	for (; linked < end; linked++) {
		u64 rank = hash_bucket_rank(top, linked);
		unsigned long *bucket = hash_bucket(table, rank);
		struct snapset_place place;

		if (linked + 8 < end) {
			u64 ahead = hash_bucket_rank(top, linked + 8);

			prefetch((void *)READ_ONCE(*hash_start(table, ahead)));
		}
		do {
			hash_find_rank(table, rank, &place);
			WRITE_ONCE(*bucket, place.link);
		} while (cmpxchg(place.prev, place.link,
				 rank | SNAPSET_LINK_SIGNPOST) != place.link);
	}
	/* Release: a search starts only at a bucket that is linked. */
	smp_store_release(&table->extent, hash_extent(top, end));
}

static void hash_shrink(struct hash_table *table, unsigned int top, u64 linked)
{
	u64 keep = linked > HASH_RESIZE_STEP ? linked - HASH_RESIZE_STEP : 0;
	u64 extent = keep ? hash_extent(top, keep) :
			    hash_extent(top - 1, hash_level_buckets(top - 1));

	/* Before the marks: a search that meets one starts again elsewhere. */
	smp_store_release(&table->extent, extent);
	for (; keep < linked; keep++) {
		u64 rank = hash_bucket_rank(top, keep);
		struct snapset_place place;

		snapset_link_mark(hash_bucket(table, rank));
		hash_find_rank(table, rank, &place);
	}
	table->unlinked = start_poll_synchronize_rcu();
}

/* Bring the meter in line with a table of @level levels, if it can be. */
static void hash_pay(struct hash_table *table, unsigned int level)
{
	long buckets = (1L << level) - (1L << table->paid);

	if (!snapset_meter_add(&table->store.meter,
			       buckets * (long)sizeof(unsigned long)))
		table->paid = level;
}

/* The keys that a table of @level levels is good for: three for four buckets. */
static long hash_capacity(unsigned int level)
{
	return (3L << level) / 4;
}

/*
 * Keep the count between the table's capacity and a quarter of it. Returns true if
 * a level must be allocated or freed.
 */
static bool hash_resize_step(struct hash_table *table)
{
	long count = snapset_tally_rough(&table->store.tally);
	unsigned int top = hash_extent_top(table->extent);
	u64 linked = hash_extent_linked(table->extent);

	if (top > HASH_MIN_LEVEL && count < hash_capacity(top) / 4) {
		hash_shrink(table, top, linked);
		top = hash_extent_top(table->extent);
		table->retry_at = 0;
		hash_pay(table, top);
		return table->allocated > top;
	}

	if (linked == hash_level_buckets(top)) {
		top++;
		linked = 0;
	}
	if (top > HASH_MAX_LEVEL || count <= hash_capacity(top - 1) ||
	    !poll_state_synchronize_rcu(table->unlinked))
		return false;
	if (top > table->allocated) {
		/* After a failed allocation, this takes the payment back. */
		hash_pay(table, count < table->retry_at ? top - 1 : top);
		return table->paid == top;
	}
	hash_grow(table, top, linked);
	return false;
}

/* Returns true, and keeps the right to resize, if hash_chore() must follow. */
static noinline bool hash_resize(struct hash_table *table)
{
	if (test_and_set_bit_lock(0, &table->resizing))
		return false;
	if (hash_resize_step(table))
		return true;
	clear_bit_unlock(0, &table->resizing);
	return false;
}

/* The caller holds the right to resize, or the only reference. */
static unsigned long *hash_level(struct hash_table *table, unsigned int level)
{
	return rcu_dereference_protected(table->levels[level], true);
}

static void hash_chore(struct snapset_store *store, const char *label)
{
	struct hash_table *table = hash_of(store);
	unsigned int before = table->allocated;
	unsigned long *buckets;

	while (table->allocated > table->paid) {
		buckets = hash_level(table, table->allocated--);
		kvfree_rcu_mightsleep(buckets);
	}

	if (table->allocated < table->paid) {
		buckets = kvmalloc_array(hash_level_buckets(table->paid),
					 sizeof(*buckets), SNAPSET_GFP);
		if (buckets) {
			rcu_assign_pointer(table->levels[table->paid], buckets);
			table->allocated = table->paid;
		} else {
			/* The chains get longer, and nothing else happens. */
			long count = snapset_tally_rough(&store->tally);

			table->retry_at = count + count / 8;
		}
	}

	if (table->allocated != before)
		trace_snapset_resize(label, BIT(before), BIT(table->allocated));
	clear_bit_unlock(0, &table->resizing);
}

static struct snapset_node *hash_alloc(const struct snapset_layout *layout,
				       gfp_t gfp)
{
	return snapset_pool_alloc(snapset_node_size(layout), gfp);
}

static void *hash_object(const struct snapset_layout *layout,
			 struct snapset_node *node, unsigned int *size)
{
	*size = snapset_pool_size(snapset_node_size(layout));
	return node;
}

static int hash_apply(struct snapset_store *store,
		      struct snapset_request *request)
{
	struct snapset_probe *probe = &request->probe;
	struct hash_table *table = hash_of(store);
	struct snapset_change change = {};
	struct snapset_place place;
	unsigned int size;
	int ret;

	if (request->order != store->seed.order) {
		probe->rank = hash_rank(store, probe->key);
		request->order = store->seed.order;
	}
	if (request->op == SNAPSET_OP_LOOKUP) {
		hash_seek(table, probe, &place.match);
		return snapset_list_lookup(store, request, place.match);
	}

	do {
		hash_find(table, probe, &place);
		ret = snapset_list_update(store, request, &place, &change);
	} while (unlikely(ret == -EAGAIN));

	if (unlikely(change.unfinished))
		hash_find(table, probe, &place);
	if (change.ended) {
		void *object = hash_object(&store->layout, change.ended, &size);

		snapset_list_discard(store, request, object, size);
	}
	if (unlikely(change.milestone))
		request->chore = hash_resize(table);
	return ret;
}

static void hash_prepare(struct snapset_store *store, const u8 *keys,
			 unsigned int count, u64 *ranks)
{
	const unsigned long *links[SNAPSET_PREFETCH_KEYS];
	struct hash_table *table = hash_of(store);
	unsigned int i;

	for (i = 0; i < count; i++) {
		ranks[i] = hash_rank(store, keys);
		keys += store->layout.shape.key_size;
		links[i] = hash_start(table, ranks[i]);
		prefetch(links[i]);
	}
	for (i = 0; i < count; i++) {
		unsigned long link = snapset_link_follow(links[i]);

		if (snapset_link_node(link))
			snapset_node_prefetch(link);
	}
}

static void hash_gather(struct snapset_store *store,
			const struct snapset_probe *low,
			const struct snapset_probe *high,
			struct snapset_chunk *chunk)
{
	unsigned int count = 0, buckets = max(chunk->room * 3 / 4, 16U);
	struct hash_table *table = hash_of(store);
	struct snapset_node *node;
	unsigned long link;

	if (snapset_tally_rough(&store->tally) >= SNAPSET_PREFETCH_ENTRIES)
		hash_prefetch_chains(table, low->rank, buckets, chunk->nodes,
				     chunk->room);

	/* An unordered set is always walked to its end, whatever @high is. */
	link = hash_seek(table, low, &node);
	while (link && count < chunk->room) {
		node = snapset_link_node(link);
		if (node) {
			chunk->nodes[count++] = node;
			link = snapset_link_follow(&node->next);
		} else if (--buckets) {
			link = snapset_link_follow(hash_bucket(table, link));
		} else {
			chunk->resume = link - SNAPSET_LINK_SIGNPOST;
			break;
		}
	}
	chunk->count = count;
	chunk->last = !link;
}

static int hash_init(struct snapset_store *store)
{
	struct hash_table *table = hash_of(store);
	u64 span = BIT(64 - HASH_MIN_LEVEL), rank;
	unsigned int level;

	RCU_INIT_POINTER(table->levels[0], table->first);
	for (level = 1; level <= HASH_MIN_LEVEL; level++)
		RCU_INIT_POINTER(table->levels[level],
				 table->first + hash_level_buckets(level));

	rcu_read_lock();
	for (rank = span; rank; rank += span)
		*hash_bucket(table, rank - span) = rank | SNAPSET_LINK_SIGNPOST;
	rcu_read_unlock();

	table->extent = hash_extent(HASH_MIN_LEVEL,
				    hash_level_buckets(HASH_MIN_LEVEL));
	table->allocated = HASH_MIN_LEVEL;
	table->paid = HASH_MIN_LEVEL;
	table->unlinked = get_completed_synchronize_rcu();
	return 0;
}

static void hash_destroy(struct snapset_store *store)
{
	struct hash_table *table = hash_of(store);
	unsigned long link = table->first[0];

	while (link) {
		struct snapset_node *node = snapset_link_node(link);

		if (node) {
			link = node->next;
			kfree(node);
		} else {
			rcu_read_lock();
			link = *hash_bucket(table, link);
			rcu_read_unlock();
		}
		cond_resched();
	}
	while (table->allocated > HASH_MIN_LEVEL)
		kvfree(hash_level(table, table->allocated--));
}

const struct snapset_type_ops snapset_hash_type = {
	.store_size = sizeof(struct hash_table),
	.init = hash_init,
	.destroy = hash_destroy,
	.alloc = hash_alloc,
	.object = hash_object,
	.rank = hash_rank,
	.prepare = hash_prepare,
	.apply = hash_apply,
	.chore = hash_chore,
	.gather = hash_gather,
};
