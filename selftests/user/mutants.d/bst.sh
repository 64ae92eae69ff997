# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Flags and tags.

waves="$sim --mix waves bst"

mutant "a removed leaf stays in the tree" "$waves" bst.c \
	'while (bst_find(tree, &bound, &path) == cell)' 'while (false)'
mutant "a frozen cell from the index is trusted" "$sim --mix index bst" chain.c \
	'if (likely(!snapset_slot_is_frozen(place->word)) || !cell)' 'if (true)'
mutant "the sibling's edge is not tagged" "$waves" bst.c \
	'bst_tag(&path->parent->child[stays])' \
	'snapset_slot_load(&path->parent->child[stays])'
mutant "the leaf's edge is not flagged" "$waves" bst.c \
	'leaf, path->leaf) != leaf' 'leaf, leaf) != leaf'
mutant "a helper cuts out the leaf that is only tagged" "$waves" bst.c \
	'path->leaf & BST_FLAG ? !path->side : path->side' '!path->side'
mutant "an insert redirects a tagged edge" "$waves" bst.c \
	'if (path.leaf & (BST_FLAG | BST_TAG) ||' 'if (path.leaf & BST_FLAG ||'
mutant "an insert waits for a slow delete" "$frozen --mix waves bst" bst.c \
	'{ bst_remove(tree, request, &path); continue;' '{ continue;'
mutant "a tagged edge serves as the anchor" "$frozen --mix waves bst" bst.c \
	'if (!(edge & BST_TAG)) {' 'if (true) {'
mutant "only the last inner node of a row is discarded" "$waves" bst.c \
	'*inner = path->top;' '*inner = path->parent;'
mutant "a dead cell stays beside one of its bound" "$waves" bst.c \
	'(met && !snapset_cell_order(layout, met, &bound))' 'false'
mutant "a dead cell drives out a live one" "$waves" bst.c \
	'if (snapset_cell_is_frozen(cell)) return 0;' ''

# What the trees share.

mutant "a search ends at a leaf above its key" "$waves" bintree.c \
	'if (!cell || snapset_cell_order(...) <= 0)' 'if (true)'
mutant "a split does not wait for the index" "threads bst sleep" chain.c \
	'if (likely(!READ_ONCE(chain->backlog)))' 'if (true)'
mutant "the backlog is not freed with its store" "$waves" chain.c \
	'if (atomic_read(&cell->refs) < 2)' 'if (false)'
