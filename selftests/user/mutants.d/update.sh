# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Install, commit, report and settle; and what an operation does to a block.

blocks="$sim --mix blocks"

mutant "a block is replaced before it is settled" "$sim hash" update.c \
	'if (prev) snapset_block_settle(store, prev);' ''
mutant "a merge does not settle its second block" "$blocks list" update.c \
	'snapset_block_settle(store, more[i]);' ';'
mutant "a merge does not report its second block" "$blocks hash" settle.h \
	'i < block->more;' 'false;'
mutant "a helper does not commit" "$sim hash" settle.c \
	'snapset_counters_commit(&store->counters, ticket);' ''
mutant "a helper does not report" "$blocks hash" settle.c \
	'snapset_block_report(store, block, prev, ticket);' ''
mutant "a helper reads the old block after the flag" "$sim --mix walks hash" settle.c \
	'snapset_block_report(store, block, prev, ticket);' \
	'prev = smp_load_acquire(&block->prev); snapset_block_report(store, block, prev, ticket);'
mutant "a writer sets the flag before it reports" "$blocks skiplist" update.c \
	'snapset_block_report(store, block, prev, claim.ticket);' \
	'snapset_block_flag(store, block, prev, claim.ticket); snapset_block_report(store, block, prev, claim.ticket);'
mutant "the old block is discarded before the flag is set" "$blocks hash" update.c \
	'if (prev) snapset_discard(request, &prev->garbage, prev->size);' '' \
	'snapset_block_report(store, block, prev, claim.ticket);' \
	'if (prev) snapset_discard(request, &prev->garbage, prev->size);
	 snapset_block_report(store, block, prev, claim.ticket);'
mutant "a ticket is taken with interrupts on" "sim --count 10000 --nest hash" update.c \
	'int err; local_irq_save(flags);' 'int err; preempt_disable(); local_irq_save(flags);' \
	'if (unlikely(!claim->ticket))' 'local_irq_restore(flags); if (unlikely(!claim->ticket))' \
	'local_irq_restore(flags); return err;' 'preempt_enable(); return err;'
mutant "a probe may update where interrupts are off" "$sim hash" set.h \
	'&& !irqs_disabled()' ''
mutant "a reader does not commit" "$sim hash" update.h \
	'snapset_block_commit(store, place->block);' ''
mutant "a split moves the generation" "$blocks skiplist" counters.c \
	'view->updates = sums[SNAPSET_INSERTED] +' \
	'view->updates = sums[SNAPSET_RESHAPED] + sums[SNAPSET_INSERTED] +'
mutant "a set is full of the very key that it refuses" "$sim --mix keys hash" update.c \
	'snapset_slot_load(slot) != word' 'false'
mutant "a key is refused before its delete has taken effect" "$sim --mix keys hash" update.c \
	'snapset_block_commit(store, old);' ''
mutant "a renewal overwrites the value" "$sim --mix expiry hash" operation.h \
	'!(found && request->op == SNAPSET_OP_RENEW)' 'true'
mutant "an increment drops the deadline" "$sim --mix expiry hash" operation.h \
	'!(found && request->keeps_deadline)' 'true'
mutant "the padding is left as it was" "threads hash shapes" operation.h \
	'memset(entry, 0, layout->entry_size);' ';'
mutant "an update wakes nobody" "$sim hash" call.c \
	'request->deadline); snapset_set_notify(set);' 'request->deadline);'
mutant "a watcher is told before the change" "$sim hash" call.c \
	'request->deadline); snapset_set_notify(set);' 'request->deadline);' \
	'request->quota = READ_ONCE(set->quota);' \
	'request->quota = READ_ONCE(set->quota); snapset_set_notify(set);'
mutant "an update acts on an overdue entry" "$sim --mix expiry hash" call.c \
	'request->now = now;' ';'
mutant "an update takes an entry for overdue a nanosecond early" "$sim --mix expiry hash" call.c \
	'request->now = now;' 'request->now = now + 1;'
mutant "an update expires an entry that has been renewed" "$sim --mix expiry hash" call.c \
	'expiry.op = SNAPSET_OP_EXPIRE;' 'expiry.op = SNAPSET_OP_DELETE;'
