# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The trie's nodes, its gaps, and the longest match.

waves="$sim --mix waves trie"
matches="$sim --mix matches trie"
versions="threads trie version"

mutant "a node is copied without being frozen" "$waves" radix.c \
	'snapset_slot_freeze(&slots[run])' 'snapset_slot_load(&slots[run])'
mutant "an only child is copied without being frozen" "$waves" trie_reshape.c \
	'snapset_radix_freeze(&copy);' ''
mutant "a frozen slot is updated" "$waves" trie.c \
	'if (unlikely(snapset_slot_is_frozen(place.word)))' 'if (false)'
mutant "a writer waits for a rebuild" "$frozen --mix waves trie" trie.c \
	'ret = snapset_trie_rebuild(trie, request, &path);' 'ret = -EAGAIN;'
mutant "a node is replaced under a frozen parent" "$waves" trie.h \
	'if (!snapset_slot_is_frozen(place->word))' 'if (true)'
mutant "a resize request overwrites an update" "$waves" radix.h \
	'return cmpxchg(place->slot, place->word, ...) == place->word;' \
	'WRITE_ONCE(*place->slot, ...); return true;'
mutant "a block gives way to a gap before it is settled" "$sim --mix blocks trie" trie_reshape.c \
	'snapset_block_settle(&trie->store, block);' ''
mutant "the limit is checked on a block that has not taken effect" "$sim --mix keys trie" trie.c \
	'snapset_block_commit(store, place->block);' ';'
mutant "a walk passes the node behind a gap" "$sim --mix walks trie" trie.c \
	'!place->block && trie_enter(' 'false && trie_enter('
mutant "sparse blocks are never merged" "threads trie deep" trie.c \
	'snapset_trie_shrink(trie, request);' ';'
mutant "a node stays for its only child" "threads trie deep" trie_reshape.c \
	'|| trie_only_child(path.node)' ''
mutant "a boundary borders on no entry" "threads trie within" trie_reshape.c \
	'boundary = trie_entry_digit(trie, old, high, depth);' \
	'boundary = (boundary + trie_entry_digit(trie, old, high, depth) + 1) / 2;'

mutant "a match does not commit" "$matches" trie_match.c \
	'snapset_block_commit(&trie->store, block);' ''
mutant "a lookup does not commit" "$sim trie" trie_match.c \
	'snapset_block_commit(&trie->store, place.block);' ''
mutant "a match reads its blocks once" "$matches" trie_match.c \
	'match_round(trie, key, &first).sum != first.sum' 'false'
mutant "a match does not read its own block again" "$matches" trie_match.c \
	'round.sum +=' 'if (net.length < key->length) round.sum +='
mutant "a match reads only its own block again" "$matches" trie_match.c \
	'round.sum +=' 'if (net.length == key->length) round.sum +='
mutant "an insert notes no reach" "$matches" trie.c \
	'path->node && trie_has_nets(trie)' 'false'
mutant "an insert notes its reach afterwards" "$matches" trie.c \
	'if (path->node && trie_has_nets(trie)) ... err = snapset_install(store, request, &change);' \
	'change.new = (unsigned long)block; err = snapset_install(store, request, &change);
	if (path->node && trie_has_nets(trie)) ...'
mutant "an insert into a gap notes no reach" "$matches" trie_reshape.c \
	'snapset_trie_note_reach(trie, node, key);' ';'
mutant "a split notes no reach" "$matches" trie_reshape.c \
	'rebuild->added == 2 && trie_has_nets(trie)' 'false'
mutant "an insert keeps the version" "$matches" trie.c \
	'trie_place_version(place) + 1' 'trie_place_version(place)'
mutant "a merge forgets a block's version" "$versions" trie_reshape.c \
	'max(*version, *trie_version(left))' '*version'
mutant "the last merge forgets the gaps' version" "$versions" trie_reshape.c \
	'if (node->count == 2)' 'if (false)'
mutant "a bypass forgets the blocks' versions" "$versions" trie_reshape.c \
	'version = max(version, *trie_version(block));' ''
mutant "a bypass forgets the gaps' version" "$versions" trie_reshape.c \
	'max(node->version, child->version)' 'child->version'
