# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Garbage and quotas.

mutant "garbage is freed without a grace period" "$sim hash" garbage.c \
	'queue_rcu_work(garbage_workqueue, &deferred->work);' 'deferred_work((void *)&deferred->work);' \
	'static void deferred_send(' 'static void deferred_work(struct work_struct *); static void deferred_send('
mutant "a deferred-free list goes idle over new garbage" "$sim hash" garbage.c \
	'more |= !!READ_ONCE(deferred->filling[i]);' ';'
mutant "a deferred-free list goes idle although a writer has made it busy" "$sim hash" garbage.c \
	'cmpxchg(&deferred->state, DEFERRED_CLOSING, DEFERRED_IDLE) != DEFERRED_CLOSING' \
	'(WRITE_ONCE(deferred->state, DEFERRED_IDLE), false)'
mutant "garbage is pushed without cmpxchg()" "$sim hash" garbage.c \
	'cmpxchg(list, top, object) != top' '(WRITE_ONCE(*list, object), false)'
mutant "nobody is woken when garbage is freed" "$sim hash" garbage.c \
	'wake_up_all(&garbage_freed);' ''
mutant "a writer is never throttled" "threads hash throttles" request.c \
	'snapset_garbage_throttle(request->quota);' ';'
mutant "a packet never hurries RCU" "threads hash hurry" call.c \
	'request->spares || request->throttle' 'request->spares'
mutant "a packet hurries RCU for little garbage" "threads hash hurry" garbage.c \
	'if (!deferred_has_freed(deferred, needed))' 'if (needed)'
mutant "atomic updates pile up garbage" "threads hash atomic" request.c \
	'if (request->reserve &&' 'if (false &&'
mutant "one flooded set stops the others" "threads hash atomic" request.c \
	'> SNAPSET_RESERVE_BYTES' '> 0'
mutant "a set's reserve is never renewed" "threads hash atomic" store.h \
	'atomic_long_set(&store->reserve_used, 0);' ';'
mutant "freed garbage still counts as the machine's" "threads hash atomic" garbage.c \
	'atomic_long_sub(units, &garbage_units);' ';'
mutant "a delete is refused at the quota" "$sim hash" request.c \
	'if (!request->overdraw)' 'if (true)'
mutant "a delete is refused in a full cgroup" "threads hash cgroup" request.c \
	'snapset_object_alloc(size, request->gfp)' 'snapset_object_alloc(size, SNAPSET_GFP_TRY)' \
	'request->gfp | SNAPSET_GFP' 'SNAPSET_GFP'
mutant "what a retry did not use stays charged" "$sim hash" request.c \
	'request->bytes -= size; snapset_quota_refund(request->quota, size);' \
	'request->bytes -= size;'
mutant "a CPU's credit is never taken back" "threads hash holds" quota.c \
	'snapset_quota_used(quota); return snapset_usage_add(' 'return snapset_usage_add('
mutant "reports are not charged" "threads hash reports" collector.c \
	'if (snapset_quota_charge(collector->quota, size))' 'if (false)' \
	'snapset_quota_refund(quota, report->size);' ''
