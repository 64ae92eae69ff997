// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeping a trie's filter and log up to date. The filter counts the prefixes
 * that cover keys outside their own block, and the log lists what has been
 * removed; see trie_filter.h. Matches rely on the order of these steps:
 *
 *     insert or split:  count, install
 *     delete:           log, install; and if it was counted: log, uncount
 *     merge:            install, log, uncount
 *
 * Logging a delete before it is installed exposes a prefix that came and went
 * between two readings of a match. Logging before uncounting exposes a prefix
 * that left the filter while a match was reading it. One record cannot do both,
 * since a match may begin just after the first.
 *
 * Each step is a successful cmpxchg(), and so a full barrier. All memory is
 * allocated before the first step, so that a failure leaves nothing half done.
 * Everything but snapset_trie_filter_destroy() runs in an RCU read section.
 */
#include <linux/errno.h>

#include "trie_filter.h"

bool snapset_trie_spans(const struct trie *trie, const struct trie_node *node,
			const u8 *key)
{
	unsigned int digit, field, prefixes = trie->store.layout.prefixes;
	struct snapset_prefix net = {};
	int fixed;

	/*
	 * The covered keys agree with @key up to the end of its first prefix
	 * that is more than a single address.
	 */
	for (field = 0; field < prefixes; field++) {
		net = trie_net(trie, key, field);
		if (net.length < snapset_prefix_width(&net))
			break;
	}
	if (field == prefixes || !node)
		return false;

	/* Of the node's digit, the covered keys all have this many leading bits. */
	fixed = trie_net_start(trie, field) + (int)net.length - 8 * node->depth;
	if (fixed < 0 || fixed >= 8)
		return fixed < 0;
	digit = key[node->depth];
	return trie_run(node, digit) != trie_run(node, digit | 0xff >> fixed);
}

/*
 * Add @delta to the counter at bit @shift of @word. A counter that has reached
 * @max no longer knows how many prefixes it stands for, so it stays there.
 */
static void filter_step(u32 *word, unsigned int shift, u32 max, int delta)
{
	u32 old;

	do {
		old = READ_ONCE(*word);
	} while ((old >> shift & max) != max &&
		 cmpxchg(word, old, old + ((u32)delta << shift)) != old);
}

/*
 * After the count at index @at has changed, make its bit agree with it. The word
 * changes even if the bit does not. Otherwise a slow writer that has read a count of
 * 0 could still clear the bit after we have raised the count.
 */
static void filter_update_bitmap(struct filter_lengths *counts, unsigned int at)
{
	unsigned long *word = &counts->used[at / FILTER_WORD_BITS];
	unsigned long old, new, bit = BIT(at % FILTER_WORD_BITS);

	do {
		old = snapset_slot_load(word);
		new = READ_ONCE(counts->lengths[at]) ? old | bit : old & ~bit;
	} while (cmpxchg(word, old, new + BIT(FILTER_WORD_BITS)) != old);
}

/* Count a key if @delta is 1, or uncount it if @delta is -1. */
static void filter_count(struct trie *trie, const u8 *key, int delta)
{
	struct trie_filter *filter = trie_filter(trie);
	u64 hash = filter_hash_exact(trie, key);
	unsigned int field;

	for (field = 0; field < trie->store.layout.prefixes; field++) {
		struct filter_lengths *counts = &filter->counts[field];
		struct snapset_prefix net = trie_net(trie, key, field);
		unsigned int at = (net.ipv6 ? FILTER_IPV6 : 0) + net.length;
		unsigned int cell;

		hash = filter_hash_net(hash, &net);
		cell = filter_cell(hash);
		filter_step(&counts->families[net.ipv6], 0, U32_MAX, delta);
		filter_step(&counts->lengths[at], 0, U32_MAX, delta);
		filter_update_bitmap(counts, at);
		filter_step(filter_cell_word(filter, cell),
			    filter_cell_shift(cell), U8_MAX, delta);
	}
}

/* Give a trie its filter, unless it has one or another writer is faster. */
static int filter_create(struct trie *trie, struct snapset_request *request)
{
	unsigned int size = sizeof(struct trie_filter) +
			    trie->store.layout.prefixes *
				    sizeof(struct filter_lengths);
	struct trie_filter *filter;
	unsigned int i;
	int err = 0;

	if (trie_filter(trie))
		return 0;
	/* This happens once in a trie's life, so it needs no fast path. */
	filter = snapset_alloc_slow(request, snapset_object_size(size));
	if (IS_ERR(filter))
		return PTR_ERR(filter);
	memset(filter, 0, size);
	for (i = 0; i < FILTER_CHUNKS && !err; i++) {
		filter->chunks[i] = snapset_alloc(request, FILTER_CHUNK_CELLS);
		err = PTR_ERR_OR_ZERO(filter->chunks[i]);
		if (!err)
			memset(filter->chunks[i], 0, FILTER_CHUNK_CELLS);
	}
	if (!err && !cmpxchg(&trie->filter, 0, (unsigned long)filter))
		return 0;

	while (i--)
		snapset_unalloc(request, filter->chunks[i], FILTER_CHUNK_CELLS);
	snapset_unalloc(request, filter, size);
	return err;
}

int snapset_trie_filter_add(struct trie *trie, struct snapset_request *request,
			    const u8 *key)
{
	int err = filter_create(trie, request);

	if (!err)
		filter_count(trie, key, 1);
	return err;
}

void snapset_trie_filter_undo(struct trie *trie, const u8 *key)
{
	filter_count(trie, key, -1);
}

static unsigned int record_size(const struct trie *trie, unsigned int count)
{
	return offsetof(struct trie_record, keys) + count * trie_key_size(trie);
}

/* Make a record of the request's key. Returns as snapset_alloc(). */
static struct trie_record *record_of_delete(struct trie *trie,
					    struct snapset_request *request)
{
	struct trie_record *record = snapset_alloc(request,
						   record_size(trie, 1));

	if (!IS_ERR(record)) {
		record->count = 1;
		record->merged = false;
		memcpy(record->keys, request->probe.key, trie_key_size(trie));
	}
	return record;
}

/*
 * Make @record the newest. The previous one is freed after a grace period, so
 * every match that has seen it, or an older one, can still follow the log to
 * it.
 */
static void record_push(struct trie *trie, struct snapset_request *request,
			struct trie_record *record)
{
	unsigned long *log = &trie_filter(trie)->log;
	struct trie_record *older;

	do {
		older = (struct trie_record *)snapset_slot_load(log);
		record->older = older;
	} while (cmpxchg(log, (unsigned long)older, (unsigned long)record) !=
		 (unsigned long)older);
	if (older)
		snapset_discard(request, &older->garbage,
				record_size(trie, older->count));
}

/*
 * After an install that returned @err: log and uncount the prefixes in @record,
 * which have ceased to span blocks, or else free the record.
 */
static void record_finish(struct trie *trie, struct snapset_request *request,
			  struct trie_record *record, int err)
{
	unsigned int i;

	if (err) {
		snapset_unalloc(request, record,
				record_size(trie, record->count));
		return;
	}
	record_push(trie, request, record);
	for (i = 0; i < record->count; i++)
		filter_count(trie, record->keys + i * trie_key_size(trie), -1);
}

int snapset_trie_filter_delete(struct trie *trie,
			       struct snapset_request *request,
			       const struct trie_node *node,
			       const struct snapset_change *change)
{
	struct trie_record *before, *after = NULL;
	int err;

	if (snapset_trie_spans(trie, node, request->probe.key)) {
		after = record_of_delete(trie, request);
		if (IS_ERR(after))
			return PTR_ERR(after);
	}
	before = record_of_delete(trie, request);
	err = PTR_ERR_OR_ZERO(before);
	if (!err) {
		record_push(trie, request, before);
		err = snapset_install(&trie->store, request, change);
	}
	if (after)
		record_finish(trie, request, after, err);
	return err;
}

/*
 * Return the next key of @block, from *@index on, that spans blocks under the
 * node @apart but not under @joined; or NULL. These two nodes hold the block's
 * entries with and without the boundary that a split adds or a merge removes.
 */
static const u8 *filter_next_key(const struct trie *trie,
				 const struct snapset_block *block,
				 const struct trie_node *apart,
				 const struct trie_node *joined,
				 unsigned int *index)
{
	while (*index < block->count) {
		const u8 *key = snapset_block_entry(&trie->store.layout, block,
						    (*index)++);

		if (snapset_trie_spans(trie, apart, key) &&
		    !snapset_trie_spans(trie, joined, key))
			return key;
	}
	return NULL;
}

/*
 * Make a record of the prefixes in the merged @block that cease to span blocks.
 * Returns NULL if there are none, and otherwise as snapset_alloc().
 */
static struct trie_record *record_of_merge(struct trie *trie,
					   struct snapset_request *request,
					   const struct snapset_block *block,
					   const struct trie_node *from,
					   const struct trie_node *to)
{
	unsigned int i, count = 0, size = trie_key_size(trie);
	struct trie_record *record;
	const u8 *key;

	for (i = 0; filter_next_key(trie, block, from, to, &i);)
		count++;
	if (!count)
		return NULL;
	record = snapset_alloc(request, record_size(trie, count));
	if (IS_ERR(record))
		return record;
	record->count = 0;
	record->merged = true;
	for (i = 0; (key = filter_next_key(trie, block, from, to, &i));)
		memcpy(record->keys + record->count++ * size, key, size);
	return record;
}

int snapset_trie_filter_reshape(const struct snapset_rebuild *rebuild,
				const struct trie_node *from,
				const struct trie_node *to, unsigned long *link,
				unsigned long old, unsigned long new)
{
	const struct snapset_block *left = rebuild->blocks[0];
	struct snapset_request *request = rebuild->request;
	struct trie *trie = trie_of(rebuild->store);
	const struct snapset_block *split = NULL;
	struct trie_record *record = NULL;
	const u8 *key;
	unsigned int i;
	int err;

	if (rebuild->added == 2 && trie_has_nets(trie))
		split = left->prev;
	else if (rebuild->added == 1 && trie_filter(trie))
		record = record_of_merge(trie, request, left, from, to);
	if (IS_ERR(record))
		return PTR_ERR(record);

	for (i = 0;
	     split && (key = filter_next_key(trie, split, to, from, &i));) {
		/* Only the first can fail, so there is nothing to undo. */
		err = snapset_trie_filter_add(trie, request, key);
		if (err)
			return err;
	}

	err = snapset_radix_install(rebuild, link, old, new);

	for (i = 0; err && split &&
		    (key = filter_next_key(trie, split, to, from, &i));)
		snapset_trie_filter_undo(trie, key);
	if (record)
		record_finish(trie, request, record, err);
	return err;
}

void snapset_trie_filter_destroy(struct trie *trie)
{
	struct trie_filter *filter = (struct trie_filter *)trie->filter;
	unsigned int i;

	if (!filter)
		return;
	kfree((void *)filter->log);
	for (i = 0; i < FILTER_CHUNKS; i++)
		kfree(filter->chunks[i]);
	kfree(filter);
}
