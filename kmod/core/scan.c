// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "list.h"
#include "scan.h"

int snapset_scan_init(struct snapset_scan *scan, struct snapset_set *set,
		      bool back, const void *key, u64 order)
{
	struct snapset_cursor *cursor = &scan->cursor;
	bool inclusive = key && !order;
	struct snapset_store *store;

	if ((back || inclusive) && !snapset_type_is_ordered(set->type))
		return -EOPNOTSUPP;

	store = snapset_set_enter(set);
	if (!store)
		return -EINTR;
	scan->set = set;
	scan->back = back;
	scan->order = store->seed.order;
	snapset_cursor_init(cursor);
	if (key)
		snapset_bound_set(back ? &cursor->high : &cursor->low, store,
				  key,
				  back == inclusive ? SNAPSET_AFTER :
						      SNAPSET_BEFORE);
	rcu_read_unlock();

	return order && order != scan->order ? -ESTALE : 0;
}

int snapset_scan_step(struct snapset_scan *scan, void *entries,
		      unsigned int room)
{
	struct snapset_chunk chunk = { .nodes = scan->nodes, .room = room };
	unsigned int i, count = 0, size = scan->set->layout.entry_size;
	struct snapset_store *store = snapset_set_enter(scan->set);

	if (!store)
		return -EINTR;
	if (store->seed.order != scan->order) {
		rcu_read_unlock();
		return -ESTALE;
	}

	snapset_cursor_next(&scan->cursor, store, scan->back, &chunk);
	for (i = 0; i < chunk.count; i++) {
		const struct snapset_node *node =
			snapset_list_resolve(store, chunk.nodes[i]);

		if (node)
			snapset_copy((u8 *)entries + count++ * size,
				     node->entry, size);
	}
	rcu_read_unlock();
	return count;
}
