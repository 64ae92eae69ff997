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

# make_for KERNEL MAKE-ARGUMENT...: fresh_make, for a guest with that kernel.
make_for() {
	local root

	[ "$1" != uml ] || set -- "$@" ARCH=um
	if [ "$1" != arm64 ]; then
		fresh_make "${@:2}"
		return
	fi
	root=$("$top/selftests/vm/kernel" arm64)/usr
	make_in_trixie "${@:2}" BUILD="$top/build/arm64" ARCH=arm64 \
		CROSS_COMPILE=aarch64-linux-gnu- CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ \
		CPPFLAGS="-idirafter $root/include" LDFLAGS="-L$root/lib/aarch64-linux-gnu" \
		KSELFTEST="$("$top/selftests/vm/kernel" tools)"
}

make_in_trixie() {
	env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS "$top/selftests/vm/in-trixie" \
		make --no-print-directory -j"$(nproc)" "$@"
}

# as_root COMMAND...
as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "there is no sudo here; as root, run: $*"
	fi
}

# silent COMMAND...: the command must succeed and print nothing.
silent() {
	local output

	output=$("$@" 2>&1) && [ -z "$output" ] && return
	echo "$output" >&2
	return 1
}

# build_cleanly DIRECTORY MAKE-ARGUMENT...: build there, without a warning.
build_cleanly() {
	silent fresh_make -s -C "$top" BUILD="$1" CONFIG_DEBUG_INFO_BTF_MODULES= "${@:2}"
}
