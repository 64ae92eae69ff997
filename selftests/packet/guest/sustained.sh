# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# What must hold under floods of millions of packets. Only User-Mode Linux sends
# them fast enough for garbage to pile up, which can make an update fail.

# all_accounted_for TYPE: each packet is either counted or reported as failed.
all_accounted_for() {
	local sent failed

	snapctl create packets --key ipv4 --value u64 --type "$1"
	rules iptables '-j SNAPSET --count-in packets src'
	flood_from 10.0.0.0 10.0.4.0 0 1
	flood_start
	: >packets.log
	for _ in 1 2 3 4 5 6; do
		soon flood_passed $(($(flood_sent) + 1000000))
		snapctl dump packets >/dev/null
		snapctl dump packets --clear >>packets.log
	done
	flood_stop
	sent=$(flood_sent)
	soon arrived "$sent"
	snapctl dump packets --clear >>packets.log
	failed=$(figure packets failed_updates)
	echo "$sent packets, $failed failed"
	is $((sent - failed)) "$(total packets.log)"
}

# Print the bytes that are in use now, and how many of those are in snapshots. Blocks, nodes,
# reports and garbage are in the slab, whose caches this kernel does not merge.
used_bytes() {
	awk '/^snapset-/ { slab += $2 * $4 } /\[snapset\]/ { mapped += $2 }
		END { printf "%.0f %.0f\n", slab + mapped, mapped }' /proc/slabinfo /proc/vmallocinfo
}

centiseconds() {
	local time

	read -r time _ </proc/uptime
	echo $((${time%.*} * 100 + 1${time#*.} - 100))
}

# Ten seconds of merges from two CPUs, beside ten dumps and one drain a second. A drain
# makes the packets insert every key again, which is what leaves garbage.
merges_lose_nothing() {
	local sent size start dumps=0 sampler most

	snapctl create flows --key ipv4 --value packets:sum,bytes:sum --type hash
	rules iptables '-j SNAPSET --count-in flows src'
	flood_from 10.0.0.0 10.3.208.144 0 1
	flood_start
	soon flood_passed 2000000
	size=$(figure flows bytes)
	while sleep 0.02; do used_bytes; done >memory.log &
	sampler=$!
	start=$(centiseconds)
	while [ $((dumps += 1)) -le 100 ]; do
		until [ $(($(centiseconds) - start)) -ge $((dumps * 10)) ]; do sleep 0.01; done
		# This takes a whole snapshot too. To print all of it would take too long.
		snapctl dump flows --limit 1 >/dev/null
		[ $((dumps % 10)) != 0 ] || snapctl dump flows --clear >>flows.log
	done
	echo "the dumps took $(($(centiseconds) - start))0 ms" >>figures
	kill $sampler
	flood_stop
	sent=$(flood_sent)
	soon arrived "$sent"
	snapctl dump flows --clear >>flows.log
	most=$(sort -n memory.log | tail -n 1 | cut -d ' ' -f 1)
	echo "$sent packets; at most $most bytes for a set of $size" >>figures

	is 0 "$(figure flows failed_updates)"
	is "$sent 0" "$(awk -v size="$packet_size" '{ sum += $2; torn += $3 != $2 * size }
		END { printf "%.0f %d\n", sum, torn }' flows.log)"
	rm flows.log
	# The samples must have seen a snapshot, and a drained set beside the new one.
	grep -qv ' 0$' memory.log
	[ "$most" -ge $((3 * size / 2)) ]
	[ "$most" -le $((3 * size)) ]
}

# A failed update leaves one address behind the others for good, so the flood then
# starts again. Each snapshot before that must show a single step.
snapshots_are_of_one_instant() {
	local checked=0

	for _ in $(seq 50); do
		snapctl create packets --key ipv4 --value u64 --type hash
		rules iptables '-j SNAPSET --count-in packets src'
		flood_in_turn 10.0.0.0 10.0.3.255
		flood_start
		soon arrived 1024
		while [ $checked -lt 50 ]; do
			snapctl dump packets --sort >counts
			[ "$(figure packets failed_updates)" = 0 ] || break
			is 1024 "$(wc -l <counts)"
			find_step <counts >/dev/null
			checked=$((checked + 1))
		done
		flood_stop
		[ $checked -lt 50 ] || return 0
		tidy
	done
	echo "only $checked snapshots came before an update failed"
	return 1
}

use legacy
try 'merges lose no count, in three times the memory of their set' merges_lose_nothing
sed 's/^/# /' figures
try 'a hash set counts each packet, or reports it as failed' all_accounted_for hash
try 'so does a skiplist' all_accounted_for skiplist
try 'snapshots under a flood are of one instant' snapshots_are_of_one_instant
