# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Flags and tags.

waves="$sim --mix waves bst"

mutant "a removed leaf stays in the tree" "$waves" bst.c \
	'while (bst_find(forks, &bound, &path) == cell)' 'while (false)'
