# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Updates in place, and reading from the blocks that have them.

in_place="$sim --in-place"

mutant "a block is copied without being sealed" "$in_place hash" block.c \
	'snapset_block_seal(layout, old);' ''
mutant "the left block of a merge is not sealed" "$in_place --mix blocks skiplist" block.c \
	'snapset_block_seal(layout, left);' ''
mutant "a hash block is split without being sealed" "$in_place --mix blocks hash" hash_reshape.c \
	'snapset_block_seal(layout, old);' ''
mutant "a sealed block is updated in place" "$in_place hash" in_place.c \
	'&& !sealed' ''
mutant "a block is updated in place before it is settled" "$in_place hash" in_place.c \
	'snapset_block_settle(store, block);' ''
mutant "an update in place is not reported" "$in_place hash" in_place.h \
	'snapset_collectors_report(store, block, claim->ticket);' ';'
mutant "an update in place keeps the old ticket" "$in_place hash" in_place.h \
	'*birth = claim->ticket | SNAPSET_TICKET_SETTLED;' ''
mutant "an expiry is decided before the block is sealed" "$in_place --mix expiry hash" in_place.c \
	'birth |= SNAPSET_BLOCK_SEALED;' ''
mutant "a reader keeps a spoilt copy" "$in_place hash" lock.c \
	'likely(snapset_block_is_unchanged(reader->block, reader->birth))' 'true'
mutant "a reader waits for the writer that it has interrupted" "$in_place hash" lock.c \
	'in_nmi() || irqs_disabled()' 'false'
mutant "a packet merges into a sealed block" "$in_place --mix sums hash" in_place.h \
	'merges = !(birth & SNAPSET_BLOCK_STATE);' 'merges = true;'
mutant "a packet merges into an overdue entry" "$in_place --mix expiry hash" in_place.h \
	'merges &= deadline > *time;' ''
mutant "a packet merges into a block that is not settled" "$in_place --mix sums hash" in_place.h \
	'snapset_block_birth(block) & SNAPSET_TICKET_SETTLED' 'true'
mutant "a packet merges where it has interrupted the lock's holder" "$in_place --mix sums hash" in_place.h \
	'irqs_disabled_flags(flags)' 'false'

prefixes="$in_place --mix matches trie"

mutant "a match gives the value of a prefix that is no longer the longest" "$prefixes" call.c \
	'!hit.spans && snapset_entry_read' 'snapset_entry_read'
mutant "a match merges without a guard" "$prefixes" guard.c 'request->guard = &guard;' ''
mutant "a packet's match merges without a guard" "$prefixes" merge.c \
	'hit.spans ? &guard : NULL' 'NULL'
mutant "a match merges into a copied block without a guard" "$prefixes" update.c \
	'request->guard && change->kind == SNAPSET_REPLACED' 'false'
mutant "a longer prefix leaves a match's listed guard valid" "$prefixes" guard.c \
	'!store->type->covers(store, inserted, guard->address)' 'true'
mutant "a match misses when the prefix that it would merge into goes" "$prefixes" guard.c \
	'ret == SNAPSET_ABSENT ? -ESTALE : ret' 'ret'
mutant "any insert makes a match that merges search again" "sim --count 200 --matches trie" guard.c \
	'guard->inserts++;' ';'

mutant "a walk does not wait for a writer" "$in_place hash" settle.c \
	'likely(!snapset_birth_is_writing(birth))' 'true'
mutant "a merge at the quota leaves its block sealed" "threads skiplist succeed" update.h \
	'|| layout->in_place' ''
mutant "a test of membership waits for the lock" "threads skiplist membership" in_place.c \
	'!request->wants_deadline' 'false'
