# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# Floods beside all that can happen to a set or a rule. The runner fails if the
# kernel complains, or leaks.

# keep COMMAND...: run it over and over, until the file "enough" appears.
keep() {
	(
		"$@" >/dev/null
		until [ -e enough ]; do
			"$@" >/dev/null
		done
	) &
	keepers="$keepers $!"
}

# A snapshot of counters that only grow cannot add up to less than an earlier one.
check_snapshot() {
	local sum

	sum=$(snapctl dump counted | total)
	[ "$sum" -ge "$(cat last)" ] || is "at least $(cat last)" "$sum" >&2
	echo "$sum" >last
}

change_contents() {
	batch 'dump seen --clear' 'load listed networks --replace' 'dump brief' 'count brief' \
		'dump listed --consistency weak'
}

# A set and its rule come and go.
change_rules() {
	snapctl create passing --key net --timeout 1
	iptables -t raw -I PREROUTING -m snapset ! --snapset passing src \
		-j SNAPSET --add-to passing src
	refused rule snapctl destroy passing >&2
	iptables -t raw -D PREROUTING 1
	snapctl destroy passing
}

one_life() {
	local keeper

	batch 'create seen --key ip --type hash' 'create brief --key ipv4 --timeout 1 --max 3000' \
		'create counted --key ipv4 --value u64 --type hash' 'create listed --key net'
	rules iptables '-j SNAPSET --add-to seen src' '-j SNAPSET --add-to brief src' \
		'-j SNAPSET --count-in counted src' \
		'-m snapset --snapset listed src -j SNAPSET --delete-from seen src'
	rm -f enough
	echo 0 >last
	keepers=
	keep check_snapshot
	keep change_contents
	keep change_rules
	sleep 8
	touch enough
	for keeper in $keepers; do
		wait "$keeper"
	done
	[ "$(cat last)" -gt 0 ]

	# The sets go with the module, their garbage and their timers still warm.
	fails rmmod xt_snapset
	rules iptables
	rmmod xt_snapset
	rmmod snapset
	load-snapset
}

survives_churn() {
	seq 0 2 63 | sed 's|.*|10.0.&.0/24|' >networks
	rules iptables
	flood_from 10.0.0.0 10.0.64.0 0 1
	flood_start
	one_life
	one_life
	flood_stop
}

cgroup=/sys/fs/cgroup/packets

# in_cgroup COMMAND...
in_cgroup() {
	sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' $cgroup "$@"
}

# Create the set "big" from a new cgroup.
create_in_cgroup() {
	mkdir $cgroup
	in_cgroup snapctl create big --key ipv4 --value hex:256 --type hash
}

# Packets add some megabytes of new addresses to "big", and none may fail.
bans_succeed() {
	rules iptables '-j SNAPSET --add-to big src'
	flood_from 10.0.0.0 11.0.0.0 0 1
	flood 4000
	soon arrived "$(flood_sent)"
	is 0 "$(figure big failed_updates)"
	[ "$(snapctl count big)" -gt 7000 ]
}

spares_the_creator() {
	create_in_cgroup
	echo 2000000 >$cgroup/memory.max
	bans_succeed
	in_cgroup dd if=/dev/zero of=/dev/null bs=256k count=1
	grep -x 'oom 0' $cgroup/memory.events
	rmdir $cgroup
}

# A packet cannot reclaim, so to it a file in memory is the same as page cache.
works_beside_full_cgroup() {
	create_in_cgroup
	in_cgroup dd if=/dev/zero of=ballast bs=64k count=16
	cat $cgroup/memory.current >$cgroup/memory.max
	bans_succeed
	rm ballast
	rmdir $cgroup
}

outlives_its_cgroup() {
	create_in_cgroup
	in_cgroup dd if=/dev/zero of=ballast bs=64k count=16
	echo 4096 >$cgroup/memory.max
	rmdir $cgroup
	bans_succeed
	rm ballast
}

test_churn() {
	try 'floods beside snapshots, expiry, destroy, rule changes and rmmod' survives_churn
}

with_each test_churn
try "a flood gets nobody killed in the cgroup that made the set" spares_the_creator
try "packets add entries while that cgroup is full" works_beside_full_cgroup
try "and after it was lowered and removed" outlives_its_cgroup
