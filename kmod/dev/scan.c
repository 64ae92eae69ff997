// SPDX-License-Identifier: GPL-2.0-only
/*
 * SNAPSET_IOC_SCAN: copy the next page of a set's entries to userspace. The
 * caller keeps the position between calls, so the kernel keeps no state.
 */
#include <linux/minmax.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "../core/sets/scan.h"
#include "args.h"
#include "entries.h"

/**
 * struct scan_page - the state of one call
 * @scan: the core's position in the set
 * @room: the number of entries that fit in @entries
 * @entries: the buffer through which entries are copied to userspace
 */
struct scan_page {
	struct snapset_scan scan;
	unsigned int room;
	u8 entries[] __aligned(8);
};

/* Fill the caller's page, and move the cursor in @args to its last key. */
static int scan_fill(struct scan_page *page, struct snapset_scan_args *args)
{
	const struct snapset_layout *layout = &page->scan.set->layout;
	u8 __user *to = u64_to_user_ptr(args->entries);
	size_t size = layout->entry_size;

	args->out_count = 0;
	while (args->out_count < args->capacity && !page->scan.cursor.done) {
		unsigned int room = min(args->capacity - args->out_count,
					page->room);
		int count = snapset_scan_step(&page->scan, page->entries, room);

		if (count < 0)
			return count;
		if (count) {
			if (copy_to_user(to, page->entries, count * size))
				return -EFAULT;
			to += count * size;
			args->out_count += count;
			args->token = page->scan.order;
			memcpy(args->cursor, page->entries + (count - 1) * size,
			       layout->shape.key_size);
		}
		cond_resched();
		if (fatal_signal_pending(current))
			return -EINTR;
	}
	return 0;
}

long snapset_ioctl_scan(struct file *file, void __user *user)
{
	struct snapset_set *set = snapset_file_set(file);
	unsigned int room, size = set->layout.entry_size;
	struct snapset_scan_args args;
	struct scan_page *page;
	bool has_key;
	int err;

	err = snapset_args_read(&args, sizeof(args), user,
				SNAPSET_SCAN_REVERSE | SNAPSET_SCAN_FROM |
					SNAPSET_GIVE_EXCEPTIONS);
	if (err)
		return err;
	if (!args.capacity)
		return -EINVAL;
	if (set->layout.exception_offset &&
	    !(args.flags & SNAPSET_GIVE_EXCEPTIONS))
		return -EOPNOTSUPP;

	room = min3(args.capacity, SNAPSET_SCAN_STEP,
		    SNAPSET_BUFFER_BYTES / size);
	page = kmalloc(struct_size(page, entries, room * size), SNAPSET_GFP);
	if (!page)
		return -ENOMEM;
	page->room = room;

	/*
	 * The token is 0 on the first call. Later it identifies the order of keys
	 * in which the cursor is valid, which an exchange may change.
	 */
	has_key = args.token || args.flags & SNAPSET_SCAN_FROM;
	err = snapset_scan_init(&page->scan, set,
				args.flags & SNAPSET_SCAN_REVERSE,
				has_key ? args.cursor : NULL, args.token);
	if (!err)
		err = scan_fill(page, &args);
	kfree(page);
	return err ?: snapset_args_write(user, &args, sizeof(args));
}
