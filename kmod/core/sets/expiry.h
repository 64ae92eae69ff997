/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Expiry. A set's expiry worker sleeps until the earliest deadline, scans for the entries
 * that are due, and deletes each as anybody would, unless it has been renewed.
 *
 * So that it need not scan the whole set each time, it divides the set's order into
 * regions of about a hundred entries, and keeps for each a time before which nothing
 * there is due. A writer that stores an earlier deadline lowers that time. The
 * expiry worker resets it before it scans the region, so one of the two has seen the other.
 */
#ifndef SNAPSET_EXPIRY_H
#define SNAPSET_EXPIRY_H

#include <linux/hrtimer.h>
#include <linux/workqueue.h>

#include "../entries/layout.h"

struct snapset_regions;

/**
 * struct snapset_expiry - deletes a set's entries at their deadlines
 * @due: nothing in the set is due before this, once the pass under way is done
 * @regions: or NULL while the whole set is one
 * @stale: the set has other contents than @due and @regions were made for
 * @stopped: it is to do nothing more
 * @rested: the earliest time for the next pass
 * @waste: the entries that it has scanned because regions have outgrown their size
 * @work: runs a pass, or sets @timer
 * @timer: queues @work; its clock runs during suspend
 */
struct snapset_expiry {
	u64 due;
	struct snapset_regions __rcu *regions;
	int stale;
	bool stopped;
	u64 rested;
	u64 waste;
	struct work_struct work;
	struct hrtimer timer;
};

/* Returns 0 or -ENOMEM. */
int snapset_expiry_setup(void);
void snapset_expiry_teardown(void);

/* Set up the expiry worker of a set that has its layout. */
void snapset_expiry_init(struct snapset_expiry *expiry);

/*
 * End expiry in a set for good, whatever contents it gets. Sleeps until the expiry worker
 * is at rest. A set on which calls may be running can be stopped, but not by two
 * callers at once, nor under any set's exchange lock.
 */
void snapset_expiry_stop(struct snapset_expiry *expiry);

/* Tell the expiry worker of an entry's deadline, in the read section that committed it. */
void snapset_expiry_note(struct snapset_expiry *expiry,
			 const struct snapset_probe *probe, u64 deadline);

/* Tell it that the set has other contents. */
void snapset_expiry_restart(struct snapset_expiry *expiry);

/* The memory of its regions; call in an RCU read section. */
size_t snapset_expiry_bytes(struct snapset_expiry *expiry);

/* Delete what was due at @now. Only one caller, its work, may do so at a time. */
void snapset_expiry_pass(struct snapset_expiry *expiry, u64 now);

#endif /* SNAPSET_EXPIRY_H */
