# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# LLX and SCX.

waves="$sim --mix waves tree"

mutant "replaced nodes are not discarded" "$waves" tree_scx.c \
	'for (i = 1; i < scx->count; i++)' 'for (i = 2; i < scx->count; i++)'
mutant "only the anchor is frozen" "$waves" tree_scx.c \
	'for (i = 0; i < scx->count; i++) { state' 'for (i = 0; i < 1; i++) { state'
mutant "a node thaws to its old version" "$waves" tree_scx.c \
	'scx->versions[i] + TREE_VERSION_STEP' 'scx->versions[i]'
mutant "a node that a helper has frozen fails the SCX" "$frozen --mix waves tree" tree_scx.c \
	'&& state != frozen) return TREE_FAILED;' ') return TREE_UNDECIDED;'
mutant "a late helper overturns the outcome" "$waves" tree_scx.c \
	'cmpxchg(&scx->outcome, TREE_UNDECIDED,' 'WRITE_ONCE(scx->outcome,'
mutant "a late helper stores the edge" "$waves" tree_scx.c \
	'cmpxchg(scx->link, scx->old, scx->new);' 'WRITE_ONCE(*scx->link, scx->new);'
mutant "the anchor thaws before its edge changes" "$waves" tree_scx.c \
	'tree_thaw(scx, 0);' '' 'cmpxchg(scx->link,' 'tree_thaw(scx, 0); cmpxchg(scx->link,'
mutant "nobody helps an SCX" "$frozen --mix waves tree" tree_scx.c \
	'tree_help((struct tree_scx *)state, node);' ''
mutant "a helper does not thaw after a failure" "$frozen --mix waves tree" tree_scx.c \
	'i++; tree_thaw(scx, i);' 'i++;'
mutant "a helper thaws all nodes of an SCX that failed" "$waves" tree_scx.c \
	'while (scx->nodes[i] != node) i++; tree_thaw(scx, i);' \
	'for (; i < scx->count; i++) tree_thaw(scx, i);'
mutant "an SCX that failed leaves its nodes frozen" "$waves" tree_scx.c \
	'for (i = 0; i < scx->count; i++) tree_thaw(scx, i);' ''
mutant "a step trusts the path" "$waves" tree.c \
	'!= path->sub[level - 1].edge' '== 0'
mutant "a delete trusts the sibling that it saw" "$waves" tree.c \
	'.edge != sub.edge' '.edge == 0'
mutant "an edge returns to a leaf that it had" "$waves" tree.c \
	'two_leaves ? 2 : 1' 'two_leaves && path->sub[2].edge ? 1 : 1' \
	'if (two_leaves) tree_llx_path(step, path, 2, &top);' '' \
	'if (two_leaves) sub = tree_make(...);' ''
mutant "a dead cell stays beside one of its bound" "$waves" tree.c \
	'if (met && !snapset_cell_order(layout, met, &bound))' 'if (met == cell)'
mutant "a dead cell drives out a live one" "$waves" tree.c \
	'frozen = snapset_cell_is_frozen(cell);' '' \
	'tree_find(step.tree, &bound, false, &path);' \
	'frozen = snapset_cell_is_frozen(cell); tree_find(step.tree, &bound, false, &path);'
mutant "a cell is freed although it could not be unlinked" "$waves" chain.c \
	'index->unlink(chain, request, cell) : 0;' 'index->unlink(chain, request, cell) * 0 : 0;'

# Weights.

balance="threads tree balanced"

mutant "nobody rebalances" "$balance" tree.c \
	'return tree_rebalance(&step, &bound);' 'return 0;'
mutant "an insert adds weight" "$balance" tree.c \
	'path->sub[0].weight - 1' 'path->sub[0].weight'
mutant "a delete loses weight" "$balance" tree.c \
	'parent.weight + sub.weight' 'sub.weight'
mutant "BLK adds weight" "$balance" tree.c 'top->weight - 1' 'top->weight'
mutant "RB1 adds weight" "$balance" tree.c \
	'far = tree_make(step, top, 0, side, red->' 'far = tree_make(step, top, 1, side, red->'
mutant "RB2 adds weight" "$balance" tree.c \
	'tree_make(step, red, 0,' 'tree_make(step, red, 1,'
mutant "PUSH loses weight" "$balance" tree.c 'top->weight + 1' 'max(top->weight, 1U)'
mutant "W1 to W4 add weight" "$balance" tree.c 'top->weight = 0;' ''
mutant "W5 loses weight" "$balance" tree.c \
	'black->child[!side], 1)' 'black->child[!side], 0)'
mutant "W6 loses weight" "$balance" tree.c \
	'tree_make(step, black, 1,' 'tree_make(step, black, 0,'
mutant "W7 adds weight" "$waves" tree.c 'far.weight - 1' 'far.weight'
