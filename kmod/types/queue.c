// SPDX-License-Identifier: GPL-2.0-only
/*
 * The queue type. After Michael and Scott, "Simple, Fast, and Practical
 * Non-Blocking and Blocking Concurrent Queue Algorithms".
 *
 * The queue is a linked list with one node for each item. A node's slot points
 * to a block of one entry, whose key is the item's number, so that counts and
 * snapshots work as for any other type. The head is a dummy node with an empty
 * block:
 *
 *     head                      tail
 *      [ ] ---> [7] ---> [8] ---> [9]
 *
 * A push links a node after the last, and then moves the tail. A pop replaces
 * the block of node 7 with an empty one, and then makes that node the head.
 * Anybody may move a head or tail that lags. Each operation settles (update.h)
 * the previous node's block before it changes its own, so operations take
 * effect in list order.
 *
 * Lookups and walks search by number. To make that fast, every 8th node also
 * links to the next 8th, every 64th to the next 64th, and so on. These links
 * are only hints. They point to younger nodes, which are freed later, so they
 * never have to be removed.
 */
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/sched.h>

#include "../core/updates/update.h"
#include "types.h"

#define QUEUE_STRIDE_BITS 3

/**
 * struct queue_node - the list node of one item
 * @garbage: links the node into a deferred-free list once the head has passed
 *	it
 * @slot: points to the item's block, which is empty once the item is popped
 * @number: the item's key. Numbers rise, but an append may skip some.
 * @position: the number of nodes that were ever linked before this one
 * @links: the next node, and then one hint for each higher level of this node
 */
struct queue_node {
	struct snapset_garbage garbage;
	unsigned long slot;
	u64 number;
	u64 position;
	unsigned long links[];
};

/**
 * struct queue - the store of a queue
 * @store: the part that all types share
 * @head: the dummy node, whose block is empty and settled
 * @tail: the last node or the one before it; never behind @head
 */
struct queue {
	struct snapset_store store;
	unsigned long head ____cacheline_aligned;
	unsigned long tail ____cacheline_aligned;
};

static struct queue *queue_of(struct snapset_store *store)
{
	return container_of(store, struct queue, store);
}

/*
 * Load a pointer to a node, with acquire ordering so that its members are
 * visible.
 */
static struct queue_node *queue_follow(const unsigned long *link)
{
	return (struct queue_node *)snapset_slot_load(link);
}

static struct snapset_block *queue_block(const struct queue_node *node)
{
	return (struct snapset_block *)snapset_slot_load(&node->slot);
}

/* The number of links of the node at @position: 2 for every 8th, and so on. */
static unsigned int queue_levels(u64 position)
{
	return 1 + (position ? __ffs(position) / QUEUE_STRIDE_BITS : 0);
}

static unsigned int queue_node_size(u64 position)
{
	return sizeof(struct queue_node) +
	       queue_levels(position) * sizeof(unsigned long);
}

/*
 * Return the last node whose number, or with @by_position whose position, is
 * not above @goal; or the head if there is none. The search climbs to higher
 * levels as it meets taller nodes, and then descends.
 */
static struct queue_node *queue_seek(struct queue *queue, u64 goal,
				     bool by_position)
{
	struct queue_node *next, *node = queue_follow(&queue->head);
	unsigned int level = queue_levels(node->position);

	while (level--) {
		next = queue_follow(&node->links[level]);
		if (next &&
		    (by_position ? next->position : next->number) <= goal) {
			node = next;
			level = queue_levels(node->position);
		}
	}
	return node;
}

/*
 * On each higher level of a new node, point the previous node of that level at
 * it, unless that node has been popped.
 */
static void queue_add_hints(struct queue *queue, struct queue_node *node)
{
	unsigned int level;

	for (level = 1; level < queue_levels(node->position); level++) {
		u64 position = node->position -
			       BIT_ULL(level * QUEUE_STRIDE_BITS);
		struct queue_node *before = queue_seek(queue, position, true);

		if (!position || before->position != position)
			break;
		/*
		 * No release is needed: the cmpxchg() that linked the node has
		 * published its members.
		 */
		WRITE_ONCE(before->links[level], (unsigned long)node);
	}
}

/* Make a node and its block of @items entries. Returns as snapset_alloc(). */
static struct queue_node *queue_node_alloc(struct snapset_store *store,
					   struct snapset_request *request,
					   u64 position, unsigned int items)
{
	struct snapset_block *block =
		snapset_block_alloc(&store->layout, request, sizeof(*block),
				    items, 0);
	struct queue_node *node;

	if (IS_ERR(block))
		return (void *)block;
	node = snapset_alloc(request, queue_node_size(position));
	if (IS_ERR(node)) {
		snapset_block_unalloc(request, block);
		return node;
	}
	memset(node, 0, queue_node_size(position));
	node->slot = (unsigned long)block;
	node->position = position;
	return node;
}

/*
 * Try once to link a new item after @last, which had no successor. An append
 * keeps the number that it asks for, if that is above the last item's.
 */
static int queue_link(struct queue *queue, struct snapset_request *request,
		      struct queue_node *last)
{
	struct snapset_store *store = &queue->store;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_block *block;
	struct queue_node *node;
	u8 *entry;
	int err;

	if (last->number == U64_MAX)
		return -EOVERFLOW;
	snapset_block_settle(store, queue_block(last));
	err = snapset_check_limit(store, request, &last->links[0], 0);
	if (err)
		return err;
	node = queue_node_alloc(store, request, last->position + 1, 1);
	if (IS_ERR(node))
		return PTR_ERR(node);

	node->number = last->number + 1;
	if (request->op == SNAPSET_OP_APPEND &&
	    request->probe.sort_key > last->number)
		node->number = request->probe.sort_key;
	block = (struct snapset_block *)node->slot;
	entry = memset(snapset_block_entry(layout, block, 0), 0,
		       layout->entry_size);
	*(u64 *)entry = node->number;
	snapset_copy(entry + layout->value_offset, request->value,
		     layout->shape.value_size);

	request->entry = entry;
	err = snapset_install(store, request,
			      &(struct snapset_change){
				      .kind = SNAPSET_INSERTED,
				      .word = &last->links[0],
				      .new = (unsigned long)node,
				      .blocks = &block,
				      .count = 1,
			      });
	if (err) {
		snapset_block_unalloc(request, block);
		snapset_unalloc(request, node, queue_node_size(node->position));
		return err;
	}
	cmpxchg(&queue->tail, (unsigned long)last, (unsigned long)node);
	memcpy(request->key, &node->number, sizeof(u64));
	queue_add_hints(queue, node);
	return SNAPSET_ABSENT;
}

/*
 * Try once to push or append an item, or move a lagging tail on and return
 * -EAGAIN.
 */
static int queue_push(struct queue *queue, struct snapset_request *request)
{
	struct queue_node *last = queue_follow(&queue->tail);
	struct queue_node *next = queue_follow(&last->links[0]);

	if (!next)
		return queue_link(queue, request, last);
	cmpxchg(&queue->tail, (unsigned long)last, (unsigned long)next);
	return -EAGAIN;
}

/*
 * Make @next, whose item has been popped, the head. The tail moves first, so
 * that it never points to a freed node. Whoever moves the head frees the old
 * one.
 */
static void queue_advance(struct queue *queue, struct snapset_request *request,
			  struct queue_node *head, struct queue_node *next)
{
	struct snapset_block *empty = queue_block(head);

	snapset_block_settle(&queue->store, queue_block(next));
	if (queue_follow(&queue->tail) == head)
		cmpxchg(&queue->tail, (unsigned long)head, (unsigned long)next);
	if (cmpxchg(&queue->head, (unsigned long)head, (unsigned long)next) !=
	    (unsigned long)head)
		return;
	snapset_discard(request, &empty->garbage, empty->size);
	snapset_discard(request, &head->garbage,
			queue_node_size(head->position));
}

/*
 * Fill in @place for a node's item, which is not found once it has been popped.
 */
static void queue_load(struct queue_node *node, struct snapset_place *place)
{
	place->slot = &node->slot;
	place->block = queue_block(node);
	place->word = (unsigned long)place->block;
	place->index = 0;
	place->found = place->block->count;
}

/*
 * Try once to pop the first item. If another caller has popped it, help to move
 * the head and return -EAGAIN.
 */
static int queue_pop(struct queue *queue, struct snapset_request *request)
{
	struct queue_node *head = queue_follow(&queue->head);
	struct queue_node *next = queue_follow(&head->links[0]);
	struct snapset_place place;
	int ret = -EAGAIN;

	if (!next)
		return SNAPSET_ABSENT;
	queue_load(next, &place);
	if (snapset_must_change(&queue->store, request, &place)) {
		ret = snapset_update(&queue->store, request, &place);
		if (ret < 0)
			return ret;
		memcpy(request->key, &next->number, sizeof(u64));
	}
	queue_advance(queue, request, head, next);
	return ret;
}

/* Carry out one request, and retry for as long as other writers interfere. */
static int queue_apply(struct snapset_store *store,
		       struct snapset_request *request)
{
	struct queue *queue = queue_of(store);
	struct snapset_place place;
	struct queue_node *node;
	int ret;

	if (request->op != SNAPSET_OP_PUSH && request->op != SNAPSET_OP_POP)
		request->probe.sort_key =
			get_unaligned((const u64 *)request->probe.key);
	if (request->op == SNAPSET_OP_LOOKUP) {
		node = queue_seek(queue, request->probe.sort_key, false);
		queue_load(node, &place);
		place.found &= node->number == request->probe.sort_key;
		return snapset_answer(store, request, &place);
	}

	do {
		ret = request->op == SNAPSET_OP_POP ?
			      queue_pop(queue, request) :
			      queue_push(queue, request);
	} while (ret == -EAGAIN);
	return ret;
}

/* Collect the blocks of the items from @low to @high for a walk. */
static void queue_gather(struct snapset_store *store,
			 const struct snapset_probe *low,
			 const struct snapset_probe *high,
			 struct snapset_chunk *chunk)
{
	struct queue_node *node = queue_seek(queue_of(store), low->sort_key,
					     false);

	chunk->count = 0;
	do {
		chunk->blocks[chunk->count++] = queue_block(node);
		node = queue_follow(&node->links[0]);
		/*
		 * A next node that is not above @low was pushed after the
		 * search had reached the end, so the walk is over.
		 */
		chunk->last = !node || node->number > high->sort_key ||
			      node->number <= low->sort_key;
	} while (!chunk->last && chunk->count < chunk->room);
	if (!chunk->last)
		chunk->resume.probe = (struct snapset_probe){
			.sort_key = node->number,
			.tie = SNAPSET_BEFORE,
		};
}

/*
 * Collect the blocks from @high down to @low. Links only lead forwards, so each
 * step back is a search.
 */
static void queue_gather_back(struct snapset_store *store,
			      const struct snapset_probe *low,
			      const struct snapset_probe *high,
			      struct snapset_chunk *chunk)
{
	u64 goal = high->sort_key;

	chunk->count = 0;
	do {
		struct queue_node *node = queue_seek(queue_of(store), goal,
						     false);

		chunk->blocks[chunk->count++] = queue_block(node);
		chunk->last = node->number > goal ||
			      node->number <= low->sort_key;
		goal = node->number - 1;
	} while (!chunk->last && chunk->count < chunk->room);
	chunk->resume.probe = (struct snapset_probe){ .sort_key = goal,
						      .tie = SNAPSET_AFTER };
}

/* An empty queue is one dummy node. */
static int queue_init(struct snapset_store *store,
		      struct snapset_request *request)
{
	struct queue_node *node = queue_node_alloc(store, request, 0, 0);

	if (IS_ERR(node))
		return PTR_ERR(node);
	queue_of(store)->head = (unsigned long)node;
	queue_of(store)->tail = (unsigned long)node;
	return 0;
}

static void queue_destroy(struct snapset_store *store)
{
	struct queue_node *next, *node = (void *)queue_of(store)->head;

	for (; node; node = next) {
		next = (void *)node->links[0];
		kfree((void *)node->slot);
		kfree(node);
		cond_resched();
	}
}

const struct snapset_type_ops snapset_queue_type = {
	.store_size = sizeof(struct queue),
	.queue = true,
	.init = queue_init,
	.destroy = queue_destroy,
	.apply = queue_apply,
	.gather = queue_gather,
	.gather_back = queue_gather_back,
};
