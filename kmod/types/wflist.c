// SPDX-License-Identifier: GPL-2.0-only
/*
 * The wait-free list, for study: the chain with no index, in which updates are
 * helped. After Timnat, Braginsky, Kogan and Petrank, "Wait-Free Linked-Lists".
 *
 * A writer takes a phase number, and announces its update in a record. It then
 * carries out every unfinished update of an earlier phase, and last its own. So
 * once a record is out, each other writer gets at most one update past it.
 *
 * A record takes effect at most once. The block that applies it is tagged with it,
 * settling that block finishes the record, and a helper looks at the record only
 * after it has settled the block that it means to replace.
 *
 * A record that needs no change, or cannot have it, gets a verdict instead. A slow
 * helper may still be about to apply it, so the key's slot is then fenced: that
 * makes the helper's cmpxchg() fail, and allocates nothing. Only after that is the
 * record sealed, and its verdict true. No record is applied to a fenced slot.
 */
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/irqflags.h>

#include "chain.h"
#include "types.h"

#define WF_FENCED 2UL

/* Any other verdict is the address of the entry that was found. */
enum wf_verdict {
	WF_PENDING,
	WF_ABSENT,
	WF_FULL,
	WF_FAILED
};

/**
 * struct wf_record - an announced update
 * @garbage: frees it
 * @next: an older record of the same CPU
 * @phase: its place in the order of helping
 * @op: as in its request
 * @keeps_deadline: likewise
 * @deadline: likewise
 * @max_entries: likewise
 * @made: the block that applied it, or NULL
 * @replaced: the block that @made replaced
 * @verdict: an &enum wf_verdict
 * @sealed: it will never be applied
 * @released: its writer has the result, and it is only waiting to be freed
 * @entry: its key and value
 */
struct wf_record {
	struct snapset_garbage garbage;
	struct wf_record __rcu *next;
	u64 phase;
	unsigned int op;
	bool keeps_deadline;
	u64 deadline;
	u64 max_entries;
	struct snapset_block *made;
	const struct snapset_block *replaced;
	unsigned long verdict;
	bool sealed;
	bool released;
	u8 entry[] __aligned(8);
};

/**
 * struct wf_list - a store of this type
 * @chain: the common part
 * @records: the newest of each CPU. Only that CPU changes the list behind it.
 * @phase: the last that was taken
 */
struct wf_list {
	struct snapset_chain chain;
	struct wf_record __rcu **records;
	atomic64_t phase ____cacheline_aligned;
};

static struct wf_list *wf_of(struct snapset_store *store)
{
	return container_of(store, struct wf_list, chain.store);
}

static unsigned int wf_record_size(const struct wf_list *list)
{
	return sizeof(struct wf_record) + list->chain.store.layout.entry_size;
}

static struct snapset_block *wf_made(const struct wf_record *record)
{
	/* Acquire: pairs with the release in wf_settle(). */
	return smp_load_acquire(&record->made);
}

static bool wf_is_finished(const struct wf_record *record)
{
	/* Acquire: pairs with the release in wf_seal(). */
	return wf_made(record) || smp_load_acquire(&record->sealed);
}

static void wf_settle(struct snapset_block *block,
		      const struct snapset_block *prev)
{
	struct wf_record *record = snapset_chain_block(block)->tag;

	if (record) {
		WRITE_ONCE(record->replaced, prev);
		/* Release: pairs with wf_made(). */
		smp_store_release(&record->made, block);
	}
}

/* Put a record on this CPU's list, and take the released ones off. */
static void wf_announce(struct wf_list *list, struct snapset_request *request,
			struct wf_record *record)
{
	struct snapset_garbage *gone = NULL, *next;
	struct wf_record __rcu **first, **link;
	struct wf_record *old;
	unsigned long flags;

	record->phase = atomic64_inc_return(&list->phase);

	local_irq_save(flags);
	first = &list->records[smp_processor_id()];
	for (link = first; (old = rcu_dereference(*link));) {
		if (READ_ONCE(old->released)) {
			rcu_assign_pointer(*link, rcu_dereference(old->next));
			old->garbage.next = gone;
			gone = &old->garbage;
		} else {
			link = &old->next;
		}
	}
	RCU_INIT_POINTER(record->next, rcu_dereference(*first));
	rcu_assign_pointer(*first, record);
	local_irq_restore(flags);

	for (; gone; gone = next) {
		next = gone->next;
		snapset_discard(request, gone, wf_record_size(list));
	}
}

/*
 * Find the block for a request's key, and with @tidy merge away the frozen cells on
 * the way there. Returns -EAGAIN if the record has been finished, or the search
 * has lost its footing.
 */
static int wf_find(struct wf_list *list, struct snapset_request *request,
		   const struct wf_record *record, bool tidy,
		   struct snapset_place *place)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	struct snapset_cell *next, *cell = list->chain.head;

	/* Or inserts could keep the end of the search ahead of it. */
	while (!wf_is_finished(record)) {
		snapset_cell_load(cell, place);
		if (tidy && snapset_slot_is_frozen(place->word))
			break;
		next = snapset_chain_block(place->block)->next;
		if (!next ||
		    snapset_cell_order(layout, next, &request->probe) > 0) {
			snapset_block_settle(&list->chain.store, place->block);
			return 0;
		}

		if (tidy && snapset_cell_is_frozen(next)) {
			int err = snapset_chain_absorb(&list->chain, request,
						       place, next);

			if (err && err != -EAGAIN)
				return err;
		} else {
			cell = next;
		}
	}
	return -EAGAIN;
}

/* Try once to seal a record that has its verdict. */
static void wf_seal(struct wf_list *list, struct snapset_request *request,
		    struct wf_record *record)
{
	struct snapset_place place;

	/* Pairs with wf_try(): it sees the verdict, or we see a later slot. */
	smp_mb();
	if (wf_find(list, request, record, false, &place))
		return;
	if (!(place.word & (SNAPSET_SLOT_FROZEN | WF_FENCED)) &&
	    cmpxchg(place.slot, place.word, place.word | WF_FENCED) !=
		    place.word)
		return;
	/* Release: pairs with wf_is_finished(); any @made is visible. */
	smp_store_release(&record->sealed, true);
}

static int wf_decide(struct wf_record *record, unsigned long verdict)
{
	cmpxchg(&record->verdict, WF_PENDING, verdict);
	return 0;
}

static int wf_install(struct snapset_store *store,
		      struct snapset_request *request,
		      const struct snapset_place *place,
		      struct snapset_block *block, struct wf_record *record)
{
	struct snapset_change change = {
		.kind = record ? snapset_change_kind(request, place) :
				 SNAPSET_RESHAPED,
		.word = place->slot,
		.old = place->word,
		.new = (unsigned long)block,
		.blocks = &block,
		.count = 1,
	};
	int err;

	if (IS_ERR(block))
		return PTR_ERR(block);
	snapset_chain_block(block)->tag = record;
	err = snapset_install(store, request, &change);
	if (err) {
		snapset_block_unalloc(request, block);
		return err;
	}

	/* Whoever comes by next merges an empty cell away. */
	if (!block->count && place->slot != &wf_of(store)->chain.head->slot)
		cmpxchg(place->slot, change.new,
			change.new | SNAPSET_SLOT_FROZEN);
	return 0;
}

/* Take one step for a pending record, which @request stands for. */
static int wf_try(struct wf_list *list, struct snapset_request *request,
		  struct wf_record *record)
{
	struct snapset_store *store = &list->chain.store;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_place place;
	int err = wf_find(list, request, record, true, &place);

	if (err)
		return err;
	/* Pairs with wf_seal(), and with whoever settled the block. */
	smp_mb();
	if (wf_made(record) || READ_ONCE(record->verdict))
		return 0;

	snapset_block_search(layout, &request->probe, &place);
	if (!snapset_must_change(store, request, &place))
		return wf_decide(record,
				 place.found ?
					 (unsigned long)snapset_block_entry(
						 layout, place.block,
						 place.index) :
					 WF_ABSENT);
	if (place.word & WF_FENCED)
		return wf_install(store, request, &place,
				  snapset_block_slice(layout, request,
						      place.block, 0,
						      place.block->count),
				  NULL);
	if (!place.found) {
		err = snapset_check_limit(store, request, place.slot,
					  place.word);
		if (err)
			return err == -ENOSPC ? wf_decide(record, WF_FULL) :
						err;
		if (snapset_block_is_full(store, place.block))
			return snapset_chain_split(&list->chain, request,
						   &place,
						   place.block->count / 2);
	}
	return wf_install(store, request, &place,
			  snapset_block_edit(layout, request, &place), record);
}

/* Finish a record, at the expense of @mine. Returns 0, or why that cannot. */
static int wf_help(struct wf_list *list, struct snapset_request *mine,
		   struct wf_record *record)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	struct snapset_request request = *mine;
	int err = 0;

	request.op = record->op;
	request.probe.key = record->entry;
	request.probe.sort_key = snapset_sort_key(layout, record->entry);
	request.value = record->entry + layout->value_offset;
	request.deadline = record->deadline;
	request.keeps_deadline = record->keeps_deadline;
	request.max_entries = record->max_entries;

	while ((!err || err == -EAGAIN) && !wf_is_finished(record)) {
		if (READ_ONCE(record->verdict))
			wf_seal(list, &request, record);
		else
			err = wf_try(list, &request, record);
	}

	mine->spares = request.spares;
	mine->bytes = request.bytes;
	mine->wanted = request.wanted;
	mine->throttle = request.throttle;
	return err == -EAGAIN ? 0 : err;
}

/* Finish the records of earlier phases, and then @mine; but not for a finished one. */
static int wf_help_all(struct wf_list *list, struct snapset_request *request,
		       struct wf_record *mine)
{
	struct wf_record *record;
	unsigned int cpu;
	int err;

	for_each_possible_cpu(cpu) {
		for (record = rcu_dereference(list->records[cpu]); record;
		     record = rcu_dereference(record->next)) {
			if (wf_is_finished(mine))
				return 0;
			if (record->phase >= mine->phase ||
			    wf_is_finished(record))
				continue;
			err = wf_help(list, request, record);
			if (err)
				return err;
		}
	}
	return wf_help(list, request, mine);
}

/* The result of a finished record, whose writer met @err. */
static int wf_result(struct snapset_store *store,
		     struct snapset_request *request, struct wf_record *record,
		     int err)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_place place = { .block = wf_made(record) };
	unsigned long verdict = READ_ONCE(record->verdict);
	bool inserted;

	if (!place.block) {
		if (verdict == WF_FAILED || verdict == WF_FULL)
			return verdict == WF_FULL ? -ENOSPC : err;
		if (verdict == WF_ABSENT)
			return SNAPSET_ABSENT;
		snapset_give(layout, request, (const u8 *)verdict);
		return SNAPSET_PRESENT;
	}

	/* From here on no block leads to the record. */
	snapset_block_settle(store, place.block);
	inserted = place.block->count > READ_ONCE(record->replaced)->count;
	if (snapset_op_removes(request->op))
		place.block =
			(struct snapset_block *)READ_ONCE(record->replaced);
	snapset_block_search(layout, &request->probe, &place);
	snapset_give(layout, request,
		     snapset_block_entry(layout, place.block, place.index));
	request->changed = true;
	return inserted ? SNAPSET_ABSENT : SNAPSET_PRESENT;
}

static int wf_update(struct wf_list *list, struct snapset_request *request)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	bool removes = snapset_op_removes(request->op);
	struct wf_record *record;
	int ret;

	if (removes)
		snapset_request_overdraw(request);
	record = snapset_alloc(request, wf_record_size(list));
	if (IS_ERR(record))
		return PTR_ERR(record);
	*record = (struct wf_record){
		.op = request->op,
		.keeps_deadline = request->keeps_deadline,
		.deadline = request->deadline,
		.max_entries = request->max_entries,
	};
	memcpy(record->entry, request->probe.key, layout->shape.key_size);
	if (!removes && layout->shape.value_size)
		memcpy(record->entry + layout->value_offset, request->value,
		       layout->shape.value_size);
	request->probe.sort_key = snapset_sort_key(layout, request->probe.key);

	wf_announce(list, request, record);
	ret = wf_help_all(list, request, record);
	if (ret) {
		wf_decide(record, WF_FAILED);
		wf_help(list, request, record);
	}
	ret = wf_result(&list->chain.store, request, record, ret);
	/* Release: whoever discards it has seen its block settled. */
	smp_store_release(&record->released, true);
	return ret;
}

static int wf_apply(struct snapset_store *store,
		    struct snapset_request *request)
{
	if (request->op == SNAPSET_OP_LOOKUP)
		return snapset_chain_apply(store, request);
	return wf_update(wf_of(store), request);
}

static int wf_init(struct snapset_store *store, struct snapset_request *request)
{
	size_t size = nr_cpu_ids * sizeof(struct wf_record *);
	void *records = snapset_alloc(request, size);

	if (IS_ERR(records))
		return PTR_ERR(records);
	wf_of(store)->records = memset(records, 0, size);
	return snapset_chain_init(store, request);
}

static void wf_destroy(struct snapset_store *store)
{
	struct wf_record __rcu **records = wf_of(store)->records;
	struct wf_record *record, *next;
	unsigned int cpu;

	for (cpu = 0; records && cpu < nr_cpu_ids; cpu++) {
		for (record = rcu_dereference_protected(records[cpu], true);
		     record; record = next) {
			next = rcu_dereference_protected(record->next, true);
			kfree(record);
		}
	}
	kfree(records);
	snapset_chain_destroy(store);
}

const struct snapset_type_ops snapset_wflist_type = {
	.store_size = sizeof(struct wf_list),
	.max_entries = SNAPSET_LIST_ENTRIES,
	.init = wf_init,
	.destroy = wf_destroy,
	.apply = wf_apply,
	.settle = wf_settle,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
