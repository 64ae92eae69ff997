# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The nodes of the index.

index="$sim --mix index skiplist"
racing="$sim --mix blocks --focus skip_ skiplist"
deep="$sim --ballast --mix blocks skiplist"

mutant "a node is rebuilt without being frozen" "$racing" skiplist_reshape.c \
	'skip_freeze(node); for' 'for'
mutant "the left node of a join is not frozen" "$deep" skiplist_reshape.c \
	'skip_freeze(left);' ''
mutant "the right node of a join is not frozen" "$deep" skiplist_reshape.c \
	'skip_freeze(right);' ''
mutant "a writer waits for a rebuild" "$frozen --mix blocks skiplist" skiplist_reshape.c \
	'snapset_slot_is_frozen(word) ||' ''
mutant "a full node is entered" "$deep" skiplist_reshape.c \
	'skip_is_full(child) || skip_is_sparse(child)' 'skip_is_sparse(child)'
mutant "a sparse node is entered" "threads skiplist levels" skiplist_reshape.c \
	'skip_is_full(child) || skip_is_sparse(child)' 'skip_is_full(child)'
mutant "a join makes too big a node" "$sim --ballast --mix index skiplist" skiplist_reshape.c \
	'skip_is_full(skip_child(node, neighbour))' 'false'
mutant "a join leaks its separator" "$index" skiplist_reshape.c \
	'if (is_leaf) snapset_discard(' 'if (false) snapset_discard('
mutant "a dead cell drives out a live one" "$index" skiplist_reshape.c \
	'if (snapset_cell_is_frozen(cell)) return 0;' ''
mutant "a dead cell stays beside one of its bound" "$index" skiplist_reshape.c \
	'replaced = 1;' ';'
mutant "a new cell replaces a separator" "$index" skiplist_reshape.c \
	'place->index && !snapset_cell_order' '!snapset_cell_order'
mutant "a newer cell is unlinked in place of a dead one" "$index" skiplist_reshape.c \
	'place.node->cells[place.index] == cell' \
	'place.index && place.node->cells[place.index]->sort_key == cell->sort_key'
mutant "a dead cell stays in the index" "$index" skiplist_reshape.c \
	'place.node->cells[place.index] == cell' 'false'
mutant "a cell is freed while it is being linked" "$index" chain.c \
	'atomic_set(&cell->refs, 2);' 'atomic_set(&cell->refs, 1);' \
	'return cell_release(chain, request, cell);' 'return 0;'

# Searches.

mutant "bounds are compared by their sort keys alone" "$index" skiplist.h \
	'if (unlikely(sort_keys[at] == sort_key))' 'if (false)'
mutant "the highest key is sought beyond a node's end" "$sim --mix walks skiplist" skiplist.c \
	'last = min(last, node->count - 1);' ''
mutant "a match does not commit" "$sim --mix counters skiplist" chain.c \
	'snapset_block_commit(store, place.block);' ''
mutant "a writer leaves its hint out of date" "threads skiplist levels" skiplist.c \
	'skip_update_hint(leaf, at);' ';'
