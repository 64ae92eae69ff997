# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
#
# TAP for shell scripts, on the host and in the guest.

tap_count=0
tap_failed=0

# check DESCRIPTION COMMAND...: one test. The command runs in a subshell, where
# the first error ends it. Its output is shown if it fails.
check() {
	local description="$1" output status

	shift
	tap_count=$((tap_count + 1))
	set +e
	output=$(
		exec 2>&1
		set -e
		"$@"
	)
	status=$?
	if [ $status = 0 ]; then
		echo "ok $tap_count $description"
	else
		tap_failed=1
		echo "not ok $tap_count $description"
		printf '%s\n' "$output" "exit status $status" | sed 's/^/# /'
	fi
}

# fails COMMAND...: unlike "!", this counts as an error under "set -e".
fails() {
	! "$@"
}

# Print the plan, and return whether every test passed.
finish() {
	echo "1..$tap_count"
	return $tap_failed
}
