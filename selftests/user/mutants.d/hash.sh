# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The tree of digits.

waves="$sim --mix waves hash"

mutant "a node is copied without being frozen" "$waves" radix.c \
	'snapset_slot_freeze(&slots[run])' 'snapset_slot_load(&slots[run])'
mutant "a frozen slot is updated" "$waves" hash.c \
	'if (unlikely(snapset_slot_is_frozen(place.word)))' 'if (false)'
mutant "a writer waits for a rebuild" "$frozen --mix waves hash" hash.c \
	'ret = snapset_hash_rebuild(table, request, &path);' 'ret = -EAGAIN;'
mutant "a node is replaced under a frozen parent" "$waves" hash_reshape.c \
	'while (path->level && snapset_slot_is_frozen(path->words[path->level]))' \
	'while (false)'
mutant "a resize request overwrites an update" "$waves" radix.h \
	'return cmpxchg(place->slot, place->word, ...) == place->word;' \
	'WRITE_ONCE(*place->slot, ...); return true;'
mutant "a block moves down over an update" "$waves" hash_reshape.c \
	'if (cmpxchg(place->slot, place->word, (unsigned long)node | SNAPSET_SLOT_NODE) != place->word) ...;' \
	'WRITE_ONCE(*place->slot, (unsigned long)node | SNAPSET_SLOT_NODE);'
mutant "a split forgets the block that it replaces" "$sim --mix blocks hash" hash_reshape.c \
	'rebuild->blocks[i]->prev = old;' ''
mutant "a scan takes a block's entries as sorted" "$sim --mix walks hash" scan.c \
	'at && scan_order(' 'false && scan_order('
mutant "a report's first key is taken for its least" "$sim --mix walks hash" image.c \
	'if (snapset_type_is_ordered(store->type)) return;' 'return;'
mutant "sparse blocks are never merged" "threads hash shapes" hash.c \
	'snapset_hash_shrink(table, request, &path, &place);' ';'
mutant "a retry keeps the sort key of another order" "threads hash follows" hash.c \
	'request->order = store->seed.order;' ''
mutant "a lookup does not commit" "$sim hash" hash.c \
	'snapset_block_commit(store, place.block);' ''
mutant "long entries leave their empty blocks behind" "threads hash shapes" hash_reshape.c \
	'return !a->count && !b->count;' 'return false;'
mutant "a deep lookup keeps the quick hash" "threads hash chosen" hash.c \
	'hash_find_key(hash_of(store), key, size, &hash, NULL, &place);' \
	'hash_find(hash_of(store), hash, NULL, &place);'
mutant "a deep split goes by the quick hash" "$waves" hash_reshape.c \
	'old, i), level),' 'old, i), 0),'
mutant "a scan goes by quick sort keys alone" "threads hash chosen" scan.c \
	'key ? store->type->sort_key(store, key) : sort_key' 'sort_key'
mutant "expiry is given the quick hash" "threads hash wherever" hash.c \
	'if (store->layout.deadline_offset && request->changed &&' 'if (false &&'
mutant "long keys are compared only at their ends" "threads hash byte" hash.c \
	'hash_same_start(entry, key, last))' 'true)'
