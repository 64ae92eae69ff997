# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154,SC2016 # ../run sets $here; the user's shell expands
#
# Whose sets they are, and what an ordinary user can make the kernel spend on them.

use_ipset snapset
parameters=/sys/module/snapset/parameters

# as_user SCRIPT: in new namespaces of nobody's.
as_user() {
	"$here/as-user" sh -ec "$1"
}

# Start a process that holds such namespaces open, and set $holder.
hold_namespaces() {
	"$here/as-user" sleep 600 &
	holder=$!
	soon grep -q sleep /proc/$holder/comm
}

# inside COMMAND...: as nobody, in the namespaces of $holder.
inside() {
	nsenter -t "$holder" -U -n "$@"
}

# with_limit PARAMETER VALUE COMMAND...
with_limit() {
	local file=$parameters/$1 was status

	read -r was <"$file"
	echo "$2" >"$file"
	shift 2
	set +e
	(set -e && isolated '' "$@")
	status=$?
	echo "$was" >"$file"
	return $status
}

separate() {
	ipset create s hash:ip
	ipset add s 192.0.2.1
	hold_namespaces
	is '' "$(inside ipset list -name)"
	refused 'does not exist' inside ipset add s 192.0.2.2
	refused "doesn't exist" inside env XTABLES_LOCKFILE=/tmp/xtables.nobody \
		iptables-legacy -A INPUT -m set --match-set s src
	inside ipset create s hash:net
	inside ipset add s 198.51.100.0/24
	is 'add s 198.51.100.0/24' "$(inside ipset save | grep ^add)"
	inside ipset destroy
	is 'add s 192.0.2.1' "$(ipset save | grep ^add)"
}

need_capability() {
	local command

	ipset create s hash:ip
	for command in list 'create t hash:ip' 'add s 192.0.2.1' destroy; do
		refused 'not permitted' su nobody -s /bin/sh -c "/usr/sbin/ipset $command"
		# The root of a user namespace has no say in its parent's network.
		refused 'not permitted' su nobody -s /bin/sh -c "unshare -r /usr/sbin/ipset $command"
	done
	is 'create s' "$(ipset save | cut -d' ' -f1,2)"
}

# Run with a quota of three sets.
count_sets() {
	local three='for name in a b c; do ipset create $name hash:ip; done'

	hold_namespaces
	inside ipset create a hash:ip
	inside ipset create l list:set
	inside ipset add l a
	inside env XTABLES_LOCKFILE=/tmp/xtables.nobody iptables-legacy -A INPUT -m set --match-set l src
	refused 'quota exceeded' as_user "$three"
	refused 'quota exceeded' as_user "unshare -rn sh -ec '$three'"
	sh -ec "$three; ipset create d hash:ip"

	# The sets go with their namespace, although a rule and a list refer to them.
	kill $holder
	soon as_user "$three" 2>/dev/null
}

# Run with a quota of 2 MiB.
count_bytes() {
	hold_namespaces
	inside ipset create s hash:ip maxelem 10000000
	refused 'quota exceeded' inside ipset add s 10.0.0.0/10
	[ "$(inside ipset list -terse s | sed -n 's/^Number of entries: //p')" -lt $((2097152 / 4)) ]
	inside ipset destroy s
	# A set is freed, and its quota returned, after a grace period.
	soon inside ipset create s hash:ip
	soon inside ipset -exist add s 10.0.0.0/20
}

comments_count() {
	hold_namespaces
	inside ipset create s hash:ip comment
	awk 'BEGIN { for (n = 0; n < 16384; n++)
		printf "add s 10.0.%d.%d comment %0250d\n", n / 256, n % 256, n }' >lines
	refused 'quota exceeded' inside ipset restore <lines
}

# Run with a quota of 2 MiB, which is too small for all the comments.
comments_go() {
	hold_namespaces
	awk 'BEGIN {
		print "create s hash:ip comment"
		for (n = 0; n < 256; n++)
			printf "add s 10.1.0.%d comment kept-%d\n", n, n
		for (n = 0; n < 256 * 48; n++)
			printf "add s 10.0.0.%d comment %0250d\n", n % 256, n
	}' >lines
	inside ipset -exist restore <lines
	inside ipset save s | tr -d '"' | grep ^add | sort >listed
	{ grep kept lines && tail -n 256 lines; } | sort | cmp - listed
}

is_running() {
	[ -e "/proc/$1/exe" ]
}

has_ended() {
	! is_running "$1"
}

# has_worked PID: it has ended, or has spent a tenth of a second in the kernel.
has_worked() {
	has_ended "$1" || [ "$(cut -d' ' -f15 "/proc/$1/stat")" -ge 10 ]
}

# huge_range TYPE VERB ELEMENT: it is refused. Or else, while it runs, another namespace
# can use its CPU and ipset, and it can be killed.
huge_range() {
	local worker

	hold_namespaces
	inside ipset create s "$1" maxelem 4294967295
	taskset 1 nsenter -t $holder -U -n ipset -exist "$2" s "$3" 2>said &
	worker=$!
	soon has_worked $worker
	if has_ended $worker; then
		fails wait $worker
		grep -i 'range' said
		return
	fi
	timeout 20 taskset 1 ipset create other hash:ip
	is_running $worker
	kill -KILL $worker
	soon has_ended $worker
}

last_address() {
	ipset create s hash:ip,port
	timeout 20 ipset add s 255.255.255.254/31,65534-65535
	is 4 "$(ipset save s | grep -c ^add)"
}

# As the manual says, only the first 64 names are searched for a prefix that hides.
many_interfaces() {
	ipset create s hash:net,iface
	seq 100 199 | sed 's/.*/add s 10.&.0.0\/16,if&/' | ipset restore
	ipset add s 10.0.0.0/8,lo
	if ipset test s 10.163.0.1,lo; then false; fi
	ipset test s 10.164.0.1,lo
	ipset test s 10.199.0.1,if199
}

# A name that is there throughout is never reported as missing.
replaced_under_a_range() {
	ipset create live hash:ip,port
	ipset -exist del live 1.0.0.0/8,1-65535 &
	worker=$!
	soon has_worked $worker
	printf '%s\n' 'create next hash:ip,port' 'swap next live' 'destroy next' | ipset restore
	soon has_ended $worker
	wait $worker
}

forceadd() {
	ipset create s "$1" maxelem 8 forceadd
	seq 100 | sed 's/.*/add s 10.0.0.&/' | ipset restore
	ipset test s 10.0.0.100
	is 8 "$(ipset save s | grep -c ^add)"
}

free_kib() {
	# Pages on a CPU's own list are free too.
	awk '$1 == "MemFree:" { sum += $2 } $1 == "count:" { sum += 4 * $2 } END { print sum }' \
		/proc/meminfo /proc/zoneinfo
}

# Leave a reader of set s stalled in $cgroup, once it has printed its first line.
start_reader() {
	rm -f began
	(
		echo 0 >"$cgroup/cgroup.procs"
		inside ipset save s 2>&1 | { head -n 1 >began.part && mv began.part began && exec sleep 600; }
	) >/dev/null 2>&1 &
	soon test -e began
}

make_big_set() {
	cgroup=/sys/fs/cgroup/readers$tap_count
	mkdir "$cgroup"
	trap 'echo 1 >"$cgroup/cgroup.kill"; kill $holder' EXIT
	hold_namespaces
	inside ipset create s hash:ip counters maxelem 1000000
	inside ipset add s 10.0.0.0/15
}

# Each reader is left with contents that nobody else has.
stalled_readers() {
	local free used charged

	make_big_set
	free=$(free_kib)
	for n in 1 2 3 4 5 6 7 8; do
		start_reader
		grep -q '^create s' began
		inside ipset -exist add s 10.0.0.0/15 packets $n
	done
	sleep 1
	used=$((free - $(free_kib)))
	charged=$(($(cat "$cgroup/memory.current") / 1024))
	echo "the stalled readers use $used KiB, and their cgroup is charged $charged" | tee -a figures
	# Less than one reader's copy of the set may be unaccounted for.
	[ $used -lt $((charged + 131072 * 20 / 1024)) ]
}

# Run with a quota of 24 MiB, which is room for the set and a few copies.
readers_count() {
	make_big_set
	for n in $(seq 16); do
		start_reader
		grep -q '^create s' began || break
		inside ipset add s "10.2.0.$n"
	done
	[ "$n" -gt 1 ]
	refused 'quota exceeded' inside ipset save s
	refused 'quota exceeded' inside ipset save
	echo 1 >"$cgroup/cgroup.kill"
	soon inside sh -c 'ipset save s >/dev/null'
}

: >figures
try "each network namespace has sets of its own" separate
try "ipset needs CAP_NET_ADMIN in the network namespace" need_capability
try "all of a user's namespaces share one quota of sets, which go with their namespace" \
	with_limit user_max_sets 3 count_sets
try "a user's entries count against the quota of bytes" with_limit user_max_bytes 2097152 count_bytes
try "so do comments" with_limit user_max_bytes 2097152 comments_count
try "but not those that have been replaced" with_limit user_max_bytes 2097152 comments_go
try "stalled readers count, and a listing beyond the quota fails" with_limit user_max_bytes 25165824 readers_count
try "a stalled reader holds only memory that its cgroup is charged for" stalled_readers
try "adding billions of addresses can be interrupted" huge_range hash:ip add 1.0.0.0-255.0.0.0
try "so can deleting them" huge_range hash:ip del 1.0.0.0-255.0.0.0
try "so can a product of ranges" huge_range hash:ip,port,net del 1.0.0.0/8,1-65535,1.0.0.1-255.0.0.0
try "a match searches a bounded number of interfaces" many_interfaces
try "a range ends without an error when its set is replaced" replaced_under_a_range
try "a range may end at the last address" last_address
try "forceadd makes room in a full hash:ip" forceadd hash:ip
try "and in a full hash:net" forceadd hash:net
sed 's/^/# /' figures
