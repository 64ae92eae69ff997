// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "follower.h"

void snapset_follower_forget(struct snapset_follower *follower)
{
	kfree(follower->updates);
	follower->updates = NULL;
}

void snapset_follower_end(struct snapset_follower *follower,
			  const struct snapset_set *set)
{
	snapset_follower_forget(follower);
	if (follower->journal)
		snapset_quota_refund(follower->quota,
				     snapset_journal_bytes(&set->layout));
	snapset_journal_leave(follower->journal);
	follower->journal = NULL;
}

/* Join the journal of the set's present contents, as snapset_journal_join() does. */
static struct snapset_journal *follower_join(struct snapset_set *set,
					     struct snapset_journal *spare)
{
	struct snapset_store *store = snapset_set_enter(set);
	struct snapset_journal *journal;

	if (!store)
		return NULL;
	journal = snapset_journal_join(&store->journal, spare);
	rcu_read_unlock();
	return journal;
}

/*
 * Whether the set's present contents have the follower's journal. If so, also give their
 * @first_generation.
 */
static bool follower_is_joined(const struct snapset_follower *follower,
			       struct snapset_set *set, u64 *first_generation)
{
	struct snapset_store *store = snapset_set_enter(set);
	bool joined;

	if (!store)
		return false;
	joined = follower->journal &&
		 rcu_dereference(store->journal) == follower->journal;
	*first_generation = READ_ONCE(store->first_generation);
	rcu_read_unlock();
	return joined;
}

/* Have the set's present contents keep a journal for the follower, if there is memory. */
static void follower_subscribe(struct snapset_follower *follower,
			       struct snapset_set *set)
{
	size_t bytes = snapset_journal_bytes(&set->layout);
	struct snapset_journal *spare;
	u64 first_generation;

	if (follower_is_joined(follower, set, &first_generation))
		return;
	snapset_follower_end(follower, set);
	if (snapset_quota_charge(follower->quota, bytes))
		return;
	follower->journal = follower_join(set, NULL);
	if (!follower->journal) {
		spare = snapset_journal_create(&set->layout);
		follower->journal = follower_join(set, spare);
		if (follower->journal != spare)
			snapset_journal_leave(spare);
	}
	if (!follower->journal)
		snapset_quota_refund(follower->quota, bytes);
}

struct snapset_snapshot *
snapset_follower_begin(struct snapset_follower *follower,
		       struct snapset_set *set, struct snapset_quota *quota,
		       bool *shared)
{
	size_t size = nr_cpu_ids * sizeof(*follower->updates);
	struct snapset_snapshot *snapshot;

	/* The journal comes first, so that it has each update that the cut lacks. */
	snapset_follower_forget(follower);
	follower_subscribe(follower, set);
	snapshot = snapset_snapshot_take(set, NULL, NULL, quota, shared);
	if (IS_ERR(snapshot) || !follower->journal)
		return snapshot;

	follower->first_generation = snapshot->first_generation;
	follower->updates = kmalloc(size, SNAPSET_GFP);
	if (follower->updates)
		memcpy(follower->updates, snapshot->updates, size);
	return snapshot;
}

/* Copy the updates from the follower's state to @view, and move the follower there. */
static int follower_read(struct snapset_follower *follower,
			 const struct snapset_layout *layout,
			 const struct snapset_view *view, u64 most,
			 struct snapset_changes *changes)
{
	unsigned int i, cpus = view->used / SNAPSET_KINDS;
	u64 total = view->updates;

	for (i = 0; i < cpus; i++)
		total -= follower->updates[i];
	if (total > most || total > cpus * follower->journal->records)
		return -ESTALE;
	*changes = (struct snapset_changes){};
	if (!total)
		return 0;
	changes->removed = kvmalloc(2 * total * layout->entry_size,
				    SNAPSET_GFP);
	if (!changes->removed)
		return -ENOMEM;
	changes->added = changes->removed + total * layout->entry_size;

	for (i = 0; i < cpus; i++) {
		u64 last = snapset_view_updates(view, i);

		if (!snapset_journal_read(follower->journal, layout, i,
					  follower->updates[i], last,
					  changes)) {
			snapset_changes_free(changes);
			return -ESTALE;
		}
		follower->updates[i] = last;
		cond_resched();
	}
	return 0;
}

int snapset_follower_step(struct snapset_follower *follower,
			  struct snapset_set *set, u64 most,
			  struct snapset_changes *changes, u64 *generation)
{
	struct snapset_view view = { .room = nr_cpu_ids * SNAPSET_KINDS };
	u64 first_generation;
	int err;

	if (!follower->updates)
		return -ESTALE;
	view.counts = kmalloc_array(view.room, sizeof(*view.counts),
				    SNAPSET_GFP);
	if (!view.counts)
		return -ENOMEM;
	err = snapset_set_view(set, &view, generation);

	/* An exchange raises the first generation, so if it is the same, there was none. */
	if (!err && !(follower_is_joined(follower, set, &first_generation) &&
		      first_generation == follower->first_generation))
		err = -ESTALE;
	if (!err)
		err = follower_read(follower, &set->layout, &view, most,
				    changes);
	if (err == -ESTALE)
		snapset_follower_forget(follower);
	kfree(view.counts);
	return err;
}
