# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Swaps.

waves="$sim --mix waves tree"

mutant "replaced nodes are not discarded" "$waves" tree.c \
	'for (i = 1; i < swap->count; i++)' 'for (i = 2; i < swap->count; i++)'
