# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
#
# Sourced by run and torture: many programs' results as one TAP stream.

# shellcheck source=selftests/scripts/tap.sh
. "$(dirname "$0")/../scripts/tap.sh"

programs=${SNAPSET_TEST_PROGRAMS:-$(dirname "$0")/../../build/selftests}

# suite PROGRAM [NOTE]: a result for each test of a harness program, and a
# failure if the program did not run them all and end accordingly.
suite() {
	local output status line planned='' seen=0 expected=0 start

	start=$(date +%s)
	output=$("$programs/$1" 2>&1)
	status=$?
	echo "# $1 took $(($(date +%s) - start)) s"
	while IFS= read -r line; do
		case $line in
		'ok '* | 'not ok '*)
			seen=$((seen + 1))
			echo "${line%%ok *}ok $((tap_count + seen)) $1: ${line##* }${2-}"
			[ -z "${line%%ok *}" ] || expected=1 tap_failed=1
			;;
		1..*) planned=${line#1..} ;;
		'TAP '* | '#  '* | '# Starting '* | '# PASSED'* | '# Totals'*) ;;
		*) echo "# ${line#\# }" ;;
		esac
	done <<-EOF
		$output
	EOF
	tap_count=$((tap_count + seen))
	if [ "$planned" != $seen ] || [ $status != $expected ]; then
		check "$1: status $status after $seen tests" false
	fi
}
