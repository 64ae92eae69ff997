# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# The metrics command. selftests/scripts/test-clients gives its output to promtool.

# series METRIC [NAME]...: the labels and values of one metric.
series() {
	local metric="$1"

	shift
	snapctl metrics "$@" | sed -n "s/^snapset_$metric{set=\(.*\)}/\1/p"
}

# figure NAME MEMBER: a number from the set's description.
figure() {
	snapctl stat "$1" --json | jq ".$2"
}

works 'snapctl metrics | awk "!/^# (HELP|TYPE) snapset_/"'
works 'batch "create a --max 10 --mode 0644" "create b:c@d" "insert a 1 2 3" "delete a 2"'
gives '"a" 2 "b:c@d" 0' 'series entries'
gives '"a" 10 "b:c@d" 0' 'series max_entries'
gives '"a" 4 "b:c@d" 0' 'series generation'
gives '"a" 0 "b:c@d" 0' 'series failed_updates_total'
gives '"a" 0 "b:c@d" 0' 'series rules'
gives '"a" 0 "b:c@d" 0' 'series drained_entries'
gives "\"b:c@d\" $(figure b:c@d bytes)" 'series memory_bytes b:c@d'
gives '"b:c@d" 0 "a" 2' 'series entries b:c@d a b:c@d'
says "'missing': no such set" 'snapctl metrics a missing'
says 'a/b' 'snapctl metrics a/b'
says 'No space' 'snapctl metrics >/dev/full'

# A queue takes no entry back after a drain that fails.
works 'batch "create q --type queue" "push q 7 8"'
says 'No space' 'snapctl dump q --clear >/dev/full'
works 'snapctl push q 9'
gives '"q" 2' 'series drained_entries q'

# The type's limit counts where it is the lower one.
works 'batch "create l --type list" "create m --type list --max 1000000" "create n --type list --max 5"'
most=$(figure l type_max)
gives "\"l\" $most \"m\" $most \"n\" 5" 'series max_entries l m n'

# Figures that the kernel withholds are left out, and are not shown as 0.
gives 'snapset_max_entries{set="n"} 5 snapset_rules{set="n"} 0' \
	'launch -u 65534 -g 990 snapctl metrics | grep "set=.n."'
gives 'snapset_entries{set="a"} 2' 'launch -u 65534 -g 990 snapctl metrics | grep ^snapset_entries'
says 'permission denied' 'launch -u 65534 -g 990 snapctl metrics n'
