# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Swaps.

waves="$sim --mix waves tree"

mutant "replaced nodes are not discarded" "$waves" tree.c \
	'for (i = 1; i < swap->count; i++)' 'for (i = 2; i < swap->count; i++)'
mutant "only the anchor is frozen" "$waves" tree.c \
	'for (i = 0; i < swap->count; i++) { state' 'for (i = 0; i < 1; i++) { state'
mutant "a node thaws to its old version" "$waves" tree.c \
	'swap->versions[i] + TREE_VERSION_STEP' 'swap->versions[i]'
mutant "a node that a helper has frozen fails the swap" "$frozen --mix waves tree" tree.c \
	'&& state != frozen) return TREE_FAILED;' ') return TREE_UNDECIDED;'
mutant "a late helper overturns the outcome" "$waves" tree.c \
	'cmpxchg(&swap->outcome, TREE_UNDECIDED,' 'WRITE_ONCE(swap->outcome,'
mutant "a late helper stores the edge" "$waves" tree.c \
	'cmpxchg(swap->link, swap->old, swap->new);' 'WRITE_ONCE(*swap->link, swap->new);'
mutant "the anchor thaws before its edge changes" "$waves" tree.c \
	'tree_thaw(swap, 0);' '' 'cmpxchg(swap->link,' 'tree_thaw(swap, 0); cmpxchg(swap->link,'
mutant "nobody helps a swap" "$frozen --mix waves tree" tree.c \
	'tree_help((struct tree_swap *)state, node);' ''
mutant "a helper does not thaw after a failure" "$frozen --mix waves tree" tree.c \
	'i++; tree_thaw(swap, i);' 'i++;'
mutant "a helper thaws all nodes of a swap that failed" "$waves" tree.c \
	'while (swap->nodes[i] != node) i++; tree_thaw(swap, i);' \
	'for (; i < swap->count; i++) tree_thaw(swap, i);'
mutant "a swap that failed leaves its nodes frozen" "$waves" tree.c \
	'for (i = 0; i < swap->count; i++) tree_thaw(swap, i);' ''
mutant "a step trusts the path" "$waves" tree.c \
	'!= path->part[level - 1].edge' '== 0'
mutant "a delete trusts the sibling that it saw" "$waves" tree.c \
	'.edge != part.edge' '.edge == 0'
mutant "an edge returns to a leaf that it had" "$waves" tree.c \
	'twig ? 2 : 1' 'twig && path->part[2].edge ? 1 : 1' \
	'if (twig) tree_open_path(step, path, 2, &top);' '' \
	'if (twig) part = tree_make(...);' '' \
	'if (step->swap.link == ...) top->weight = 1;' ''
mutant "a dead cell stays beside one of its bound" "$waves" tree.c \
	'if (met && !snapset_cell_order(layout, met, &bound))' 'if (met == cell)'
mutant "a dead cell drives out a live one" "$waves" tree.c \
	'frozen = snapset_cell_is_frozen(cell);' '' \
	'tree_find(step.forks, &bound, false, &path);' \
	'frozen = snapset_cell_is_frozen(cell); tree_find(step.forks, &bound, false, &path);'
mutant "a cell is freed although it could not be unlinked" "$waves" chain.c \
	'index->unlink(chain, request, cell) : 0;' 'index->unlink(chain, request, cell) * 0 : 0;'

# Weights.

balance="threads tree balanced"

mutant "nobody rebalances" "$balance" tree.c \
	'return tree_rebalance(&step, &bound);' 'return 0;'
mutant "an insert adds weight" "$balance" tree.c \
	'path->part[0].weight - 1' 'path->part[0].weight'
mutant "a delete loses weight" "$balance" tree.c \
	'parent.weight + part.weight' 'part.weight'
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
