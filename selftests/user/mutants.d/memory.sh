# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Garbage and budgets.

mutant "garbage is freed without a grace period" "$sim hash" garbage.c \
	'queue_rcu_work(garbage_workqueue, &bin->work);' 'bin_work((void *)&bin->work);' \
	'static void bin_send(' 'static void bin_work(struct work_struct *); static void bin_send('
mutant "a bin goes idle over new garbage" "$sim hash" garbage.c \
	'more |= !!READ_ONCE(bin->filling[i]);' ';'
mutant "a bin goes idle although a writer has made it busy" "$sim hash" garbage.c \
	'cmpxchg(&bin->state, BIN_CLOSING, BIN_IDLE) != BIN_CLOSING' \
	'(WRITE_ONCE(bin->state, BIN_IDLE), false)'
mutant "garbage is pushed without cmpxchg()" "$sim hash" garbage.c \
	'cmpxchg(list, top, object) != top' '(WRITE_ONCE(*list, object), false)'
mutant "nobody is woken when garbage is freed" "$sim hash" garbage.c \
	'wake_up_all(&garbage_freed);' ''
mutant "a writer is never throttled" "threads hash throttles" request.c \
	'snapset_garbage_throttle(request->budget);' ';'
mutant "atomic updates pile up garbage" "threads hash atomic" set.c \
	'if (snapset_garbage_overflows(READ_ONCE(set->budget), set->memcg))' 'if (false)'
mutant "a writer at the cap does not wait for its garbage" "threads hash tight" request.c \
	'snapset_garbage_wait(request->budget) ||' ''
mutant "a delete is refused at the cap" "$sim hash" request.c \
	'if (!request->overdraw)' 'if (true)'
mutant "a delete is refused in a full cgroup" "threads hash cgroup" request.c \
	'snapset_object_alloc(size, request->gfp)' 'snapset_object_alloc(size, SNAPSET_GFP_TRY)' \
	'request->gfp | SNAPSET_GFP' 'SNAPSET_GFP'
mutant "what a retry did not use stays charged" "$sim hash" request.c \
	'request->bytes -= size; snapset_budget_refund(request->budget, size);' \
	'request->bytes -= size;'
mutant "a CPU's credit is never taken back" "threads hash holds" budget.c \
	'snapset_budget_used(budget); return snapset_cap_take(' 'return snapset_cap_take('
mutant "reports are not charged" "threads hash reports" collector.c \
	'if (snapset_budget_charge(collector->budget, size))' 'if (false)' \
	'snapset_budget_refund(budget, report->size);' ''
