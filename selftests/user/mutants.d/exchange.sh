# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Exchange and generations.

swaps="$sim --mix exchanges skiplist"

mutant "an exchange does not wait for its second set" "$swaps" exchange.c \
	'(other->store, NULL); synchronize_rcu();' '(other->store, NULL);'
mutant "an exchange does not wait for its first set" "$swaps" exchange.c \
	'exchange_announce(set); synchronize_rcu();' 'exchange_announce(set);'
mutant "an exchange leaves the second set's generation" "$swaps" exchange.c \
	'other_generation + 1' 'other_generation'
mutant "an exchange wakes nobody" "$swaps" exchange.c \
	'snapset_set_notify(set);' ''
mutant "an exchange does not tell the expiry workers" "$swaps" exchange.c \
	'snapset_deadlines_restart(&set->deadlines);' ''
mutant "the new generation forgets updates under way" "$swaps" store.c \
	'+ 2 * PID_MAX_LIMIT' ''
mutant "each caller settles its own generation" "$swaps" store.c \
	'seen == GENERATION_PENDING ? first : seen' 'first'
mutant "a snapshot is cut after its read section" "$swaps" snapshot.c \
	'walk->store = store;' 'walk->store = store; rcu_read_unlock(); rcu_read_lock();'
mutant "one quota carries both sides" "threads hash carries" exchange.c \
	'exchange_transfer(set->quota, other->quota, growth);' \
	'exchange_transfer(set->quota, other->quota, growth + before); before = 0;'
mutant "a conditional exchange ignores the generation" "threads hash refused" exchange.c \
	'exchange_generation(old) == generation &&' 'old && generation + 1 &&'
mutant "an update does not stop a conditional exchange" "threads hash refused" exchange.c \
	'gate = cmpxchg(&set->gate, SNAPSET_GATE_OFFERED, 0);' 'return store;'
mutant "a seal misses the inserts under way" "threads hash refused" set.c \
	'WRITE_ONCE(set->gate, SNAPSET_GATE_SEALED);' ''
