# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The chain, without an index.

waves="$sim --mix waves list"

mutant "a frozen cell is updated" "$waves" chain.c \
	'if (unlikely(snapset_slot_is_frozen(place.word)))' 'if (false)'
mutant "a writer waits for a merge" "$frozen --mix waves list" chain.c \
	'chain_merge(chain, request, chain_cell(&place)) ?:' ''
mutant "a cell is merged into a frozen one" "$waves" chain.c \
	'if (snapset_slot_is_frozen(left.word))' 'if (false)'
mutant "a cell is merged twice" "$waves" chain.c \
	'if (snapset_chain_block(left.block)->next != cell)' \
	'if (!snapset_chain_block(left.block)->next || snapset_cell_order(&chain->store.layout, snapset_chain_block(left.block)->next, &(struct snapset_probe){ cell->sort_key, NULL, 0 }))'
mutant "a cell is frozen over an update" "$waves" chain.c \
	'cmpxchg(place->slot, place->word, place->word | SNAPSET_SLOT_FROZEN) == place->word' \
	'(WRITE_ONCE(*place->slot, place->word | SNAPSET_SLOT_FROZEN), true)'
mutant "the head is frozen" "$waves" chain.c \
	'block->count || chain_cell(place) == chain->head' 'block->count'
mutant "only one half of a split gets its ticket" "$sim --mix blocks list" chain.c \
	'.count = 2,' '.count = 1,'
mutant "a bound is compared by its sort key alone" "$waves" chain.c \
	'probe->sort_key < block->high' 'probe->sort_key <= block->high'
mutant "a bound between keys of one sort key has no key" "$waves" chain.c \
	'snapset_sort_key(layout, below) == fixed.sort_key' 'false'
mutant "a bound without a key is above some keys of its sort key" "$waves" chain.c \
	'snapset_least_key[SNAPSET_KEY_MAX] __aligned(8)' \
	'snapset_least_key[SNAPSET_KEY_MAX] = { 0xff }'
mutant "sparse blocks are never merged" "threads list shapes" chain.c \
	'chain_shrink(chain, request, &place);' ';'
mutant "the set's limit lifts the type's" "threads list capacity" call.c \
	'min(limit - 1, set->type->max_entries - 1) + 1' 'limit ?: set->type->max_entries'
