// SPDX-License-Identifier: GPL-2.0-only
/*
 * How the trie grows and shrinks.
 *
 * A new node goes into a slot with one cmpxchg(): in place of a full block, whose
 * halves it holds, or above a node in whose gap a key is inserted.
 *
 * A node gains or loses a slot by being replaced, as in the hash set. A writer
 * freezes one slot with a wish, and then all the others. Whoever needs to change a
 * frozen slot builds the successor, and grants the first wish. A node that is down
 * to one block, or to one node and no entries, makes way for that.
 */
#include <linux/errno.h>
#include <linux/minmax.h>

#include "trie.h"

/* What one delete does at most. The entries that stop it will be deleted too. */
#define TRIE_TIDY_STEPS 32

/**
 * struct trie_plan - how a node's successor differs from it
 * @starts: its runs
 * @at: the first slot that is not carried over
 * @gone: how many are not
 * @made: how many new blocks take their place
 * @blocks: those
 */
struct trie_plan {
	u64 starts[TRIE_WORDS];
	unsigned int at;
	unsigned int gone;
	unsigned int made;
	struct snapset_block *blocks[2];
};

unsigned int snapset_trie_run_start(const struct trie_node *node,
				    unsigned int run)
{
	unsigned int word = TRIE_WORDS - 1;
	u64 starts;

	if (run == node->count)
		return TRIE_DIGITS;
	while (node->before[word] > run)
		word--;
	starts = node->starts[word];
	for (run -= node->before[word]; run; run--)
		starts &= starts - 1;
	return word * 64 + __ffs(starts);
}

static void trie_toggle(u64 *starts, unsigned int digit)
{
	starts[digit / 64] ^= BIT_ULL(digit % 64);
}

static unsigned int trie_prefix_size(const struct trie *trie,
				     unsigned int depth)
{
	return trie->flip ? sizeof(u64) : depth;
}

static unsigned int trie_node_size(const struct trie *trie, unsigned int count,
				   unsigned int depth)
{
	return sizeof(struct trie_node) + count * sizeof(unsigned long) +
	       trie_prefix_size(trie, depth);
}

/* Make a node, but for its slots. Returns as snapset_alloc(). */
static struct trie_node *trie_node_alloc(struct trie *trie,
					 struct snapset_request *request,
					 const u64 *starts, const u8 *prefix,
					 unsigned int depth, u64 version)
{
	unsigned int word, count = 0;
	struct trie_node *node;
	u8 before[TRIE_WORDS];

	for (word = 0; word < TRIE_WORDS; word++) {
		before[word] = count;
		count += hweight64(starts[word]);
	}
	node = snapset_alloc(request, trie_node_size(trie, count, depth));
	if (IS_ERR(node))
		return node;
	node->version = version;
	memcpy(node->starts, starts, sizeof(node->starts));
	memcpy(node->before, before, sizeof(before));
	node->count = count;
	node->depth = depth;
	memcpy(trie_prefix(node), prefix, trie_prefix_size(trie, depth));
	return node;
}

static void trie_node_unalloc(struct trie *trie,
			      struct snapset_request *request,
			      struct trie_node *node)
{
	if (node && !IS_ERR(node))
		snapset_unalloc(request, node,
				trie_node_size(trie, node->count, node->depth));
}

static void trie_node_discard(struct trie *trie,
			      struct snapset_request *request,
			      struct trie_node *node)
{
	snapset_discard(request, &node->garbage,
			trie_node_size(trie, node->count, node->depth));
}

struct snapset_block *snapset_trie_empty_block(struct trie *trie,
					       struct snapset_request *request,
					       u64 version)
{
	struct snapset_block *block;

	block = snapset_block_alloc(&trie->store.layout, request,
				    sizeof(struct trie_block), 0, 0);
	if (!IS_ERR(block))
		*trie_version(block) = version;
	return block;
}

int snapset_trie_branch(struct trie *trie, struct snapset_request *request,
			const struct trie_path *path,
			struct snapset_change *change)
{
	const struct trie_node *child = snapset_slot_pointer(change->old);
	unsigned int digit = trie_digit(trie, trie_prefix(child),
					path->differs);
	const u8 *key = request->probe.key;
	struct snapset_block *empty = NULL;
	u64 starts[TRIE_WORDS] = { 1 };
	struct trie_node *node;
	unsigned int run;
	int err;

	if (digit > 0)
		trie_toggle(starts, digit);
	if (digit < TRIE_DIGITS - 1)
		trie_toggle(starts, digit + 1);
	node = trie_node_alloc(trie, request, starts, key, path->differs,
			       child->version);
	if (IS_ERR(node))
		return PTR_ERR(node);
	if (node->count > 2)
		empty = snapset_trie_empty_block(trie, request, child->version);
	err = PTR_ERR_OR_ZERO(empty);
	if (err)
		goto err_node;

	for (run = 0; run < node->count; run++)
		node->slots[run] = (unsigned long)empty;
	node->slots[trie_run(node, digit)] = change->old;
	node->slots[trie_run(node, trie_digit(trie, key, node->depth))] =
		(unsigned long)change->blocks[0];
	if (trie_has_nets(trie))
		snapset_trie_note_reach(trie, node, key);

	change->new = (unsigned long)node | TRIE_NODE;
	err = snapset_install(&trie->store, request, change);
	if (!err)
		return 0;
	snapset_block_unalloc(request, empty);
err_node:
	trie_node_unalloc(trie, request, node);
	return err;
}

static unsigned int trie_entry_digit(const struct trie *trie,
				     const struct snapset_block *block,
				     unsigned int index, unsigned int depth)
{
	return trie_digit(trie,
			  snapset_block_entry(&trie->store.layout, block,
					      index),
			  depth);
}

/*
 * Plan to split a block whose run begins at @start: nearest to the middle, or next
 * to a lone digit. The cut always borders on an entry's digit, so that only a
 * prefix which covers that entry can reach across it.
 */
static int trie_plan_split(struct trie *trie, struct snapset_request *request,
			   struct snapset_block *old, unsigned int depth,
			   unsigned int start, struct trie_plan *plan)
{
	const struct snapset_layout *layout = &trie->store.layout;
	unsigned int count = old->count, low = count / 2, high = low + 1;
	unsigned int cut = trie_entry_digit(trie, old, low, depth), at;

	/* The entries from @low up to @high have the middle one's digit. */
	while (low && trie_entry_digit(trie, old, low - 1, depth) == cut)
		low--;
	while (high < count && trie_entry_digit(trie, old, high, depth) == cut)
		high++;

	at = low;
	if (low < count - high) {
		at = high;
		cut = trie_entry_digit(trie, old, high, depth);
	} else if (cut == start) {
		at = high;
		cut++;
	}
	trie_toggle(plan->starts, cut);
	plan->gone = 1;
	plan->made = 2;

	plan->blocks[0] = snapset_block_slice(layout, request, old, 0, at);
	if (IS_ERR(plan->blocks[0]))
		return PTR_ERR(plan->blocks[0]);
	plan->blocks[1] = snapset_block_slice(layout, request, old, at,
					      count - at);
	return PTR_ERR_OR_ZERO(plan->blocks[1]);
}

static void trie_plan_undo(struct snapset_request *request,
			   const struct trie_plan *plan)
{
	snapset_block_unalloc(request, plan->blocks[1]);
	snapset_block_unalloc(request, plan->blocks[0]);
}

/* Put @new, which leads to a plan's blocks, in a slot that holds @old. */
static int trie_install(struct trie *trie, struct snapset_request *request,
			const struct trie_plan *plan, unsigned long *slot,
			unsigned long old, unsigned long new)
{
	const struct snapset_change change = {
		.kind = SNAPSET_RESHAPED,
		.word = slot,
		.old = old,
		.new = new,
		.blocks = plan->blocks,
		.count = plan->made,
	};

	if (!plan->made)
		return cmpxchg(slot, old, new) == old ? 0 : -EAGAIN;

	if (plan->made == 2 && trie_has_nets(trie)) {
		const struct snapset_layout *layout = &trie->store.layout;
		const struct snapset_block *split = plan->blocks[0]->prev;
		unsigned int i;

		for (i = 0; i < split->count; i++)
			snapset_trie_note_reach(trie, snapset_slot_pointer(new),
						snapset_block_entry(layout,
								    split, i));
	}
	return snapset_install(&trie->store, request, &change);
}

/* Replace a full block with a node for the first byte in which its keys differ. */
static int trie_deepen(struct trie *trie, struct snapset_request *request,
		       const struct snapset_place *place)
{
	struct snapset_block *old = place->block;
	const u8 *first = snapset_block_entry(&trie->store.layout, old, 0);
	struct trie_plan plan = { .starts = { 1 } };
	struct trie_node *node = NULL;
	unsigned int depth = 0;
	int err;

	while (trie_digit(trie, first, depth) ==
	       trie_entry_digit(trie, old, old->count - 1, depth))
		depth++;
	err = trie_plan_split(trie, request, old, depth, 0, &plan);
	if (!err) {
		node = trie_node_alloc(trie, request, plan.starts, first, depth,
				       *trie_version(old));
		err = PTR_ERR_OR_ZERO(node);
	}
	if (!err) {
		node->slots[0] = (unsigned long)plan.blocks[0];
		node->slots[1] = (unsigned long)plan.blocks[1];
		err = trie_install(trie, request, &plan, place->slot,
				   place->word,
				   (unsigned long)node | TRIE_NODE);
	}
	if (!err)
		return -EAGAIN;
	trie_node_unalloc(trie, request, node);
	trie_plan_undo(request, &plan);
	return err;
}

/* The block in a node's slot; or NULL if it has a node, or there is no such slot. */
static struct snapset_block *trie_block_at(const struct trie_node *node,
					   unsigned int run)
{
	unsigned long word;

	if (run >= node->count)
		return NULL;
	word = snapset_slot_load(&node->slots[run]);
	return word & TRIE_NODE ? NULL : snapset_slot_pointer(word);
}

/* The first of two slots, one of them @run, whose blocks should merge; or -1. */
static int trie_find_pair(const struct trie *trie, const struct trie_node *node,
			  unsigned int run, const struct snapset_block *block)
{
	const struct snapset_block *other = trie_block_at(node, run + 1);

	if (other && snapset_blocks_fit(&trie->store, block, other))
		return run;
	other = trie_block_at(node, run - 1);
	if (other && snapset_blocks_fit(&trie->store, block, other))
		return run - 1;
	return -1;
}

/* The one node below this, if there is nothing else but empty blocks; or NULL. */
static struct trie_node *trie_only_child(const struct trie_node *node)
{
	struct trie_node *child = NULL;
	unsigned int run;

	for (run = 0; run < node->count; run++) {
		unsigned long word = snapset_slot_load(&node->slots[run]);
		const struct snapset_block *block = snapset_slot_pointer(word);

		if (word & TRIE_NODE ? !!child : block->count)
			return NULL;
		if (word & TRIE_NODE)
			child = snapset_slot_pointer(word);
	}
	return child;
}

static int trie_plan_merge(struct trie *trie, struct snapset_request *request,
			   const struct trie_node *node, unsigned int run,
			   struct trie_plan *plan)
{
	struct snapset_block *left = trie_block_at(node, run);
	struct snapset_block *right = trie_block_at(node, run + 1);
	struct snapset_block *block;
	u64 version = max(*trie_version(left), *trie_version(right));

	block = snapset_block_join(&trie->store.layout, request, left, right);
	if (IS_ERR(block))
		return PTR_ERR(block);

	/* The last block takes the node's place, and so its gaps. */
	if (node->count == 2)
		version = max(version, node->version);
	*trie_version(block) = version;

	trie_toggle(plan->starts, snapset_trie_run_start(node, run + 1));
	plan->at = run;
	plan->gone = 2;
	plan->made = 1;
	plan->blocks[0] = block;
	return 0;
}

/* Plan to grant the wish of slot @run, in a frozen node, if it still makes sense. */
static int trie_plan(struct trie *trie, struct snapset_request *request,
		     const struct trie_node *node, unsigned int run,
		     struct trie_plan *plan)
{
	struct snapset_block *block = trie_block_at(node, run);
	unsigned int start;
	int pair;

	*plan = (struct trie_plan){ .at = run };
	memcpy(plan->starts, node->starts, sizeof(plan->starts));
	if (!block)
		return 0;

	if (snapset_block_is_full(&trie->store, block)) {
		start = snapset_trie_run_start(node, run);
		if (trie_run_starts_at(node, start + 1))
			return 0;
		return trie_plan_split(trie, request, block, node->depth, start,
				       plan);
	}
	pair = trie_find_pair(trie, node, run, block);
	return pair < 0 ? 0 : trie_plan_merge(trie, request, node, pair, plan);
}

static void trie_fill(struct trie_node *node, const struct trie_node *old,
		      const struct trie_plan *plan)
{
	const unsigned long thawed = ~(SNAPSET_SLOT_FROZEN | TRIE_WISH);
	unsigned long *slot = node->slots;
	unsigned int i;

	for (i = 0; i < plan->at; i++)
		*slot++ = old->slots[i] & thawed;
	for (i = 0; i < plan->made; i++)
		*slot++ = (unsigned long)plan->blocks[i];
	for (i = plan->at + plan->gone; i < old->count; i++)
		*slot++ = old->slots[i] & thawed;
}

/* Put the successor of @old, which is frozen, at @path's link. */
static int trie_replace(struct trie *trie, struct snapset_request *request,
			const struct trie_path *path, struct trie_node *old,
			u64 version, const struct trie_plan *plan)
{
	unsigned long new = (unsigned long)plan->blocks[0];
	struct trie_node *node = NULL;
	int err;

	if (old->count + plan->made - plan->gone > 1) {
		node = trie_node_alloc(trie, request, plan->starts,
				       trie_prefix(old), old->depth, version);
		if (IS_ERR(node))
			return PTR_ERR(node);
		trie_fill(node, old, plan);
		new = (unsigned long)node | TRIE_NODE;
	}

	err = trie_install(trie, request, plan, path->link, path->word, new);
	if (err)
		trie_node_unalloc(trie, request, node);
	else
		trie_node_discard(trie, request, old);
	return err;
}

/* Freeze a node. Returns the first slot with a wish, or the number of slots. */
static unsigned int trie_freeze(struct trie_node *node)
{
	unsigned int run, wish = node->count;

	for (run = node->count; run--;)
		if (snapset_slot_freeze(&node->slots[run]) & TRIE_WISH)
			wish = run;
	return wish;
}

/*
 * Replace a frozen node with its only child, whose gaps take over the empty blocks.
 * It takes a copy of the child to give them their version.
 */
static int trie_bypass(struct trie *trie, struct snapset_request *request,
		       const struct trie_path *path, struct trie_node *child)
{
	struct trie_node *node = snapset_slot_pointer(path->word);
	u64 version = max(node->version, child->version);
	struct snapset_block *block;
	struct trie_plan plan = {};
	unsigned int run;
	int err;

	for (run = 0; run < node->count; run++) {
		block = trie_block_at(node, run);
		if (block) {
			snapset_block_settle(&trie->store, block);
			version = max(version, *trie_version(block));
		}
	}
	trie_freeze(child);
	memcpy(plan.starts, child->starts, sizeof(plan.starts));
	err = trie_replace(trie, request, path, child, version, &plan);
	if (err)
		return err;

	for (run = 0; run < node->count; run++) {
		block = trie_block_at(node, run);
		if (block)
			snapset_discard(request, &block->garbage, block->size);
	}
	trie_node_discard(trie, request, node);
	return -EAGAIN;
}

int snapset_trie_rebuild(struct trie *trie, struct snapset_request *request,
			 const struct trie_path *path)
{
	struct trie_node *child, *node = snapset_slot_pointer(path->word);
	unsigned int wish = trie_freeze(node);
	struct trie_plan plan;
	int err;

	child = trie_only_child(node);
	if (child)
		return trie_bypass(trie, request, path, child);

	err = trie_plan(trie, request, node, wish, &plan);
	if (!err)
		err = trie_replace(trie, request, path, node, node->version,
				   &plan);
	if (!err)
		return -EAGAIN;
	trie_plan_undo(request, &plan);
	return err;
}

static int trie_wish(struct trie *trie, struct snapset_request *request,
		     const struct trie_path *path,
		     const struct snapset_place *place)
{
	if (cmpxchg(place->slot, place->word,
		    place->word | SNAPSET_SLOT_FROZEN | TRIE_WISH) !=
	    place->word)
		return -EAGAIN;
	return snapset_trie_rebuild(trie, request, path);
}

int snapset_trie_make_room(struct trie *trie, struct snapset_request *request,
			   const struct trie_path *path,
			   const struct snapset_place *place)
{
	const struct trie_node *node = path->node;
	unsigned int digit;

	if (node) {
		digit = trie_digit(trie, request->probe.key, node->depth);
		if (!trie_run_starts_at(node, digit) ||
		    !trie_run_starts_at(node, digit + 1))
			return trie_wish(trie, request, path, place);
	}
	return trie_deepen(trie, request, place);
}

void snapset_trie_tidy(struct trie *trie, struct snapset_request *request)
{
	unsigned int steps = TRIE_TIDY_STEPS;
	struct snapset_place place;
	struct trie_path path;
	int err;

	do {
		trie_find(trie, request->probe.key, &path, &place);
		if (!path.node || !place.block ||
		    !snapset_block_is_sparse(&trie->store, place.block))
			return;

		if (snapset_slot_is_frozen(place.word))
			err = snapset_trie_rebuild(trie, request, &path);
		else if (trie_find_pair(trie, path.node,
					place.slot - path.node->slots,
					place.block) >= 0 ||
			 trie_only_child(path.node))
			err = trie_wish(trie, request, &path, &place);
		else
			return;
	} while (err == -EAGAIN && --steps);
}
