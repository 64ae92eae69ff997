# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The counters. Those marked rare need schedules that are aimed at them.

counters="sim --count 10000000 --mix counters hash"
raises="sim --count 10000000 --mix raises hash"
cuts="sim --count 10000000 --mix cuts --focus snapset_counters_ hash"
focused="sim --count 10000000 --mix counters --focus counters_ hash"

mutant "a commit does not notice a cut" "$counters" counters.c \
	'seq && tag >= seq ? READ_ONCE(counter->saved) : count;' 'count;'
mutant "a stale committer saves its count" "$counters" counters.c \
	'if (counters_load(counter) >= number) return;' ''
mutant "the tag is raised before the count is saved" "$counters" counters.c \
	'snapset_raise(&counter->tag, seq);' '' \
	'snapset_raise(&counter->saved,' \
	'snapset_raise(&counter->tag, seq); snapset_raise(&counter->saved,'
mutant "a cut reads the tag before the count" "$counters" counters.c \
	'u64 tag = smp_load_acquire(&counter->tag);' '' \
	'u64 count = counters_load(counter);' \
	'u64 tag = smp_load_acquire(&counter->tag); u64 count = counters_load(counter);'
mutant "a cut adopts one that began before it" "$counters" counters.c \
	'latest->seq >= first' 'latest->seq + 1 >= first'
mutant "a double read reads the counters once" "$counters" counters.c \
	'if (sum == before)' 'if (true)'
mutant "a double read overlooks a split" "$sim --mix blocks list" counters.c \
	'return view->updates + sums[SNAPSET_RESHAPED];' 'return view->updates;'
mutant "a double read counts while a cut is under way" "$cuts" counters.c \
	'|| (u64)atomic64_read(&counters->seq) != seq' ''
mutant "two CPUs take the same counters" "$sim hash" counters.c \
	'for (i = 0; cmpxchg(&counters->cpus[i], NULL, cpu); i++) ;' \
	'i = READ_ONCE(counters->nr_cpus); WRITE_ONCE(counters->cpus[i], cpu);'
mutant "the number of CPUs is stored, not raised" "$sim hash" counters.c \
	'snapset_raise(&counters->nr_cpus, i + 1);' 'WRITE_ONCE(counters->nr_cpus, i + 1);'
mutant "a cut is freed while others may read it" "$counters" counters.c \
	'if (cut && cut->published)' 'if (false)'
mutant "rare: the saved count is stored, not raised" "$counters" counters.c \
	'snapset_raise(&counter->saved, number - 1)' 'WRITE_ONCE(counter->saved, number - 1)'
mutant "rare: the tag is stored, not raised" "$focused" counters.c \
	'snapset_raise(&counter->tag, seq)' 'WRITE_ONCE(counter->tag, seq)'
mutant "rare: a raise is not retried" "$raises" counters.c \
	'cmpxchg(word, old, value) != old' '(cmpxchg(word, old, value), false)'
mutant "rare: a cut does not read its number again" "$focused" counters.c \
	'(u64)atomic64_read(&counters->seq) != mine->seq' 'false'
mutant "every cut of one number stands" "$sim --mix cuts hash" counters.c \
	'mine->published = false; }' \
	'mine->published = false; return sim_check_cut(counters, mine->seq, mine->view.updates), cut_give(mine, view); }'
