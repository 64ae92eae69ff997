# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Announcing, helping, outcomes and marks.

keys="$sim --mix keys wflist"

mutant "a helper does not settle the block first" "$keys" wflist.c \
	'snapset_block_settle(&list->chain.store, place->block);' ''
mutant "a helper does not look at the record again" "$keys" wflist.c \
	'if (wf_applied(record) || READ_ONCE(record->outcome))' 'if (READ_ONCE(record->outcome))'
mutant "a record is applied after its outcome" "$keys" wflist.c \
	'if (wf_applied(record) || READ_ONCE(record->outcome))' 'if (wf_applied(record))'
mutant "a record is closed without a mark" "$keys" wflist.c \
	'if (!(place.word & (SNAPSET_SLOT_FROZEN | WF_MARKED)) &&' 'if (false &&'
mutant "a record is closed although its mark failed" "$keys" wflist.c \
	'place.word | WF_MARKED) != place.word) return;' \
	'place.word | WF_MARKED) != place.word) ;'
mutant "a record is applied to a marked slot" "$keys" wflist.c \
	'if (place.word & WF_MARKED)' 'if (false)'
mutant "a record is freed before its writer is done" "$keys" wflist.c \
	'READ_ONCE(old->released)' 'true'
mutant "a record is released before its block is settled" "$keys" wflist.c \
	'snapset_block_settle(store, place.block);' ''
mutant "a split's halves keep the tag" "$sim --mix waves wflist" chain.c \
	'snapset_chain_block(halves[1])->tag = NULL;' ''
mutant "a record is announced with interrupts on" "$keys" wflist.c \
	'local_irq_save(flags);' 'preempt_disable();' \
	'local_irq_restore(flags);' 'preempt_enable();'
mutant "nobody helps" "$sim --starve wflist" wflist.c \
	'record->phase >= mine->phase ||' 'true ||'
