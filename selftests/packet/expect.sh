# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2034 # tap.sh reads tap_failed
#
# What the tests of the packet path and of snapset_ipset share, on top of tap.sh.

# A job that a failed test left running would hold its output open for ever.
isolated() {
	shift
	trap 'jobs -p >jobs; xargs -r kill <jobs 2>/dev/null || true' EXIT
	"$@"
}

# program COMMAND...: one that prints its own TAP.
program() {
	"$@" || tap_failed=1
}

# is EXPECTED ACTUAL: lines count as words, and a tab as "=".
is() {
	local actual

	actual=$(printf %s "$2" | tr '\n\t' ' =')
	[ "$1" = "$actual" ] && return
	echo "expected '$1', got '$actual'"
	return 1
}

# refused PATTERN COMMAND...: it fails, and says so.
refused() {
	local pattern="$1"

	shift
	if "$@" >said 2>&1 || ! grep -q -e "$pattern" said; then
		echo "'$*' should have failed with '$pattern': $(cat said)"
		return 1
	fi
}
