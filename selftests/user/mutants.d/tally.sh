# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The counters. Those marked rare need schedules that are aimed at them.

counters="sim --count 10000000 --mix counters hash"
raises="sim --count 10000000 --mix raises hash"
cuts="sim --count 10000000 --mix cuts --focus snapset_tally_ hash"
focused="sim --count 10000000 --mix counters --focus tally_ hash"

mutant "a commit does not notice a cut" "$counters" tally.c \
	'seq && tag >= seq ? READ_ONCE(counter->saved) : count;' 'count;'
mutant "a stale committer saves its count" "$counters" tally.c \
	'if (tally_load(counter) >= number) return;' ''
mutant "the tag is raised before the count is saved" "$counters" tally.c \
	'snapset_raise(&counter->tag, seq);' '' \
	'snapset_raise(&counter->saved,' \
	'snapset_raise(&counter->tag, seq); snapset_raise(&counter->saved,'
mutant "a cut reads the tag before the count" "$counters" tally.c \
	'u64 tag = smp_load_acquire(&counter->tag);' '' \
	'u64 count = tally_load(counter);' \
	'u64 tag = smp_load_acquire(&counter->tag); u64 count = tally_load(counter);'
mutant "a cut adopts one that began before it" "$counters" tally.c \
	'latest->seq >= first' 'latest->seq + 1 >= first'
mutant "a glance reads the counters once" "$counters" tally.c \
	'if (sum == before)' 'if (true)'
mutant "a glance overlooks a split" "$sim --mix blocks list" tally.c \
	'return view->updates + sums[SNAPSET_RESHAPED];' 'return view->updates;'
mutant "a glance counts while a cut is under way" "$cuts" tally.c \
	'|| (u64)atomic64_read(&tally->seq) != seq' ''
mutant "two CPUs take one lane" "$sim hash" tally.c \
	'for (i = 0; cmpxchg(&tally->lanes[i], NULL, lane); i++) ;' \
	'i = READ_ONCE(tally->nr_lanes); WRITE_ONCE(tally->lanes[i], lane);'
mutant "the number of lanes is stored, not raised" "$sim hash" tally.c \
	'snapset_raise(&tally->nr_lanes, i + 1);' 'WRITE_ONCE(tally->nr_lanes, i + 1);'
mutant "a cut is freed while others may read it" "$counters" tally.c \
	'if (cut && cut->published)' 'if (false)'
mutant "rare: the saved count is stored, not raised" "$counters" tally.c \
	'snapset_raise(&counter->saved, number - 1)' 'WRITE_ONCE(counter->saved, number - 1)'
mutant "rare: the tag is stored, not raised" "$focused" tally.c \
	'snapset_raise(&counter->tag, seq)' 'WRITE_ONCE(counter->tag, seq)'
mutant "rare: a raise is not retried" "$raises" tally.c \
	'cmpxchg(word, old, value) != old' '(cmpxchg(word, old, value), false)'
mutant "rare: a cut does not read its number again" "$focused" tally.c \
	'(u64)atomic64_read(&tally->seq) != mine->seq' 'false'
mutant "every cut of one number stands" "$sim --mix cuts hash" tally.c \
	'mine->published = false; }' \
	'mine->published = false; return sim_check_cut(tally, mine->seq, mine->view.updates), cut_give(mine, view); }'
