# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Announcing, helping, verdicts and fences.

keys="$sim --mix keys wflist"

mutant "a helper does not settle the block first" "$keys" wflist.c \
	'snapset_block_settle(&list->chain.store, place->block);' ''
mutant "a helper does not look at the record again" "$keys" wflist.c \
	'if (wf_made(record) || READ_ONCE(record->verdict))' 'if (READ_ONCE(record->verdict))'
mutant "a record is applied after its verdict" "$keys" wflist.c \
	'if (wf_made(record) || READ_ONCE(record->verdict))' 'if (wf_made(record))'
mutant "a record is sealed without a fence" "$keys" wflist.c \
	'if (!(place.word & (SNAPSET_SLOT_FROZEN | WF_FENCED)) &&' 'if (false &&'
mutant "a record is sealed although its fence failed" "$keys" wflist.c \
	'place.word) return; /* Release' 'place.word) ; /* Release'
mutant "a record is applied to a fenced slot" "$keys" wflist.c \
	'if (place.word & WF_FENCED)' 'if (false)'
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
