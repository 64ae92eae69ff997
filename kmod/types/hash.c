// SPDX-License-Identifier: GPL-2.0-only
/*
 * The hash set: blocks in order of hash, under a shallow tree of its digits.
 *
 * A key's rank is its 32-bit hash, in the upper half. A node divides the values of
 * one digit into runs, with a slot for each, and a bitmap says where runs begin. A
 * slot holds a block or, if its run is one value, a node for the next digit. Blocks
 * split when they are full and merge when they are sparse, so there is no table to
 * resize, and keys that cluster in hash order cost a level at most. Their entries
 * are in no order, which spares an update the hashes of the other keys.
 *
 * A node gains or loses a slot by being replaced, as the buckets are in Liu, Zhang
 * and Spear, "Dynamic-Sized Nonblocking Hash Tables". A writer freezes one slot
 * with a wish, and then all the others. Whoever needs to change a frozen slot
 * builds the new node, and grants the first wish: so no rebuild is in vain.
 */
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "../core/trace.h"
#include "../core/update.h"

#define HASH_DIGIT_BITS 6U
#define HASH_DIGITS (1U << HASH_DIGIT_BITS)
#define HASH_LEVELS (32 / HASH_DIGIT_BITS)
#define HASH_BLOCK_ENTRIES 16
#define HASH_SMALL_BLOCK_ENTRIES 4
#define HASH_BLOCK_BYTES 128

/* A slot holds a node, not a block. */
#define HASH_NODE 2UL
/* A frozen slot's block is to be split if it is full, and else merged. */
#define HASH_WISH 4UL

/**
 * struct hash_node - the slots for one digit
 * @garbage: frees it
 * @starts: a bit for each value of the digit at which a run begins
 * @slots: one for each run
 */
struct hash_node {
	struct snapset_garbage garbage;
	u64 starts;
	unsigned long slots[];
};

/**
 * struct hash_table - a store of this type
 * @store: the common part
 * @root: a slot that always holds a node, and is never frozen
 * @blocks: how many there are, for the tracepoint
 * @traced: the power of two that it last gave
 */
struct hash_table {
	struct snapset_store store;
	unsigned long root ____cacheline_aligned;
	atomic_long_t blocks ____cacheline_aligned;
	long traced;
};

/**
 * struct hash_path - the way to a block
 * @level: that of the node in which its slot lies
 * @links: for each level, the slot that led to the node
 * @words: and what that held
 */
struct hash_path {
	unsigned int level;
	unsigned long *links[HASH_LEVELS];
	unsigned long words[HASH_LEVELS];
};

/**
 * struct hash_plan - how a node's successor differs from it
 * @starts: its runs
 * @at: the first slot that is not carried over
 * @gone: how many are not
 * @made: how many new blocks take their place
 * @blocks: those
 */
struct hash_plan {
	u64 starts;
	unsigned int at;
	unsigned int gone;
	unsigned int made;
	struct snapset_block *blocks[2];
};

static struct hash_table *hash_of(struct snapset_store *store)
{
	return container_of(store, struct hash_table, store);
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
	else if (size == 4)
		hash = hsiphash_1u32(get_unaligned(words), secret);
	else
		hash = hsiphash(key, size, secret);
	return hash << 32;
}

static __always_inline unsigned int hash_shift(unsigned int level)
{
	return 64 - (level + 1) * HASH_DIGIT_BITS;
}

static __always_inline unsigned int hash_digit(u64 rank, unsigned int level)
{
	return (rank >> hash_shift(level)) % HASH_DIGITS;
}

/* The bits of the digits up to this one. */
static __always_inline u64 hash_up_to(unsigned int digit)
{
	return (2ULL << digit) - 1;
}

/* The index of the run that has @digit. The upper levels of a big set are full. */
static __always_inline unsigned int hash_run(u64 starts, unsigned int digit)
{
	return starts == U64_MAX ? digit :
				   hweight64(starts & hash_up_to(digit)) - 1;
}

/* The digit after the end of the run that has @digit. */
static unsigned int hash_run_end(u64 starts, unsigned int digit)
{
	starts &= ~hash_up_to(digit);
	return starts ? __ffs(starts) : HASH_DIGITS;
}

static unsigned int hash_run_start(u64 starts, unsigned int run)
{
	while (run--)
		starts &= starts - 1;
	return __ffs(starts);
}

static unsigned int hash_node_size(u64 starts)
{
	return sizeof(struct hash_node) +
	       hweight64(starts) * sizeof(unsigned long);
}

static struct hash_node *hash_path_node(const struct hash_path *path)
{
	return snapset_slot_pointer(path->words[path->level]);
}

/*
 * Find the block whose stretch has @rank. A frozen slot on the way still holds what
 * it did at some time during the search, when its node was in the tree.
 */
static __always_inline void hash_find(struct hash_table *table, u64 rank,
				      struct hash_path *path,
				      struct snapset_place *place)
{
	unsigned long *slot = &table->root, word = snapset_slot_load(slot);
	unsigned int level;

	for (level = 0;; level++) {
		struct hash_node *node = snapset_slot_pointer(word);

		if (path) {
			path->level = level;
			path->links[level] = slot;
			path->words[level] = word;
		}
		slot = &node->slots[hash_run(node->starts,
					     hash_digit(rank, level))];
		word = snapset_slot_load(slot);
		if (!(word & HASH_NODE))
			break;
		snapset_block_prefetch(snapset_slot_pointer(word) +
					       SMP_CACHE_BYTES,
				       3 * SMP_CACHE_BYTES);
	}
	place->slot = slot;
	place->word = word;
	place->block = snapset_slot_pointer(word);
	snapset_block_prefetch(place->block,
			       HASH_BLOCK_BYTES + SMP_CACHE_BYTES);
}

static __always_inline void hash_search(const struct snapset_layout *layout,
					const void *key,
					struct snapset_place *place)
{
	const u8 *entry = snapset_block_entry(layout, place->block, 0);
	unsigned int i, count = place->block->count;
	size_t step = layout->entry_size;

	if (layout->shape.key_size == sizeof(u64)) {
		u64 wanted = get_unaligned((const u64 *)key);

		for (i = 0; i < count && *(const u64 *)entry != wanted; i++)
			entry += step;
	} else if (layout->shape.key_size == sizeof(u32)) {
		u32 wanted = get_unaligned((const u32 *)key);

		for (i = 0; i < count && *(const u32 *)entry != wanted; i++)
			entry += step;
	} else {
		for (i = 0;
		     i < count && snapset_key_compare(layout, entry, key); i++)
			entry += step;
	}
	place->index = i;
	place->found = i < count;
}

/* The digit at which to divide a run: at the median, or next to a lone digit. */
static unsigned int hash_choose_cut(const u8 *digits, unsigned int count,
				    unsigned int start)
{
	u64 present = 0, rest;
	unsigned int i, cut;

	for (i = 0; i < count; i++)
		present |= BIT_ULL(digits[i]);
	cut = __ffs(present);
	rest = present & (present - 1);
	if (!rest)
		return cut > start ? cut : cut + 1;

	for (; rest; rest &= rest - 1) {
		unsigned int below = 0;

		cut = __ffs(rest);
		for (i = 0; i < count; i++)
			below += digits[i] < cut;
		if (below >= count / 2)
			break;
	}
	return cut;
}

/* Plan to split the block of slot @plan->at, whose run begins at @start. */
static int hash_plan_split(struct snapset_store *store,
			   struct snapset_request *request,
			   struct snapset_block *old, unsigned int level,
			   unsigned int start, struct hash_plan *plan)
{
	const struct snapset_layout *layout = &store->layout;
	unsigned int i, cut, count = old->count, counts[2] = {};
	u8 digits[SNAPSET_UNSORTED_MAX];

	for (i = 0; i < count; i++)
		digits[i] = hash_digit(hash_rank(store,
						 snapset_block_entry(layout,
								     old, i)),
				       level);
	cut = hash_choose_cut(digits, count, start);
	for (i = 0; i < count; i++)
		counts[digits[i] >= cut]++;

	for (i = 0; i < 2; i++) {
		plan->blocks[i] = snapset_block_alloc(layout, request,
						      sizeof(*old), counts[i],
						      0);
		if (IS_ERR(plan->blocks[i]))
			return PTR_ERR(plan->blocks[i]);
		plan->blocks[i]->prev = old;
	}
	for (i = 0; i < count; i++) {
		bool side = digits[i] >= cut;

		snapset_copy(snapset_block_entry(layout, plan->blocks[side],
						 --counts[side]),
			     snapset_block_entry(layout, old, i),
			     layout->entry_size);
	}
	plan->starts |= BIT_ULL(cut);
	plan->gone = 1;
	plan->made = 2;
	return 0;
}

/* The block in a node's slot; or NULL if it has a node, or there is no such slot. */
static struct snapset_block *hash_block_at(const struct hash_node *node,
					   unsigned int run)
{
	unsigned long word;

	if (run >= hweight64(node->starts))
		return NULL;
	word = snapset_slot_load(&node->slots[run]);
	return word & HASH_NODE ? NULL : snapset_slot_pointer(word);
}

/* The first of two slots, one of them @run, whose blocks should merge; or -1. */
static int hash_find_pair(const struct snapset_store *store,
			  const struct hash_node *node, unsigned int run,
			  const struct snapset_block *block)
{
	const struct snapset_block *other = hash_block_at(node, run + 1);

	if (other && snapset_blocks_fit(store, block, other))
		return run;
	other = hash_block_at(node, run - 1);
	if (other && snapset_blocks_fit(store, block, other))
		return run - 1;
	return -1;
}

/* Plan to grant the wish of slot @run, in a frozen node, if it still makes sense. */
static int hash_plan(struct snapset_store *store,
		     struct snapset_request *request,
		     const struct hash_node *node, unsigned int level,
		     unsigned int run, struct hash_plan *plan)
{
	struct snapset_block *block = hash_block_at(node, run);
	unsigned int start = hash_run_start(node->starts, run);
	int pair;

	*plan = (struct hash_plan){ .starts = node->starts, .at = run };
	if (snapset_block_is_full(store, block)) {
		if (hash_run_end(node->starts, start) == start + 1)
			return 0;
		return hash_plan_split(store, request, block, level, start,
				       plan);
	}

	pair = hash_find_pair(store, node, run, block);
	if (pair < 0)
		return 0;
	plan->blocks[0] = snapset_block_join(&store->layout, request,
					     hash_block_at(node, pair),
					     hash_block_at(node, pair + 1));
	plan->starts &= ~BIT_ULL(hash_run_start(node->starts, pair + 1));
	plan->at = pair;
	plan->gone = 2;
	plan->made = 1;
	return PTR_ERR_OR_ZERO(plan->blocks[0]);
}

static void hash_fill(unsigned long *slots, const struct hash_node *old,
		      const struct hash_plan *plan)
{
	unsigned int i, count = hweight64(plan->starts);

	for (i = 0; i < count; i++) {
		unsigned int from = i < plan->at ? i :
						   i - plan->made + plan->gone;

		if (i >= plan->at && i < plan->at + plan->made)
			slots[i] = (unsigned long)plan->blocks[i - plan->at];
		else
			slots[i] = old->slots[from] &
				   ~(SNAPSET_SLOT_FROZEN | HASH_WISH);
	}
}

/* Trace the number of blocks whenever it has doubled or halved. */
static void hash_count_blocks(struct hash_table *table,
			      const struct snapset_request *request, long more)
{
	long now = atomic_long_add_return(more, &table->blocks);
	long old = READ_ONCE(table->traced);
	long new = now > old ? 2 * old : old / 2;

	if (new > 0 && (now >= 2 * old || now <= old / 2) &&
	    cmpxchg(&table->traced, old, new) == old)
		trace_snapset_resize(snapset_label(request->label), old, new);
}

static int hash_replace(struct hash_table *table,
			struct snapset_request *request,
			const struct hash_path *path,
			const struct hash_plan *plan)
{
	struct snapset_change change = {
		.kind = SNAPSET_RESHAPED,
		.word = path->links[path->level],
		.old = path->words[path->level],
		.blocks = plan->blocks,
		.count = plan->made,
	};
	struct hash_node *node = NULL, *old = hash_path_node(path);
	int err = 0;

	/* A node that is down to one block gives that to its parent. */
	if (plan->starts == 1 && path->level) {
		hash_fill(&change.new, old, plan);
	} else {
		node = snapset_alloc(request, hash_node_size(plan->starts));
		if (IS_ERR(node))
			return PTR_ERR(node);
		node->starts = plan->starts;
		hash_fill(node->slots, old, plan);
		change.new = (unsigned long)node | HASH_NODE;
	}

	if (plan->made)
		err = snapset_install(&table->store, request, &change);
	else if (cmpxchg(change.word, change.old, change.new) != change.old)
		err = -EAGAIN;
	if (err) {
		snapset_unalloc(request, node, hash_node_size(plan->starts));
		return err;
	}
	snapset_discard(request, &old->garbage, hash_node_size(old->starts));
	hash_count_blocks(table, request, (long)plan->made - plan->gone);
	return 0;
}

/*
 * Try once to replace the path's last node, in which a slot is frozen; or an
 * earlier one that must go first. Returns an error, if only -EAGAIN.
 */
static noinline int hash_rebuild(struct hash_table *table,
				 struct snapset_request *request,
				 struct hash_path *path)
{
	struct hash_node *node;
	struct hash_plan plan;
	unsigned int i, wish = 0;
	int err;

	while (path->level && snapset_slot_is_frozen(path->words[path->level]))
		path->level--;
	node = hash_path_node(path);
	for (i = hweight64(node->starts); i--;)
		if (snapset_slot_freeze(&node->slots[i]) & HASH_WISH)
			wish = i;

	err = hash_plan(&table->store, request, node, path->level, wish, &plan);
	if (!err)
		err = hash_replace(table, request, path, &plan);
	if (!err)
		return -EAGAIN;
	snapset_block_unalloc(request, plan.blocks[1]);
	snapset_block_unalloc(request, plan.blocks[0]);
	return err;
}

static int hash_wish(struct hash_table *table, struct snapset_request *request,
		     struct hash_path *path, const struct snapset_place *place)
{
	if (cmpxchg(place->slot, place->word,
		    place->word | SNAPSET_SLOT_FROZEN | HASH_WISH) !=
	    place->word)
		return -EAGAIN;
	return hash_rebuild(table, request, path);
}

static struct hash_node *hash_node_of(struct snapset_request *request,
				      struct snapset_block *block)
{
	struct hash_node *node = snapset_alloc(request, hash_node_size(1));

	if (!IS_ERR(node)) {
		node->starts = 1;
		node->slots[0] = (unsigned long)block;
	}
	return node;
}

/* An insert into a full block: take one step towards splitting it. */
static noinline int hash_make_room(struct hash_table *table,
				   struct snapset_request *request,
				   struct hash_path *path,
				   struct snapset_place *place)
{
	unsigned int digit = hash_digit(request->probe.rank, path->level);
	u64 starts = hash_path_node(path)->starts;
	struct hash_node *node;

	if (!(starts & BIT_ULL(digit)) ||
	    hash_run_end(starts, digit) > digit + 1)
		return hash_wish(table, request, path, place);

	/* The hashes are equal. So many are no accident, and take the secret. */
	if (path->level == HASH_LEVELS - 1)
		return place->block->count < SNAPSET_UNSORTED_MAX ?
			       snapset_update(&table->store, request, place) :
			       -ENOSPC;

	/* The block only moves, so this needs no ticket. */
	node = hash_node_of(request, place->block);
	if (IS_ERR(node))
		return PTR_ERR(node);
	if (cmpxchg(place->slot, place->word,
		    (unsigned long)node | HASH_NODE) != place->word)
		snapset_unalloc(request, node, hash_node_size(1));
	return -EAGAIN;
}

/* After a delete: merge a sparse block, on up the tree, if memory allows. */
static noinline void hash_tidy(struct hash_table *table,
			       struct snapset_request *request,
			       struct hash_path *path,
			       struct snapset_place *place)
{
	unsigned int tries;

	for (tries = 3 * HASH_LEVELS; tries; tries--) {
		const struct hash_node *node = hash_path_node(path);

		if (snapset_slot_is_frozen(place->word) ||
		    !snapset_block_is_sparse(&table->store, place->block))
			break;
		if ((node->starts != 1 || !path->level) &&
		    hash_find_pair(&table->store, node,
				   place->slot - node->slots, place->block) < 0)
			break;
		if (hash_wish(table, request, path, place) != -EAGAIN)
			break;
		hash_find(table, request->probe.rank, path, place);
	}
}

static noinline int hash_update(struct hash_table *table,
				struct snapset_request *request)
{
	struct snapset_store *store = &table->store;
	struct hash_path path __uninitialized;
	struct snapset_place place;
	int ret;

	do {
		hash_find(table, request->probe.rank, &path, &place);
		hash_search(&store->layout, request->probe.key, &place);
		if (!snapset_must_change(store, request, &place))
			return snapset_answer(store, request, &place);

		if (unlikely(snapset_slot_is_frozen(place.word)))
			ret = hash_rebuild(table, request, &path);
		else if (!place.found &&
			 snapset_block_is_full(store, place.block))
			ret = hash_make_room(table, request, &path, &place);
		else
			ret = snapset_update(store, request, &place);
	} while (unlikely(ret == -EAGAIN));

	if (ret == SNAPSET_PRESENT && snapset_op_removes(request->op) &&
	    snapset_block_is_sparse(store, place.block))
		hash_tidy(table, request, &path, &place);
	return ret;
}

static int hash_apply(struct snapset_store *store,
		      struct snapset_request *request)
{
	struct snapset_probe *probe = &request->probe;
	struct snapset_place place;

	if (request->order != store->seed.order) {
		probe->rank = hash_rank(store, probe->key);
		request->order = store->seed.order;
	}
	if (request->op != SNAPSET_OP_LOOKUP)
		return hash_update(hash_of(store), request);

	hash_find(hash_of(store), probe->rank, NULL, &place);
	hash_search(&store->layout, probe->key, &place);
	return snapset_answer(store, request, &place);
}

static void hash_prepare(struct snapset_store *store, const u8 *keys,
			 unsigned int count, u64 *ranks)
{
	struct snapset_place place;
	unsigned int i;

	for (i = 0; i < count; i++)
		ranks[i] = hash_rank(store,
				     keys + i * store->layout.shape.key_size);
	if (snapset_tally_rough(&store->tally) >= SNAPSET_SMALL_ENTRIES)
		for (i = 0; i < count; i++)
			hash_find(hash_of(store), ranks[i], NULL, &place);
}

static void hash_gather(struct snapset_store *store,
			const struct snapset_probe *low,
			const struct snapset_probe *high,
			struct snapset_chunk *chunk)
{
	struct snapset_place place;
	struct hash_path path;
	u64 rank = low->rank;

	chunk->count = 0;
	do {
		unsigned int digit, end;

		hash_find(hash_of(store), rank, &path, &place);
		chunk->blocks[chunk->count++] = place.block;

		digit = hash_digit(rank, path.level);
		end = hash_run_end(hash_path_node(&path)->starts, digit);
		rank = ((rank >> hash_shift(path.level)) + end - digit)
		       << hash_shift(path.level);
		chunk->last = !rank || rank > high->rank;
	} while (!chunk->last && chunk->count < chunk->room);
	chunk->resume.probe = (struct snapset_probe){ .rank = rank,
						      .tie = SNAPSET_BEFORE };
}

static int hash_init(struct snapset_store *store,
		     struct snapset_request *request)
{
	struct hash_table *table = hash_of(store);
	struct snapset_block *block;
	struct hash_node *node;

	block = snapset_block_alloc(&store->layout, request, sizeof(*block), 0,
				    0);
	if (IS_ERR(block))
		return PTR_ERR(block);
	node = hash_node_of(request, block);
	if (IS_ERR(node)) {
		snapset_block_unalloc(request, block);
		return PTR_ERR(node);
	}
	table->root = (unsigned long)node | HASH_NODE;
	atomic_long_set(&table->blocks, 1);
	table->traced = 1;
	return 0;
}

/* The recursion is no deeper than %HASH_LEVELS. */
static void hash_free(unsigned long word)
{
	struct hash_node *node = snapset_slot_pointer(word);
	unsigned int i;

	if (word & HASH_NODE) {
		for (i = hweight64(node->starts); i--;)
			hash_free(node->slots[i]);
		cond_resched();
	}
	kfree(node);
}

static void hash_destroy(struct snapset_store *store)
{
	hash_free(hash_of(store)->root);
}

const struct snapset_type_ops snapset_hash_type = {
	.store_size = sizeof(struct hash_table),
	.block_entries = HASH_BLOCK_ENTRIES,
	.small_block_entries = HASH_SMALL_BLOCK_ENTRIES,
	.block_bytes = HASH_BLOCK_BYTES,
	.init = hash_init,
	.destroy = hash_destroy,
	.rank = hash_rank,
	.prepare = hash_prepare,
	.apply = hash_apply,
	.gather = hash_gather,
};
