# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Run programs side by side, and merge their TAP in the order of their starts.

set -eu
logs=$(mktemp -d)
trap 'rm -rf "$logs"' EXIT
started=100

# job PREFIX COMMAND...: start COMMAND, whose tests' names get PREFIX.
job() {
	local prefix=$1

	shift
	while [ "$(jobs -pr | wc -l)" -ge "$(nproc)" ]; do
		wait -n || true
	done
	{
		"$@" 2>&1 || echo "not ok 0 - ${1##*/} ended with status $?"
	} | sed -E "s/^(not )?ok [0-9]+ - /&$prefix/" >"$logs/$started" &
	((++started))
}

finish() {
	wait
	awk '/^1\.\./ { next }
	     /^(not )?ok [0-9]+/ { sub(/[0-9]+/, ++tests); failed += /^not/ }
	     { print }
	     END { print "1.." tests; exit failed || !tests }' "$logs"/*
}
