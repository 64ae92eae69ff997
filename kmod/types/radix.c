// SPDX-License-Identifier: GPL-2.0-only
/*
 * Replacing a node of the hash set or the trie: freeze all of its slots, plan
 * the split or merge that a slot asks for, and swap a new node into the parent.
 * radix.h explains the protocol, and documents the functions that the two types
 * call.
 */
#include <linux/errno.h>

#include "radix.h"

void snapset_radix_freeze(struct snapset_rebuild *rebuild)
{
	unsigned int run = rebuild->count, first = run;
	unsigned long *slots = rebuild->slots;

	while (run--)
		if (snapset_slot_freeze(&slots[run]) & SNAPSET_SLOT_RESIZE)
			first = run;
	rebuild->at = first;
}

/*
 * Plan the split or merge that slot @rebuild->at asks for. The neighbours may
 * have changed between the request and the freeze. If a merge no longer makes
 * sense, the plan stays empty and the node is only copied, which thaws it.
 */
static int radix_plan(const struct snapset_radix_ops *ops,
		      struct snapset_rebuild *rebuild)
{
	struct snapset_store *store = rebuild->store;
	const unsigned long *slots = rebuild->slots;
	unsigned int count = rebuild->count;
	struct snapset_block *block;
	int pair;

	block = snapset_radix_block(slots, count, rebuild->at);
	if (!block)
		return 0;
	if (snapset_block_is_full(store, block))
		return ops->split(rebuild, block);

	pair = snapset_radix_find_pair(ops, store, slots, count, rebuild->at,
				       block);
	if (pair < 0)
		return 0;
	rebuild->at = pair;
	rebuild->removed = 2;
	rebuild->added = 1;
	rebuild->blocks[0] =
		snapset_block_join(&store->layout, rebuild->request,
				   snapset_slot_pointer(slots[pair]),
				   snapset_slot_pointer(slots[pair + 1]));
	return PTR_ERR_OR_ZERO(rebuild->blocks[0]);
}

int snapset_radix_rebuild(const struct snapset_radix_ops *ops,
			  struct snapset_rebuild *rebuild)
{
	int err = radix_plan(ops, rebuild);

	if (!err)
		err = ops->replace(rebuild);
	if (!err)
		return -EAGAIN;
	snapset_radix_undo(rebuild);
	return err;
}

void snapset_radix_fill(const struct snapset_rebuild *rebuild,
			unsigned long *slots)
{
	const unsigned long flags = SNAPSET_SLOT_FROZEN | SNAPSET_SLOT_RESIZE;
	const unsigned long *old = rebuild->slots;
	const unsigned long *changed = old + rebuild->at;
	const unsigned long *end = old + rebuild->count;
	unsigned int i;

	while (old < changed)
		*slots++ = *old++ & ~flags;
	for (i = 0; i < rebuild->added; i++)
		*slots++ = (unsigned long)rebuild->blocks[i];
	for (old += rebuild->removed; old < end; old++)
		*slots++ = *old & ~flags;
}

int snapset_radix_install(const struct snapset_rebuild *rebuild,
			  unsigned long *link, unsigned long old,
			  unsigned long new)
{
	const struct snapset_change change = {
		.kind = SNAPSET_RESHAPED,
		.word = link,
		.old = old,
		.new = new,
		.blocks = rebuild->blocks,
		.count = rebuild->added,
	};

	/* If no block changes, there is nothing to count or to report. */
	if (!rebuild->added)
		return cmpxchg(link, old, new) == old ? 0 : -EAGAIN;
	return snapset_install(rebuild->store, rebuild->request, &change);
}

void snapset_radix_undo(const struct snapset_rebuild *rebuild)
{
	snapset_block_unalloc(rebuild->request, rebuild->blocks[1]);
	snapset_block_unalloc(rebuild->request, rebuild->blocks[0]);
}
