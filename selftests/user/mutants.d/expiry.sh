# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The expiry worker.

expiry="$sim --mix expiry skiplist"

mutant "a renewed key is deleted for its old deadline" "$expiry" expiry.c \
	'SNAPSET_OP_EXPIRE,' 'SNAPSET_OP_DELETE,'
mutant "a pass is a nanosecond early" "$expiry" expiry.c \
	'pass->now = now;' 'pass->now = now + 1;'
mutant "a writer does not wake the expiry worker" "$expiry" deadlines.c \
	'if (snapset_due_lower(&deadlines->due, deadline)) deadlines_kick(deadlines);' \
	'snapset_due_lower(&deadlines->due, deadline);'
mutant "a writer does not tell the region" "$expiry" deadlines.c \
	'return; if (regions)' 'return; if (false)'
mutant "a region's time is reset after its sweep" "$expiry" expiry.c \
	'snapset_due_lower(&regions->due[i], due);' 'WRITE_ONCE(regions->due[i], due);'
mutant "the set's time is reset after the pass" "$expiry" expiry.c \
	'snapset_due_lower(&deadlines->due, next);' 'WRITE_ONCE(deadlines->due, next);'
mutant "a time is stored, not lowered" "$expiry" deadlines.c \
	'cmpxchg(due, old, value) != old' '(WRITE_ONCE(*due, value), false)'
mutant "a delete that failed is forgotten" "threads skiplist sweep" expiry.c \
	'NULL, &now) >= 0' 'NULL, &now) >= -4095'
mutant "regions outlast an exchange" "$sim --mix exchanges skiplist" deadlines.c \
	'xchg(&deadlines->stale, 1);' ''
mutant "regions are freed without a grace period" "$expiry" deadlines.c \
	'kvfree_rcu(old, rcu);' 'kfree(old);'
mutant "the timer outlives its set" "$expiry" deadlines.c \
	'hrtimer_cancel(&deadlines->timer);' ''
mutant "a set is never divided" "threads skiplist regions" expiry.c \
	'return expiry_divide(pass, 2 * wanted);' 'return false;'
mutant "a pass follows a writer without end" "threads skiplist prolong" expiry.c \
	'pass->allowance < 0' 'false'
mutant "passes always begin at the same end" "threads skiplist prolong" expiry.c \
	'= !deadlines->backwards;' '= false;'
mutant "an unfinished region is forgotten" "threads skiplist prolong" expiry.c \
	'next = pass->now; break;' 'break;'
mutant "a user's workers do not wait for each other" "threads skiplist turns" expiry.c \
	'!deadlines->queue && !quota->usage.limit' 'true'
mutant "a user's passes are not charged" "threads skiplist turns" expiry.c \
	'expiry_charge(deadlines->queue, now, spent);' ';'
mutant "a worker does not pass its turn on" "threads skiplist turns" deadlines.c \
	'first && !list_empty(&queue->jobs)' 'false'
