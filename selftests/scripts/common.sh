# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Sourced first by the scripts in this directory and in ../vm.

set -euo pipefail

# shellcheck disable=SC2034 # for the scripts that source this
{
	top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
	build=$top/build
	cache=${XDG_CACHE_HOME:-$HOME/.cache}/snapset
}
PATH=$PATH:/usr/sbin:/sbin

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit "${die_status:-1}"
}

# Print the comment that opens the running script.
usage() {
	sed -n '4,/^$/s/^# \?//p' "$0"
}

# quietly COMMAND...: show the command's output only if it fails.
quietly() {
	local output

	output=$("$@" 2>&1) && return
	echo "$output" >&2
	return 1
}

# make, deaf to the options and variables of any make that started this script.
fresh_make() {
	env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS \
		make --no-print-directory -j"$(nproc)" "$@"
}
