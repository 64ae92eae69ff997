# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The mutants: a name, the test that must catch it, a file in kmod/core, and pairs
# of old and new text.

sim="sim --count 2000000"
rare="sim --count 20000000 --mix counters hash"
raises="sim --count 20000000 --mix raises hash"
cuts="sim --count 20000000 --mix cuts hash"
frozen="sim --count 1000 --freeze"

# The list and the collector.

mutant "a writer reports after the unlink" "$sim --mix walks skiplist" list.c \
	'snapset_collectors_report(&store->collectors, match, ...); ... return SNAPSET_PRESENT;' \
	'change->ended = match;
	 change->unfinished = !list_unlink(place->prev, match, end);
	 snapset_collectors_report(&store->collectors, match, ...);
	 return SNAPSET_PRESENT;'
mutant "a helper does not report" "$sim --mix walks hash" list.c \
	'snapset_collectors_report(&store->collectors, node, death);' ''
mutant "a helper does not commit" "$sim hash" list.c \
	'snapset_tally_commit(&store->tally, death);' ''
mutant "an update does not commit the birth that it meets" "$sim hash" list.c \
	'snapset_list_commit_birth(store, match);' ''
mutant "a lookup does not commit a birth" "$sim hash" list.h \
	'snapset_list_commit_birth(store, node);' ''
mutant "a lookup does not commit a death" "$sim hash" list.h \
	'snapset_tally_commit(&store->tally, snapset_end_ticket(end));' ''
mutant "every helper sets a replacement's link" "$sim --mix keys hash" list.c \
	'cmpxchg(&replacement->next, SNAPSET_LINK_UNSET, next)' \
	'WRITE_ONCE(replacement->next, next)'
mutant "a search waits for a slow writer" "$frozen hash" list.c \
	'unsigned long death = snapset_end_ticket(end);' \
	'unsigned long death = 0; return false;'
mutant "a node is freed without a grace period" "$sim hash" pool.c \
	'call_rcu_hurry(&bag->rcu, limbo_bag_free)' 'limbo_bag_free(&bag->rcu)'
mutant "the collector is published after the cut" "$sim --mix walks hash" collector.c \
	'cut = snapset_tally_cut(tally, spare);' '' \
	'preempt_disable();' 'preempt_disable(); cut = snapset_tally_cut(tally, spare);'
mutant "a lost report goes unnoticed" "$sim --mix walks hash" collector.c \
	'WRITE_ONCE(collector->failed, true);' ''
mutant "reports are taken without asking the cut" "$sim --mix walks skiplist" collector.c \
	'if (snapset_collector_alive(...))' 'if (true)'
mutant "a walk ignores a replacement" "$sim --mix walks hash" collector.h \
	'return snapset_end_replacement(end);' 'return NULL;'
mutant "a snapshot of an older generation is shared" "$sim --mix walks hash" shelf.c \
	'if (other < generation) break;' '' 'other == generation' 'other <= generation'
mutant "every death is reported" "threads churn" collector.c \
	'collector->has_cut, true' 'collector->has_cut, false'
mutant "a walk never turns round" "threads appender" snapshot.c \
	'walk_backwards(walk, &chunk);' ';'
mutant "no writer assists a walk" "threads flood" assist.c \
	'assist_step(store, collector);' ';'
mutant "an assistant reports nothing" "$sim --mix walks hash" assist.c \
	'snapset_collector_keep(collector, nodes[i]);' ';'
mutant "an assistant moves the walk on before it reports" "$sim --mix walks skiplist" assist.c \
	'for (i = 0;' 'snapset_raise(&collector->low, next); for (i = 0;'

# The counters. The last five fail the most rarely.

mutant "a commit does not notice a cut" "$rare" tally.c \
	'return tag >= seq ? READ_ONCE(slot->saved) : count;' 'return count;'
mutant "a stale committer saves its count" "$rare" tally.c \
	'if (smp_load_acquire(&slot->count) >= number) return; /* In this' '/* In this'
mutant "the tag is raised before the count is saved" "$rare" tally.c \
	'snapset_raise(&slot->tag, seq);' '' \
	'snapset_raise(&slot->saved,' \
	'snapset_raise(&slot->tag, seq); snapset_raise(&slot->saved,'
mutant "a cut reads the tag before the count" "$rare" tally.c \
	'u64 tag = smp_load_acquire(&slot->tag);' '' \
	'u64 count = smp_load_acquire(' \
	'u64 tag = smp_load_acquire(&slot->tag); u64 count = smp_load_acquire('
mutant "a cut adopts one that began before it" "$rare" tally.c \
	'latest->seq >= first' 'latest->seq + 1 >= first'
mutant "rare: the saved count is stored, not raised" "$rare" tally.c \
	'snapset_raise(&slot->saved, number - 1)' 'WRITE_ONCE(slot->saved, number - 1)'
mutant "rare: the tag is stored, not raised" "$rare" tally.c \
	'snapset_raise(&slot->tag, seq)' 'WRITE_ONCE(slot->tag, seq)'
mutant "rare: a raise is not retried" "$raises" tally.c \
	'while (old < value &&' 'if (old < value &&'
mutant "rare: a cut that lost the race stands too" "$cuts" tally.c \
	'return mine; }' 'return mine; } return mine;'
mutant "rare: a cut does not read its number again" "$rare" tally.c \
	'(u64)atomic64_read(&tally->seq) != mine->seq' 'false'

# Towers.

mutant "a search steps down from a dead tower" "$sim --mix keys skiplist" skiplist.c \
	'if (unlikely(skip_is_dead(node))) continue;' ''
mutant "a tower is linked ahead of its own key" "$sim --mix keys skiplist" skiplist.c \
	'if (after && !snapset_node_order(...)) return false;' ''
mutant "a tower is freed while it is being built" "$sim --mix keys skiplist" skiplist.c \
	'if (!atomic_dec_and_test(&tower->holds))' \
	'if (request->op != SNAPSET_OP_DELETE && !atomic_dec_and_test(&tower->holds))'
mutant "a tower's link is not marked before it goes" "$sim --mix keys skiplist" skiplist.c \
	'next = snapset_link_mark(skip_link(node, level))' \
	'next = snapset_link_follow(skip_link(node, level))'

# Buckets.

mutant "a bucket is used before it is linked" "$sim --mix waves hash" hash.c \
	'for (; linked < end; linked++)' \
	'WRITE_ONCE(table->extent, hash_extent(top, end)); for (; linked < end; linked++)'
mutant "a bucket is marked while searches start at it" "$frozen --mix waves hash" hash.c \
	'smp_store_release(&table->extent, extent);' '' \
	'table->unlinked = start_poll' \
	'WRITE_ONCE(table->extent, extent); table->unlinked = start_poll'
mutant "a bucket is linked again without a grace period" "$sim --mix waves hash" hash.c \
	'!poll_state_synchronize_rcu(table->unlinked)' 'false'
mutant "buckets are freed without a grace period" "$sim --mix waves hash" hash.c \
	'kvfree_rcu_mightsleep(buckets)' 'kvfree(buckets)'

# Exchange and generations.

swaps="$sim --mix exchanges skiplist"
mutant "an exchange does not wait for its second set" "$swaps" exchange.c \
	'(other->store, NULL); synchronize_rcu();' '(other->store, NULL);'
mutant "an exchange does not wait for its first set" "$swaps" exchange.c \
	'exchange_generation(new); synchronize_rcu();' 'exchange_generation(new);'
mutant "an exchange leaves the second set's generation" "$swaps" exchange.c \
	'other_generation + 1' 'other_generation'
mutant "the new generation forgets updates under way" "$swaps" store.c \
	'+ PID_MAX_LIMIT' ''
mutant "each caller settles its own generation" "$swaps" store.c \
	'seen == GENERATION_PENDING ? first : seen' 'first'
mutant "a snapshot is cut after its read section" "$swaps" snapshot.c \
	'walk->store = store;' 'walk->store = store; rcu_read_unlock(); rcu_read_lock();'

# Limits and budgets.

mutant "a set is full of the very key that it refuses" "$sim --mix keys hash" list.c \
	'snapset_link_load(place->prev) != place->link' 'false'
mutant "a retry keeps the rank of another order" "threads waits" hash.c \
	'request->order = store->seed.order;' ''
mutant "buckets that were refused stay paid for" "threads paid" hash.c \
	'count < table->retry_at ? top - 1 : top' 'top'
mutant "one budget carries both sides of an exchange" "threads carries" exchange.c \
	'offset = snapset_meter_drawn(&old->meter)' 'offset = 0'
