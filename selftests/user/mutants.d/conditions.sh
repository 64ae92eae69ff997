# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Conditional puts, deletes and exchanges.

conditions="$sim --conditions"

mutant "a condition ignores the value" "$conditions --mix keys hash" operation.h \
	'request->op == SNAPSET_OP_LOOKUP_DELETE || !memcmp' 'true || !memcmp'
mutant "a condition takes an exception for an entry" "$conditions --mix matches trie" operation.h \
	'return request->except == snapset_entry_is_exception(layout, entry) &&' 'return'
mutant "a condition holds for an overdue entry" "$conditions --mix expiry hash" operation.h \
	'if (request->op != SNAPSET_OP_RENEW && ... return false;' \
	'if (request->op != SNAPSET_OP_RENEW) return snapset_entry_is_expected(layout, request, entry);'
mutant "a conditional put adds its key" "$conditions --mix keys hash" update.h \
	'!(BIT(op) & SNAPSET_OPS_NEED_ENTRY)' \
	'op == SNAPSET_OP_PUT_IF || !(BIT(op) & SNAPSET_OPS_NEED_ENTRY)'
mutant "a conditional delete is decided before the block is sealed" \
	"$conditions --in-place --mix keys hash" in_place.c \
	'birth |= SNAPSET_BLOCK_SEALED;' ''
mutant "a helper compares with the value that it expects itself" "$conditions --mix keys wflist" wflist.c \
	'request.expected = record->entry + layout->entry_size;' \
	'request.expected = request.expected ?: record->entry + layout->entry_size;'
mutant "a delete slips past a conditional exchange" "$conditions --mix exchanges skiplist" call.c \
	'ret == SNAPSET_ABSENT && BIT(request->op) & SNAPSET_OPS_NEED_ENTRY' \
	'BIT(request->op) & SNAPSET_OPS_NEED_ENTRY'
mutant "an insert with nothing to do stops a conditional exchange" "threads hash refused" call.c \
	'READ_ONCE(set->gate) == SNAPSET_GATE_OFFERED' 'false'
mutant "a set without flags skips the condition" "$conditions --mix keys hash" update.h \
	'!layout->plain || BIT(op) & SNAPSET_OPS_COMPARE' '!layout->plain'
