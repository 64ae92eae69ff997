# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Towers.

index="$sim --mix index skiplist"

mutant "a search steps down from a dead cell" "$sim --mix index --focus skip_ skiplist" skiplist.c \
	'if (likely(!snapset_cell_is_frozen(cell)))' 'if (true)'
mutant "a link is not frozen before its cell is unlinked" "$sim --mix index --focus skip_ skiplist" skiplist.c \
	'snapset_slot_freeze(&cell->index[level])' \
	'snapset_slot_load(&cell->index[level]) & ~SNAPSET_SLOT_FROZEN'
mutant "a frozen link is changed" "$sim --mix index --focus skip_ skiplist" skiplist.c \
	'if (snapset_slot_is_frozen(word)) return false;' \
	'cell = snapset_slot_pointer(word);'
mutant "a dead cell stays in the index" "$index" skiplist.c \
	'skip_find(skip_of(chain), cell, &path);' ''
mutant "a cell is freed while its tower is being built" "$index" chain.c \
	'atomic_set(&cell->refs, 2);' 'atomic_set(&cell->refs, 1);' \
	'return cell_release(chain, request, cell);' 'return 0;'
