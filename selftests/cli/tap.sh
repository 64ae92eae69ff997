# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC3060 # for busybox and bash
#
# TAP output for the scripts in this directory.

tests=0 failures=0
echo 'TAP version 13'

# result STATUS DESCRIPTION
result() {
	tests=$((tests + 1))
	if [ "$1" != 0 ]; then
		failures=$((failures + 1))
		printf 'not '
	fi
	printf 'ok %d - %s\n' $tests "${2//[#]/(hash)}"
}

# relay PROGRAM...: run a TAP program, and count its results as this script's.
relay() {
	local output status line

	output=$("$@" 2>&1)
	status=$?
	while IFS= read -r line; do
		case $line in
		'ok '*) result 0 "${line#* - }" ;;
		'not ok '*) result 1 "${line#* - }" ;;
		1..*) ;;
		*) printf '# %s\n' "${line#\# }" ;;
		esac
	done <<-END
		$output
	END
	result $status "${1##*/} ends well"
}

finish() {
	echo "1..$tests"
	exit $((failures > 0))
}
