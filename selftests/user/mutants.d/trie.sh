# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The trie's nodes, its gaps, and the longest match.

waves="$sim --mix waves trie"
matches="$sim --mix matches trie"
steps="sim --count 2000 --matches trie"

mutant "a node is copied without being frozen" "$waves" radix.c \
	'snapset_slot_freeze(&slots[run])' 'snapset_slot_load(&slots[run])'
mutant "a frozen slot is updated" "$waves" trie.c \
	'if (unlikely(snapset_slot_is_frozen(place.word)))' 'if (false)'
mutant "a writer waits for a rebuild" "$frozen --mix waves trie" trie.c \
	'ret = snapset_trie_rebuild(trie, request, &path);' 'ret = -EAGAIN;'
mutant "a node is replaced under a frozen parent" "$waves" trie_node.h \
	'if (!snapset_slot_is_frozen(place->word))' 'if (true)'
mutant "a resize request overwrites an update" "$waves" radix.h \
	'return cmpxchg(place->slot, place->word, ...) == place->word;' \
	'WRITE_ONCE(*place->slot, ...); return true;'
mutant "a block gives way to a gap before it is settled" "$sim --mix blocks trie" trie_reshape.c \
	'snapset_block_settle(&trie->store, block);' ';'
mutant "a walk passes the node behind a gap" "$sim --mix walks trie" trie.c \
	'!place->block && trie_enter(' 'false && trie_enter('
mutant "sparse blocks are never merged" "threads trie deep" trie.c \
	'snapset_trie_shrink(trie, request);' ';'
mutant "a node stays for its only child" "threads trie deep" trie_reshape.c \
	'|| trie_only_child(path.node)' ''
mutant "a boundary borders on no entry" "threads trie within" trie_reshape.c \
	'boundary = trie_entry_digit(trie, old, high, depth);' \
	'boundary = (boundary + trie_entry_digit(trie, old, high, depth) + 1) / 2;'

mutant "a match does not commit its own block" "$matches" trie_match.c \
	'snapset_block_commit(&trie->store, block);' ''
mutant "a match does not commit another block" "$matches" trie_match.c \
	'snapset_block_commit(&trie->store, block);' 'if (key == from) snapset_block_commit(&trie->store, block);'
mutant "a lookup does not commit" "$sim trie" trie_match.c \
	'snapset_block_commit(&trie->store, place.block);' ''
mutant "a match does not read its own block again" "$matches" trie_match.c \
	'if (match.searched) { entry = ...;' 'if (match.searched) {'
mutant "a match reads only its own block again" "$steps" trie_match.c \
	'if (match_other_blocks(&match, best))' 'if (false)'
mutant "a match ignores the log" "$matches" trie_match.c \
	'if (!match_is_stale(&match, since))' 'if (true)'
mutant "a match does not read its own block after the log" "$matches" trie_match.c \
	'entry = match_own_block(&match); if (entry) break; match.searched' 'match.searched'
mutant "a match trusts a frozen slot" "$matches" trie_match.c \
	'!snapset_slot_is_frozen(own->word) &&' ''
mutant "any delete makes a match read again" "$steps" trie_match.c \
	'if (match_covers(match->trie, ...match->key))' 'if (true)'
mutant "merges make a match read again for ever" "$steps" trie_match.c \
	'match->merges += record->merged;' ''
mutant "a match ignores merges but trusts the filter" "$steps" trie_match.c \
	'filtered = match->merges < MATCH_MERGES' 'filtered = true'

mutant "an insert counts no prefix" "$matches" trie.c \
	'!snapset_trie_spans(trie, path->node, key)' 'true'
mutant "an insert counts its prefix afterwards" "$matches" trie.c \
	'ret = snapset_trie_filter_add(...); if (ret) return ret; ...snapset_trie_filter_undo(trie, key);' \
	'ret = snapset_update(&trie->store, request, place);
	while (ret >= 0 && snapset_trie_filter_add(trie, request, key));'
mutant "a failed insert stays counted" "$matches" trie.c \
	'snapset_trie_filter_undo(trie, key);' ';'
mutant "an insert into a gap counts no prefix" "$matches" trie_reshape.c \
	'spans = snapset_trie_spans(trie, node, key);' 'spans = false;'
mutant "a split counts no prefix" "$matches" trie_filter.c \
	'rebuild->added == 2 && trie_has_nets(trie)' 'false'
mutant "a failed split stays counted" "$sim --mix waves trie" trie_filter.c \
	'err && split &&' 'false &&'
mutant "a merge uncounts no prefix" "threads trie forgets" trie_filter.c \
	'rebuild->added == 1 && trie_filter(trie)' 'false'
mutant "a delete uncounts no prefix" "$steps" trie_filter.c \
	'if (snapset_trie_spans(trie, node, request->probe.key))' 'if (false)'
mutant "a slow writer clears the bit of a length that is counted again" "$sim --mix matches --focus filter_update trie" trie_filter.c \
	'new + BIT(FILTER_WORD_BITS)' 'new'
mutant "a prefix is uncounted without a record" "$matches" trie_filter.c \
	'record_push(trie, request, record);' \
	'snapset_discard(request, &record->garbage, record_size(trie, record->count));'
mutant "a delete is logged only afterwards" "$steps" trie_filter.c \
	'record_push(trie, request, before); ...;' '...; record_push(trie, request, before);'

# Keys of several fields.

model="threads trie prefixes"

mutant "a match ignores the end of a long exact field" "$model" trie_match.c \
	'!memcmp(stored, key, layout->prefix_offset)' 'true'
mutant "a match ignores the second prefix" "$model" trie_match.c \
	'for (field = layout->prefixes; field--;)' 'for (field = 1; field--;)'
mutant "the second prefix of a single address never spans blocks" "$model" trie_filter.c \
	'if (field == prefixes || !node)' 'if (field || !node)'
mutant "a second reading stops at an equal first prefix" "$steps" trie_match.c \
	'tie + last' 'tie + 1'
mutant "a block answers for one truncation too many" "$model" trie_match.c \
	'match->shared - start' 'match->shared - start - 1'
mutant "a block answers for the second prefixes of another first" "$model" trie_match.c \
	'match->shared = 8 * SNAPSET_KEY_MAX;' ''
mutant "a put in place leaves an entry the kind that it was" "$model" in_place.c \
	'!snapset_entry_changes_kind(layout, request, copy)' 'true'
