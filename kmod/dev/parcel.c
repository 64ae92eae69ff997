// SPDX-License-Identifier: GPL-2.0-only
/*
 * Drains and their parcels, and the rules for exchanges that userspace asks for.
 *
 * An exchange holds its locks for two grace periods, and a user can queue hundreds
 * of them. Three rules keep an administrator from waiting behind such a queue:
 *
 * - Other users enter a set's exchange lock one at a time, through the object's
 *   exchange_turn.
 * - To describe a set never waits for an exchange of one of its parcels.
 * - To read a parcel does wait for one, but a parcel takes part in only a few.
 *
 * The order of the locks is exchange_turn, the exchange locks, snapset_parcel_lock.
 */
#include <linux/capability.h>
#include <linux/errno.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/user_namespace.h>

#include "parcel.h"

/* How often an exchange may try to put one parcel's entries back into a set. */
#define PARCEL_MAX_RETURNS 3

/* Make @object the newest parcel of @source, unless that could form a cycle. */
static int parcel_attach(struct snapset_object *source,
			 struct snapset_object *object, struct file *taker)
{
	int err = 0;

	lockdep_assert_held(&object->set.exchange_lock);

	mutex_lock(&snapset_parcel_lock);
	if (source->parcel.number || object->parcel.number ||
	    object->parcels.last) {
		err = -EINVAL;
	} else {
		WRITE_ONCE(source->parcels.last, source->parcels.last + 1);
		WRITE_ONCE(object->parcel.number, source->parcels.last);
		object->parcel.taker = taker;
		list_add_tail(&object->parcel.node, &source->parcels.list);
		snapset_object_get(object);
	}
	mutex_unlock(&snapset_parcel_lock);
	return err;
}

void snapset_parcel_seal(struct snapset_object *object)
{
	snapset_set_seal(&object->set);

	mutex_lock(&snapset_parcel_lock);
	object->parcel.sealed_at = get_state_synchronize_rcu();
	object->parcel.sealed = true;
	mutex_unlock(&snapset_parcel_lock);
}

/* Record the figures of the entries that an exchange is to move; NULL ends that. */
static void parcel_set_moving(struct snapset_object *object,
			      const struct snapset_stats *stats)
{
	mutex_lock(&snapset_parcel_lock);
	object->parcel.moving = stats;
	if (stats) {
		object->parcel.moving_entries = stats->count;
		object->parcel.moving_bytes = stats->bytes;
	}
	mutex_unlock(&snapset_parcel_lock);
}

static bool parcel_is_taken_by(struct snapset_object *object, struct file *file)
{
	bool taken;

	mutex_lock(&snapset_parcel_lock);
	taken = object->parcel.taker == file;
	mutex_unlock(&snapset_parcel_lock);
	return taken;
}

int snapset_parcel_give_up(struct file *file, bool done)
{
	struct snapset_object *object = file->private_data;
	bool taken, leaves;

	mutex_lock(&snapset_parcel_lock);
	taken = object->parcel.taker == file;
	leaves = taken && done && !list_empty(&object->parcel.node);
	if (taken)
		object->parcel.taker = NULL;
	if (leaves)
		list_del_init(&object->parcel.node);
	mutex_unlock(&snapset_parcel_lock);

	if (leaves)
		snapset_object_put(object);
	return taken ? 0 : -EBADF;
}

void snapset_parcel_release(struct file *file)
{
	struct snapset_object *object = file->private_data;
	u64 count, generation;
	bool empty;

	if (!READ_ONCE(object->parcel.number) ||
	    !parcel_is_taken_by(object, file))
		return;
	empty = !snapset_set_count(&object->set, &count, &generation) && !count;
	snapset_parcel_give_up(file, empty);
}

struct snapset_object *snapset_parcel_find(struct snapset_object *source,
					   u64 after, bool leftover)
{
	struct snapset_object *object, *found = NULL;

	mutex_lock(&snapset_parcel_lock);
	list_for_each_entry(object, &source->parcels.list, parcel.node) {
		if (object->parcel.sealed && object->parcel.number > after &&
		    !(leftover && object->parcel.taker)) {
			found = snapset_object_get(object);
			break;
		}
	}
	mutex_unlock(&snapset_parcel_lock);
	return found;
}

int snapset_parcel_take(struct snapset_object *object, struct file *taker)
{
	int err = 0;

	/* An insert that began before the parcel was sealed must end first. */
	cond_synchronize_rcu(object->parcel.sealed_at);

	mutex_lock(&snapset_parcel_lock);
	if (object->parcel.taker || list_empty(&object->parcel.node))
		err = -EAGAIN;
	else
		object->parcel.taker = taker;
	mutex_unlock(&snapset_parcel_lock);
	return err;
}

/* Take both exchange locks, after waiting for @object's turn if @in_turn. */
static int exchange_begin(struct snapset_object *object,
			  struct snapset_object *other, bool in_turn)
{
	int err;

	if (in_turn && mutex_lock_killable(&object->exchange_turn))
		return -EINTR;
	err = snapset_exchange_lock(&object->set, &other->set);
	if (err && in_turn)
		mutex_unlock(&object->exchange_turn);
	return err;
}

static void exchange_end(struct snapset_object *object,
			 struct snapset_object *other, bool in_turn)
{
	snapset_exchange_unlock(&object->set, &other->set);
	if (in_turn)
		mutex_unlock(&object->exchange_turn);
}

/* A caller without the capability is not refused, so that is not audited. */
static bool exchange_needs_turn(void)
{
	return !ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
}

/*
 * Exchange the entries of @parcel into @object, if that is empty. A parcel must never
 * gain an entry: it would vanish from its set, and be charged to whoever made the
 * parcel, who need not be the caller.
 */
static int parcel_return(struct snapset_object *object,
			 struct snapset_object *parcel, const u64 *generation)
{
	struct snapset_stats stats;
	u64 count, empty_at;
	int err;

	err = snapset_set_count(&object->set, &count, &empty_at) ?:
		      snapset_set_stats(&parcel->set, &stats);
	if (err)
		return err;
	if (generation && *generation != empty_at)
		return -ECANCELED;
	if (count)
		return -EINVAL;
	if (!stats.count)
		return 0;
	if (parcel->parcel.returns == PARCEL_MAX_RETURNS)
		return -EINVAL;

	parcel->parcel.returns++;
	parcel_set_moving(parcel, &stats);
	err = snapset_exchange_locked(&object->set, &parcel->set, &empty_at);
	parcel_set_moving(parcel, NULL);
	if (err == -EAGAIN)
		return generation ? -ECANCELED : -EINVAL;
	return err;
}

/* Exchange two locked sets that are no parcels, if @object is at @generation. */
static int exchange_at(struct snapset_object *object,
		       struct snapset_object *other, u64 generation)
{
	u64 count, now;
	int err = snapset_set_count(&object->set, &count, &now);

	if (err)
		return err;
	/* Spare a caller who is already too late the grace period. */
	if (now != generation)
		return -ECANCELED;
	err = snapset_exchange_locked(&object->set, &other->set, &generation);
	return err == -EAGAIN ? -ECANCELED : err;
}

int snapset_object_exchange(struct snapset_object *object,
			    struct snapset_object *other, const u64 *generation)
{
	bool in_turn = exchange_needs_turn();
	int err;

	if (!snapset_objects_are_alike(object, other))
		return -EPROTOTYPE;
	err = exchange_begin(object, other, in_turn);
	if (err)
		return err;
	if (object->parcel.number)
		err = -EINVAL;
	else if (other->parcel.number)
		err = parcel_return(object, other, generation);
	else if (generation)
		err = exchange_at(object, other, *generation);
	else
		err = snapset_exchange_locked(&object->set, &other->set, NULL);
	exchange_end(object, other, in_turn);
	return err;
}

int snapset_parcel_fill(struct snapset_object *source, struct file *taker)
{
	struct snapset_object *object = taker->private_data;
	bool in_turn = exchange_needs_turn();
	struct snapset_stats stats;
	int err = exchange_begin(source, object, in_turn);

	if (err)
		return err;
	err = snapset_set_stats(&source->set, &stats);
	if (!err) {
		/* Attach it first, so that the source always leads to the entries. */
		parcel_set_moving(object, &stats);
		err = parcel_attach(source, object, taker) ?:
			      snapset_exchange_locked(&source->set,
						      &object->set, NULL);
		parcel_set_moving(object, NULL);
	}
	exchange_end(source, object, in_turn);
	if (err)
		snapset_parcel_give_up(taker, true);
	return err;
}

int snapset_parcel_park(struct snapset_object *source,
			struct snapset_object *object)
{
	int err = -EINVAL;

	if (!snapset_object_may_manage(object))
		return -EPERM;
	if (!snapset_objects_are_alike(source, object))
		return -EPROTOTYPE;

	/* The lock keeps the set from being named or exchanged meanwhile. */
	if (mutex_lock_killable(&object->set.exchange_lock))
		return -EINTR;
	if (object != source && !*snapset_set_label(&object->set))
		err = parcel_attach(source, object, NULL);
	mutex_unlock(&object->set.exchange_lock);
	if (!err)
		snapset_parcel_seal(object);
	return err;
}

/*
 * Add the parcels after @last to @info, up to the one whose number is @newest. Stop
 * at the first whose entries the caller must count, and return a reference to it.
 * @last is NULL to begin; otherwise this drops the reference to it.
 */
static struct snapset_object *
parcel_describe_next(struct snapset_object *source, struct snapset_object *last,
		     u64 newest, struct snapset_info *info)
{
	struct list_head *head = &source->parcels.list, *node;
	struct snapset_object *object, *found = NULL;
	u64 after = last ? last->parcel.number : 0;

	mutex_lock(&snapset_parcel_lock);
	/* If @last has left the list, find the place again by its number. */
	node = last && !list_empty(&last->parcel.node) ? &last->parcel.node :
							 head;
	for (node = node->next; node != head && !found; node = node->next) {
		object = list_entry(node, struct snapset_object, parcel.node);
		if (object->parcel.number > newest)
			break;
		if (object->parcel.number <= after || !object->parcel.sealed)
			continue;
		info->out_parcels++;
		info->out_leftovers += !object->parcel.taker;
		if (object->parcel.moving) {
			info->out_parcel_entries +=
				object->parcel.moving_entries;
			info->out_parcel_bytes += object->parcel.moving_bytes;
		} else {
			found = snapset_object_get(object);
		}
	}
	mutex_unlock(&snapset_parcel_lock);

	if (last)
		snapset_object_put(last);
	return found;
}

int snapset_parcels_describe(struct snapset_object *source,
			     struct snapset_info *info)
{
	/* Leave out later parcels, or a user could keep this loop going. */
	u64 newest = READ_ONCE(source->parcels.last);
	struct snapset_object *object = NULL;

	if (!newest)
		return 0;
	while ((object = parcel_describe_next(source, object, newest, info))) {
		struct snapset_stats stats;
		int err = snapset_set_stats(&object->set, &stats);

		if (err) {
			snapset_object_put(object);
			return err;
		}
		info->out_parcel_entries += stats.count;
		info->out_parcel_bytes += stats.bytes;
		cond_resched();
	}
	return 0;
}
