// SPDX-License-Identifier: GPL-2.0-only
/*
 * The wflist type, for study: the chain of blocks (chain.h) without an index,
 * with wait-free updates. After Timnat, Braginsky, Kogan and Petrank,
 * "Wait-Free Linked-Lists".
 *
 * A writer takes a phase number, and announces its update in a record. It then
 * carries out every unfinished record of an earlier phase, and last its own. So
 * once a record is announced, each other writer completes at most one update
 * before it.
 *
 * Several helpers may work on one record, which must take effect at most once.
 * A record finishes in one of two ways.
 *
 * It is applied. The block that makes the change is tagged with the record, and
 * settling that block (update.h) marks the record as applied. A helper settles
 * the block that it means to replace before it looks at the record, so it
 * cannot apply the record again.
 *
 * Or it is closed, because it needs no change or cannot be carried out. For
 * example, two helpers work on "insert 5":
 *
 *  1. Helper A finds 5 absent, prepares a new block, and stalls.
 *  2. Helper B runs into the set's limit, and stores that as the outcome.
 *  3. B marks the key's slot, so that A's cmpxchg() will fail. This allocates
 *     nothing, so it also works when the outcome is a lack of memory.
 *  4. B closes the record. Only now is the outcome final: had A been faster
 *     than step 3, the record would count as applied.
 *
 * No record is applied to a marked slot, since a second mark could not stop its
 * helpers. A writer first replaces the block with a copy, which clears the
 * mark.
 */
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/irqflags.h>

#include "chain.h"
#include "types.h"

/* A flag in a slot, which makes the cmpxchg() of a stalled helper fail. */
#define WF_MARKED 2UL

/*
 * The outcome of a record that changes nothing: none yet, the key is absent,
 * the set is at its limit, or the writer met an error. Any other value is the
 * address of the entry that was found.
 */
enum wf_outcome {
	WF_PENDING,
	WF_ABSENT,
	WF_FULL,
	WF_FAILED
};

/**
 * struct wf_record - an announced update
 * @garbage: links the record into a deferred-free list
 * @next: an older record of the same CPU
 * @phase: the record's place in the order of helping
 * @op: copied from the writer's request
 * @keeps_deadline: copied from the writer's request
 * @except: copied from the writer's request
 * @deadline: copied from the writer's request
 * @now: copied from the writer's request
 * @max_entries: copied from the writer's request
 * @applied: the block that applied the update, or NULL
 * @replaced: the block that @applied replaced
 * @outcome: an &enum wf_outcome, which changes once
 * @closed: no helper can apply the update any more
 * @released: the writer has read the result, so the record may be freed
 * @entry: the update's key and value, laid out as an entry; and after that, if the
 *	update compares values, the one that it expects
 */
struct wf_record {
	struct snapset_garbage garbage;
	struct wf_record __rcu *next;
	u64 phase;
	unsigned int op;
	bool keeps_deadline;
	bool except;
	u64 deadline;
	u64 now;
	u64 max_entries;
	struct snapset_block *applied;
	const struct snapset_block *replaced;
	unsigned long outcome;
	bool closed;
	bool released;
	u8 entry[] __aligned(8);
};

/**
 * struct wf_list - the store of a wait-free list
 * @chain: the chain of blocks
 * @records: for each CPU, a list of records, newest first. Only that CPU
 *	changes it.
 * @phase: the last phase number that was taken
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

static unsigned int wf_record_size(const struct wf_list *list, unsigned int op)
{
	const struct snapset_layout *layout = &list->chain.store.layout;

	return sizeof(struct wf_record) + layout->entry_size +
	       (BIT(op) & SNAPSET_OPS_COMPARE ? layout->shape.value_size : 0);
}

/* Return the block that applied a record, or NULL. */
static struct snapset_block *wf_applied(const struct wf_record *record)
{
	/* Acquire: pairs with wf_settle(), so that @replaced is visible. */
	return smp_load_acquire(&record->applied);
}

/* Tell whether a record has been applied or closed. */
static bool wf_is_finished(const struct wf_record *record)
{
	/*
	 * Acquire: pairs with wf_close(), so that whoever sees the record
	 * closed also sees whether it was applied after all.
	 */
	return wf_applied(record) || smp_load_acquire(&record->closed);
}

/* Called as each new block is settled: mark the block's record as applied. */
static void wf_settle(struct snapset_block *block,
		      const struct snapset_block *prev)
{
	struct wf_record *record = snapset_chain_block(block)->tag;

	if (record) {
		WRITE_ONCE(record->replaced, prev);
		/* Release: publishes @replaced to wf_applied(). */
		smp_store_release(&record->applied, block);
	}
}

/*
 * Give a record its phase and put it on this CPU's list, from which the
 * released records are removed. Interrupts are off, because a packet's update
 * on this CPU would change the same list.
 */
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
		old = container_of(gone, struct wf_record, garbage);
		snapset_discard(request, gone, wf_record_size(list, old->op));
	}
}

/*
 * Find and settle the block for a request's key. With @merge, also merge the
 * frozen cells on the way. Returns 0, an allocation error, or -EAGAIN if the
 * record has been finished or, with @merge, the current cell has been frozen.
 */
static int wf_find(struct wf_list *list, struct snapset_request *request,
		   const struct wf_record *record, bool merge,
		   struct snapset_place *place)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	struct snapset_cell *next, *cell = list->chain.head;

	/* Without this check, inserts could extend the search for ever. */
	while (!wf_is_finished(record)) {
		snapset_cell_load(cell, place);
		if (merge && snapset_slot_is_frozen(place->word))
			break;
		next = snapset_chain_block(place->block)->next;
		if (!next ||
		    snapset_cell_order(layout, next, &request->probe) > 0) {
			snapset_block_settle(&list->chain.store, place->block);
			return 0;
		}

		if (merge && snapset_cell_is_frozen(next)) {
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

/* Try once to close a record that has its outcome: steps 3 and 4 above. */
static void wf_close(struct wf_list *list, struct snapset_request *request,
		     struct wf_record *record)
{
	struct snapset_place place;

	/*
	 * Order the read of the outcome before the read of the slot. Pairs with
	 * wf_try(): a helper that has read a newer block than we mark is sure
	 * to see the outcome, and applies nothing.
	 */
	smp_mb();
	if (wf_find(list, request, record, false, &place))
		return;
	if (!(place.word & (SNAPSET_SLOT_FROZEN | WF_MARKED)) &&
	    cmpxchg(place.slot, place.word, place.word | WF_MARKED) !=
		    place.word)
		return;
	/*
	 * Release: pairs with wf_is_finished(). If a helper has applied the
	 * record, wf_find() has set @applied, and that must be visible first.
	 */
	smp_store_release(&record->closed, true);
}

/* Store a record's outcome, unless another helper has stored one. Returns 0. */
static int wf_decide(struct wf_record *record, unsigned long outcome)
{
	cmpxchg(&record->outcome, WF_PENDING, outcome);
	return 0;
}

/*
 * Replace the block at @place with @block, which may be an ERR_PTR(). @block
 * applies @record, or is a plain copy if that is NULL. Returns as
 * snapset_install().
 */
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

	/* Freeze an empty cell. The next search that passes merges it away. */
	if (!block->count && place->slot != &wf_of(store)->chain.head->slot)
		cmpxchg(place->slot, change.new,
			change.new | SNAPSET_SLOT_FROZEN);
	return 0;
}

/*
 * Take one step for a pending record, whose arguments are in @request: store an
 * outcome, clear a mark, split a full block, or apply the record.
 */
static int wf_try(struct wf_list *list, struct snapset_request *request,
		  struct wf_record *record)
{
	struct snapset_store *store = &list->chain.store;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_place place;
	int err = wf_find(list, request, record, true, &place);

	if (err)
		return err;
	/*
	 * Order the read of the slot before the reads of the record. Pairs with
	 * wf_close(), and with whoever settled the block: if the record has an
	 * outcome or was applied before this block, we see that.
	 */
	smp_mb();
	if (wf_applied(record) || READ_ONCE(record->outcome))
		return 0;

	snapset_block_search(layout, &request->probe, &place);
	if (!snapset_must_change(store, request, &place))
		return wf_decide(record,
				 place.found ?
					 (unsigned long)snapset_block_entry(
						 layout, place.block,
						 place.index) :
					 WF_ABSENT);
	if (place.word & WF_MARKED)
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

/*
 * Work on a record until it is finished. The helper's own request, @mine, pays
 * for the memory. Returns 0 or the error that stopped it.
 */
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
	request.expected = record->entry + layout->entry_size;
	request.deadline = record->deadline;
	request.keeps_deadline = record->keeps_deadline;
	request.except = record->except;
	request.now = record->now;
	request.max_entries = record->max_entries;

	while ((!err || err == -EAGAIN) && !wf_is_finished(record)) {
		if (READ_ONCE(record->outcome))
			wf_close(list, &request, record);
		else
			err = wf_try(list, &request, record);
	}

	snapset_request_take_back(mine, &request);
	return err == -EAGAIN ? 0 : err;
}

/*
 * Finish the records of earlier phases, and then @mine. Stops as soon as
 * somebody else has finished @mine, which bounds the steps of this writer.
 */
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

/*
 * Turn a finished record into its request's result. @err is the error that the
 * writer met, if any; it counts only if no helper finished the record
 * otherwise.
 */
static int wf_result(struct snapset_store *store,
		     struct snapset_request *request, struct wf_record *record,
		     int err)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_place place = { .block = wf_applied(record) };
	unsigned long outcome = READ_ONCE(record->outcome);
	bool inserted;

	if (!place.block) {
		if (outcome == WF_FAILED || outcome == WF_FULL)
			return outcome == WF_FULL ? -ENOSPC : err;
		if (outcome == WF_ABSENT)
			return SNAPSET_ABSENT;
		return snapset_answer_entry(layout, request,
					    (const u8 *)outcome);
	}

	/*
	 * Once its block is settled, no helper follows the tag to the record.
	 */
	snapset_block_settle(store, place.block);
	inserted = place.block->count > READ_ONCE(record->replaced)->count;
	if (snapset_op_removes(request->op))
		place.block =
			(struct snapset_block *)READ_ONCE(record->replaced);
	snapset_block_search(layout, &request->probe, &place);
	snapset_give(layout, request,
		     snapset_block_entry(layout, place.block, place.index));
	request->changed = true;
	if (inserted)
		return SNAPSET_ABSENT;
	return snapset_request_result(layout, request,
				      snapset_block_entry(layout, place.block,
							  place.index));
}

/* Announce an update, help the earlier ones, and return the update's result. */
static int wf_update(struct wf_list *list, struct snapset_request *request)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	bool removes = snapset_op_removes(request->op);
	struct wf_record *record;
	int ret;

	if (removes)
		snapset_request_overdraw(request);
	record = snapset_alloc(request, wf_record_size(list, request->op));
	if (IS_ERR(record))
		return PTR_ERR(record);
	*record = (struct wf_record){
		.op = request->op,
		.keeps_deadline = request->keeps_deadline,
		.except = request->except,
		.deadline = request->deadline,
		.now = request->now,
		.max_entries = request->max_entries,
	};
	memcpy(record->entry, request->probe.key, layout->shape.key_size);
	if (!removes && layout->shape.value_size)
		memcpy(record->entry + layout->value_offset, request->value,
		       layout->shape.value_size);
	if (BIT(request->op) & SNAPSET_OPS_COMPARE)
		memcpy(record->entry + layout->entry_size, request->expected,
		       layout->shape.value_size);
	request->probe.sort_key = snapset_sort_key(layout, request->probe.key);

	wf_announce(list, request, record);
	ret = wf_help_all(list, request, record);
	if (ret) {
		/*
		 * With an outcome stored, helping only closes the record, and
		 * cannot fail.
		 */
		wf_decide(record, WF_FAILED);
		wf_help(list, request, record);
	}
	ret = wf_result(&list->chain.store, request, record, ret);
	/*
	 * Release: the block must be seen as settled before wf_announce() frees the
	 * record, or a new reader could still follow the tag to it. That side needs
	 * no acquire: its discard depends on loading this flag, and a grace period
	 * precedes the free.
	 */
	smp_store_release(&record->released, true);
	return ret;
}

/* A lookup changes nothing, so it needs no record and no help. */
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
