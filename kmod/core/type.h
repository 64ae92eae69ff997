/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a type of set provides. Every type keeps its nodes in one list, ordered
 * by rank and key (list.h), and adds an index that finds a place in it quickly.
 */
#ifndef SNAPSET_TYPE_H
#define SNAPSET_TYPE_H

#include "node.h"

struct snapset_store;

/* How many keys a type is asked to prefetch at once, at most. */
#define SNAPSET_PREFETCH_KEYS 16

/* Below this many entries, a store is likely to be in the CPU's caches. */
#define SNAPSET_PREFETCH_ENTRIES 8192

/**
 * struct snapset_request - an operation on one key
 * @op: which
 * @probe: the key, and its rank if @order is the store's
 * @order: the order in which @probe has its rank, or 0
 * @value: as for snapset_set_apply()
 * @max_entries: the set's limit
 * @spare: a node from the type's @alloc that is not linked yet, or NULL
 * @garbage: out: objects to free after a grace period, or NULL
 * @chore: out: the caller must call the type's @chore
 */
struct snapset_request {
	enum snapset_op op;
	struct snapset_probe probe;
	u64 order;
	void *value;
	u64 max_entries;
	struct snapset_node *spare;
	void *garbage[2];
	bool chore;
};

/**
 * struct snapset_chunk - nodes that follow one another in a list
 * @nodes: room for @room of them
 * @room: at least 1
 * @count: out: how many there are, including any that have ended
 * @last: out: there are no more before the far bound
 * @resume: out: if there are none and this is not @last, the rank to go on from
 */
struct snapset_chunk {
	struct snapset_node **nodes;
	unsigned int room;
	unsigned int count;
	bool last;
	u64 resume;
};

/**
 * struct snapset_type_ops - a type of set
 * @store_size: the size of its struct that begins with &struct snapset_store
 * @init: set up the index of a zeroed store; returns 0 or a negative errno
 * @destroy: free the index and all nodes of an unused store; may sleep
 * @alloc: allocate a node, initializing only what the type adds to it
 * @object: give the start and the size of a node's allocation
 * @rank: the rank of a key, which depends on nothing but it and the store's seed
 * @prepare: rank @count adjacent keys, and overlap the cache misses that
 *	operations on them are about to have
 * @apply: carry out a request. Returns an &enum snapset_result, -ENOBUFS if it
 *	needs a spare node, or another negative errno. A lookup is safe in any
 *	context, and the rest in process context.
 * @chore: do the part of the index's upkeep that sleeps; may be NULL if @apply
 *	never asks for it
 * @gather: fill a chunk with the first nodes between two gaps, in a bounded
 *	number of steps. It skips no node that is in the list throughout.
 * @gather_back: the same for the last nodes, in descending order, but it tries
 *	again if updates get in its way. Exactly those types have it whose ranks
 *	follow the order of their keys.
 *
 * @prepare, @apply, @gather and @gather_back run in an RCU read section.
 */
struct snapset_type_ops {
	size_t store_size;
	int (*init)(struct snapset_store *store);
	void (*destroy)(struct snapset_store *store);
	struct snapset_node *(*alloc)(const struct snapset_layout *layout,
				      gfp_t gfp);
	void *(*object)(const struct snapset_layout *layout,
			struct snapset_node *node, unsigned int *size);
	u64 (*rank)(const struct snapset_store *store, const void *key);
	void (*prepare)(struct snapset_store *store, const u8 *keys,
			unsigned int count, u64 *ranks);
	int (*apply)(struct snapset_store *store,
		     struct snapset_request *request);
	void (*chore)(struct snapset_store *store, const char *label);
	void (*gather)(struct snapset_store *store,
		       const struct snapset_probe *low,
		       const struct snapset_probe *high,
		       struct snapset_chunk *chunk);
	void (*gather_back)(struct snapset_store *store,
			    const struct snapset_probe *low,
			    const struct snapset_probe *high,
			    struct snapset_chunk *chunk);
};

extern const struct snapset_type_ops snapset_skiplist_type;
extern const struct snapset_type_ops snapset_hash_type;

static inline bool snapset_type_is_ordered(const struct snapset_type_ops *type)
{
	return type->gather_back;
}

#endif /* SNAPSET_TYPE_H */
