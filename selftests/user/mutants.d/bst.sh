# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Flags and tags.

waves="$sim --mix waves bst"

mutant "a removed leaf stays in the tree" "$waves" bst.c \
	'while (bst_find(forks, &bound, &path) == cell)' 'while (false)'
mutant "a frozen cell from the index is trusted" "$sim --mix index bst" chain.c \
	'if (likely(!snapset_slot_is_frozen(place->word)) || !cell)' 'if (true)'
