# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Eviction.

evict="$sim --evict hash"

mutant "a timed entry is counted only once it is stored" "$evict" evict.c \
	'bool counted = timed &&' 'bool counted = false &&' \
	'atomic_long_add_return(excess, &raw_cpu_ptr(timed)->removed);' \
	'atomic_long_add_return(excess < 0 ? 1 : excess, excess < 0 ? &raw_cpu_ptr(timed)->added : &raw_cpu_ptr(timed)->removed);'
mutant "a permanent entry goes although the set has room again" "$evict" evict.c \
	'return full ? EVICT_PERMANENT : EVICT_NONE;' 'return EVICT_PERMANENT;'
mutant "a victim goes although it has lost its deadline" "$evict" evict.c \
	'victim.deadline = SNAPSET_NEVER - 1;' ';'
mutant "a writer does not look at the set again after the index" "$evict" evict.c \
	'while (class != indexed);' 'while (false);'
mutant "a change of class leaves the indexes alone" "$evict" evict.c \
	'was_timed != is_timed ||' ''
mutant "other writers' evictions look like room" \
	"$sim --evict --mix index --focus counters_load skiplist" update.c \
	'return inserted - deleted >= limit ? -EAGAIN : 0;' 'return 0;'
mutant "a search does not commit the delete that has left it no victim" "$evict" evict.c \
	'snapset_block_commit(source, block);' ''
mutant "a victim goes although it has become an exception" \
	"$sim --evict --mix all trie" operation.h \
	'!snapset_entry_is_exception(layout, entry)); /* A packet' 'true); /* A packet'
mutant "an overdue entry leaves without the count's knowledge" "$evict" call.c \
	'call_apply(set, store, &expiry)' 'set->type->apply(store, &expiry)'
mutant "a set above its limit stays there" "threads hash eviction" evict.c \
	'#define EVICT_VICTIMS 2U' '#define EVICT_VICTIMS 1U'
mutant "the victim is due last" "threads hash eviction" evict.c \
	'deadline < search->deadline' 'deadline > search->deadline'
mutant "timed entries are sought in the set itself" "threads trie eviction" evict.c \
	'if (store->eviction.index[search.class])' 'if (false)'
mutant "a search ends with the usual sample" "threads hash eviction" evict.c \
	'search->deadline <= search->request->deadline' 'true'
mutant "a search has no bound on keys" "threads hash eviction" evict.c \
	'search->seen >= EVICT_SAMPLE_MAX' 'false'
mutant "an entry that its index lacks is never evicted" "threads hash eviction" evict.c \
	'evict_sample(&search, store, draw);' '{ if (!store->eviction.timed || search.class) evict_sample(&search, store, draw); }'
mutant "an index keeps a key that has gone" "threads hash eviction" evict.c \
	'if (source != store)' 'if (false)'
mutant "a full cgroup refuses an insert that has evicted" "threads hash eviction" evict.c \
	'request->reserve = NULL; snapset_request_overdraw(request);' ''
mutant "a process does not wait for a hidden victim" "threads hash eviction" evict.c \
	'synchronize_rcu();' ''
mutant "a new exception stays in the index" "threads hash eviction" evict.c \
	'!is_timed && !request->keeps_deadline' 'false'
mutant "a staged set evicts" "threads hash eviction" create.c \
	'set->evicts = !like &&' 'set->evicts ='
