# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The expiry worker.

expiry="$sim --mix expiry skiplist"

mutant "a renewed key is deleted for its old deadline" "$expiry" expiry.c \
	'SNAPSET_OP_EXPIRE,' 'SNAPSET_OP_DELETE,'
mutant "a pass is a nanosecond early" "$expiry" expiry.c \
	'pass->now = now;' 'pass->now = now + 1;'
mutant "a writer does not wake the expiry worker" "$expiry" expiry.c \
	'if (expiry_lower(&expiry->due, deadline)) expiry_kick(expiry);' \
	'expiry_lower(&expiry->due, deadline);'
mutant "a writer does not tell the region" "$expiry" expiry.c \
	'return; if (regions)' 'return; if (false)'
mutant "a region's time is reset after its sweep" "$expiry" expiry.c \
	'expiry_lower(&regions->due[i], due);' 'WRITE_ONCE(regions->due[i], due);'
mutant "the set's time is reset after the pass" "$expiry" expiry.c \
	'expiry_lower(&expiry->due, next);' 'WRITE_ONCE(expiry->due, next);'
mutant "a time is stored, not lowered" "$expiry" expiry.c \
	'cmpxchg(time, old, value) != old' '(WRITE_ONCE(*time, value), false)'
mutant "a delete that failed is forgotten" "threads skiplist sweep" expiry.c \
	'NULL, &now) >= 0' 'NULL, &now) >= -4095'
mutant "regions outlast an exchange" "$sim --mix exchanges skiplist" expiry.c \
	'xchg(&expiry->stale, 1);' ''
mutant "regions are freed without a grace period" "$expiry" expiry.c \
	'kvfree_rcu(old, rcu);' 'kfree(old);'
mutant "the timer outlives its set" "$expiry" expiry.c \
	'hrtimer_cancel(&expiry->timer);' ''
mutant "a set is never divided" "threads skiplist regions" expiry.c \
	'return expiry_divide(pass, 2 * wanted);' 'return false;'
