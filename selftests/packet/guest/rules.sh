# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# The match and the target, a packet at a time.

match='-m snapset --snapset'

loads_on_demand() {
	[ ! -d /sys/module/xt_snapset ] || rmmod xt_snapset
	snapctl create a --key ipv4
	iptables -t raw -A PREROUTING -m snapset --snapset a src
	[ -d /sys/module/xt_snapset ]
	fails rmmod xt_snapset
}

matches_addresses() {
	batch 'create four --key ipv4' 'insert four 10.0.0.1' \
		'create six --key ipv6 --type hash' 'insert six 2001:db8::6' \
		'create both --key ip --type hash --value string' \
		'insert both 10.0.0.2 x 2001:db8::2 y'
	rules iptables "$match four src" "$match four dst" '-m snapset ! --snapset four src' \
		"$match both src" "$match four src $match both dst"
	deliver iptables 10.0.0.1 10.0.0.1,10.0.0.2 10.0.0.2 10.0.0.3,10.0.0.1 10.0.0.4
	is '2 1 3 1 1 5' "$hits"

	rules ip6tables "$match six src" "$match six dst" "$match both src"
	# The last two hold the bytes of 10.0.0.2, but neither is that address.
	deliver ip6tables 2001:db8::6 2001:db8::6 2001:db8::2,2001:db8::6 ::ffff:10.0.0.2 a00:2::
	is '2 1 1 5' "$hits"
}

matches_networks() {
	batch 'create n --key net' 'insert n 10.0.0.0/8 192.0.2.7/32 2001:db8:1::/48' \
		'create six --key net' 'insert six ::/0'
	rules iptables "$match n src" "$match n dst" "$match six src"
	deliver iptables 9.255.255.255 10.0.0.0 10.255.255.255 11.0.0.0,10.1.1.1 192.0.2.7 192.0.2.6
	is '3 1 0 6' "$hits"
	rules ip6tables "$match n src" "$match six src"
	deliver ip6tables 2001:db8:1:ffff::1 2001:db8:2:: ::ffff:10.1.1.1
	is '1 3 3' "$hits"

	rules iptables '-j SNAPSET --add-to n src' '-j SNAPSET --delete-from n dst'
	deliver iptables 10.1.1.1,192.0.2.7 10.1.1.1,10.0.0.0
	rules ip6tables '-j SNAPSET --add-to n src'
	deliver ip6tables 2001:db8::5
	is '10.0.0.0/8 10.1.1.1/32 2001:db8::5/128 2001:db8:1::/48' "$(snapctl dump n)"
}

# An IPv6 packet from ::ffff:10.1.2.3 is not from 10.1.2.3.
keeps_families_apart() {
	batch 'create four --key net' 'insert four 0.0.0.0/0' \
		'create wide --key net' 'insert wide ::/8' \
		'create narrowest --key net' 'insert narrowest ::fffe:0:0/95' \
		'create beside --key net' 'insert beside ::fffe:0:0/96' \
		'create hosts --key ip --value u64' 'insert hosts 10.1.2.3 7 ::fffe:0:0 7' \
		'create six --key ipv6'
	rules ip6tables "$match four src" "$match four dst" "$match wide src" \
		"$match narrowest src" "$match beside src" "$match hosts src" \
		'-j SNAPSET --add-to hosts dst' '-j SNAPSET --count-in hosts src' \
		'-j SNAPSET --delete-from hosts src' '-j SNAPSET --add-to four src' \
		'-j SNAPSET --add-to six src'
	deliver ip6tables ::ffff:10.1.2.3,::ffff:127.0.0.1
	is '0 0 1 1 0 0 1 1 1 1 1 1' "$hits"
	is '10.1.2.3=7 ::fffe:0:0=7' "$(snapctl dump hosts)"
	is '0.0.0.0/0 ::ffff:10.1.2.3' "$(snapctl dump four; snapctl dump six)"
	is '3 1' "$(figure hosts failed_updates; figure four failed_updates)"
}

matches_macs() {
	batch 'create m --key mac' 'insert m 02:00:00:00:00:aa'
	rules iptables "$match m src" '-m snapset ! --snapset m src'
	deliver iptables 02:00:00:00:00:aa,10.0.0.1 02:00:00:00:00:ab,10.0.0.1 10.0.0.1
	is '1 2 3' "$hits"
	rules ip6tables "$match m src"
	deliver ip6tables 02:00:00:00:00:aa,2001:db8::2 2001:db8::2
	is '1 2' "$hits"
}

# forwarded COUNT: so many packets have reached the second rule of POSTROUTING. Sets
# $hits to the counts of both rules.
forwarded() {
	hits=$(iptables -t mangle -vxnL POSTROUTING 2>/dev/null | awk 'NR > 2 { print $1 }' | xargs)
	[ "${hits##* }" -ge "$1" ]
}

matches_macs_into_tunnel() {
	batch 'create m --key mac' 'insert m 02:00:00:00:00:aa'
	ip link set tunl0 up
	ip route replace 198.51.100.0/24 dev tunl0
	sysctl -qw net.ipv4.ip_forward=1
	iptables -t mangle -A POSTROUTING -o tunl0 -m snapset --snapset m src
	iptables -t mangle -A POSTROUTING -o tunl0 -j DROP
	send 02:00:00:00:00:aa,10.0.0.1,198.51.100.1 02:00:00:00:00:ab,10.0.0.1,198.51.100.1
	soon forwarded 2
	sysctl -qw net.ipv4.ip_forward=0
	ip link set tunl0 down
	iptables -t mangle -F
	is '1 2' "$hits"
}

updates() {
	batch 'create seen --key ip --value u64' 'insert seen 10.0.0.1 7' \
		'create left --key ipv4' 'insert left 10.0.0.8 10.0.0.9' \
		'create packets --key ipv4 --value u64' 'create bytes --key ip --value u64' \
		'create full --key ipv4 --max 1'
	rules iptables '-j SNAPSET --add-to seen src' '-j SNAPSET --delete-from left dst' \
		'-j SNAPSET --count-in packets src' '-j SNAPSET --count-in bytes src --bytes' \
		'-j SNAPSET --add-to full src'
	deliver iptables 10.0.0.1 10.0.0.2,10.0.0.9 10.0.0.2
	rules ip6tables '-j SNAPSET --add-to seen dst' '-j SNAPSET --count-in bytes src --bytes'
	deliver ip6tables 2001:db8::2
	is '10.0.0.1=7 10.0.0.2=0 2001:db8::1=0' "$(snapctl dump seen)"
	is 10.0.0.8 "$(snapctl dump left)"
	is '10.0.0.1=1 10.0.0.2=2' "$(snapctl dump packets)"
	is "10.0.0.1=$packet_size 10.0.0.2=$((2 * packet_size)) 2001:db8::2=$packet_size" \
		"$(snapctl dump bytes)"
	is '1 2 0' "$(snapctl count full; figure full failed_updates; figure left failed_updates)"
}

# hours SET: print each entry's time left, to the nearest hour.
hours() {
	snapctl dump "$1" --timeouts | awk '{ print int($NF / 3600 + 0.5) }'
}

is_empty() {
	[ "$(snapctl count "$1")" = 0 ]
}

gives_deadlines() {
	local set

	for set in default own never counted recounted brief; do
		echo "create $set --key ipv4 --value u64 --timeout 2h"
		[ $set = brief ] || echo "insert $set 10.0.0.1 0 --timeout 9h"
	done | snapctl batch
	rules iptables '-j SNAPSET --add-to default src' '-j SNAPSET --add-to own src --timeout 5h' \
		'-j SNAPSET --add-to never src --timeout 0' '-j SNAPSET --count-in counted src' \
		'-j SNAPSET --count-in recounted src --timeout 5h' \
		'-j SNAPSET --add-to brief src --timeout 1'
	deliver iptables 10.0.0.1 10.0.0.2
	is '2 2 5 5 0 0 9 2 5 5' "$(for set in default own never counted recounted; do hours $set; done)"
	soon is_empty brief
	# Two inserts, and their two deletes.
	is 4 "$(figure brief generation)"
}

follows_its_set() {
	batch 'create a --key ipv4 --type hash' 'insert a 10.0.0.1'
	snapctl save >saved
	rules iptables "$match a src"
	printf '10.0.0.%s\n' 2 3 | snapctl load a --replace
	deliver iptables 10.0.0.1 10.0.0.2 10.0.0.3
	is '2 3' "$hits"
	snapctl clear a
	deliver iptables 10.0.0.1 10.0.0.2 10.0.0.3
	is '0 3' "$hits"
	snapctl restore saved
	deliver iptables 10.0.0.1 10.0.0.2 10.0.0.3
	is '1 3' "$hits"
}

holds_its_set() {
	snapctl create a --key ip
	iptables -t raw -A PREROUTING -m snapset --snapset a src -j SNAPSET --add-to a dst
	ip6tables -t raw -A PREROUTING -m snapset --snapset a src
	iptables -t raw -A OUTPUT -j ACCEPT
	is 3 "$(figure a rules)"
	refused 'rule' snapctl destroy a
	ip6tables -t raw -F
	refused 'rule' snapctl destroy a
	iptables -t raw -D PREROUTING -m snapset --snapset a src -j SNAPSET --add-to a dst
	snapctl destroy a
}

names_namespaces() {
	local rule="iptables -t raw -A PREROUTING $match a src" process

	snapctl create a --key ip
	$rule
	mkdir -p /run/netns
	: >/run/netns/blue
	unshare --net=/run/netns/blue sh -ec "$rule; $rule"
	rm -f ready
	unshare -n sh -ec "$rule; $rule; $rule; : >ready; exec sleep 600" &
	process=$!
	soon test -e ready
	is 'snapset_rules{set="a"} 6' "$(snapctl metrics | grep ^snapset_rules)"
	refused '1 rule is in this network namespace' snapctl destroy a
	grep "2 rules are in network namespace 'blue'" said
	grep -F "3 rules are in network namespace $(readlink /proc/$process/ns/net), which 'nsenter -n -t $process'" said

	# Now only a descriptor keeps the named namespace.
	exec 3</run/netns/blue
	umount -l /run/netns/blue
	refused '2 rules are in network namespace net:.*no name or process' snapctl destroy a
	exec 3<&-
	kill $process
	iptables -t raw -F
	soon snapctl destroy a
}

notes_rounding() {
	snapctl create a --key ip --timeout 5
	iptables -t raw -A PREROUTING -j SNAPSET --add-to a src --timeout 100ms 2>said
	grep '100ms is rounded up to 1s' said
	is '' "$(iptables -t raw -A PREROUTING -j SNAPSET --add-to a src --timeout 2000ms 2>&1)"
}

saves_and_restores() {
	local long

	long=$(printf %0127d 0)
	batch 'create a --key ipv4 --value u64 --timeout 0' "create $long --key ip"
	cat >wanted <<-EOF
		-A PREROUTING -m snapset ! --snapset a src -m snapset --snapset $long dst -j DROP
		-A PREROUTING -j SNAPSET --add-to a src --timeout 0
		-A PREROUTING -j SNAPSET --delete-from $long dst
		-A PREROUTING -j SNAPSET --count-in a dst --bytes --timeout 5400
	EOF
	{ echo '*raw' && cat wanted && echo COMMIT; } | iptables-restore
	iptables-save -t raw >saved
	iptables -t raw -F
	iptables-restore <saved
	iptables -t raw -S | grep -e ^-A | diff wanted -
	iptables -t raw -nL | grep ' count-in a dst bytes timeout 5400$'
	iptables -t raw -C PREROUTING -j SNAPSET --timeout 1h30m --bytes --count-in a dst
	fails iptables -t raw -C PREROUTING -j SNAPSET --count-in a dst --timeout 5400
	fails iptables -t raw -C PREROUTING -j SNAPSET --add-to a src
	iptables -t raw -D PREROUTING -j SNAPSET --add-to a src --timeout 0
	is 4 "$(iptables -t raw -S PREROUTING | wc -l)"
}

# Add a rule for each set that is named on standard input, all in one commit.
match_each() {
	{ echo '*raw' && sed "s/.*/-A PREROUTING $match & src/" && echo COMMIT; } |
		iptables-restore
}

# shellcheck disable=SC3045 # busybox has these options of ulimit
outnumbers_descriptors() {
	seq 30 | sed 's/.*/create s& --key ipv4/' | snapctl batch
	seq 30 | sed 's/^/s/' >names
	ulimit -Sn 20
	match_each <names
	is '1 1' "$(figure s1 rules; figure s30 rules)"

	# Only the hard limit counts, and the rules of one set share a descriptor.
	ulimit -Hn 20
	refused 'ulimit -Hn' match_each <names
	yes s1 | head -n 100 | match_each
	is 100 "$(figure s1 rules)"
}

# explains PATTERN ARGUMENT...
explains() {
	local pattern="$1"

	shift
	refused "snapset: .*$pattern" iptables -t raw -A PREROUTING "$@"
}

explains_refusals() {
	batch 'create a --key ipv4' 'create six --key ipv6' 'create m --key mac' 'create numbers'
	explains "no set 'b'.*snapctl create" -m snapset --snapset b src
	explains 'cannot be a set' -m snapset --snapset a/b src
	explains '1 to 127' -m snapset --snapset "$(printf %0128d 0)" src
	explains 'src or dst' -m snapset --snapset a
	explains 'src or dst' -m snapset --snapset a src,dst
	explains 'name a set' -m snapset
	explains 'name a set' -j SNAPSET --bytes
	explains 'one set' -j SNAPSET --add-to a src --delete-from a dst
	explains "follow '!'" -j SNAPSET ! --add-to a src
	explains 'not addresses' -m snapset --snapset numbers src
	explains 'only IPv6' -m snapset --snapset six src
	refused 'only IPv4' ip6tables -t raw -A PREROUTING -j SNAPSET --add-to a src
	explains 'only as src' -m snapset --snapset m dst
	explains 'only be matched' -j SNAPSET --add-to m src
	explains '--value u64' -j SNAPSET --count-in a src
	explains 'only with --count-in' -j SNAPSET --add-to a src --bytes
	explains 'cannot expire' -j SNAPSET --add-to a src --timeout 5
	explains 'not go with' -j SNAPSET --delete-from a src --timeout 5
	explains 'not a duration' -j SNAPSET --add-to a src --timeout soon
	refused 'sandbox hides the device' unshare -m sh -c \
		"mount -t tmpfs none /dev && iptables -t raw -A PREROUTING $match a src"
}

# guest COMMAND: as root of new user and network namespaces, made by nobody.
guest() {
	su nobody -c "XTABLES_LOCKFILE=/tmp/guest.lock PATH=$PATH unshare -Urn sh -ec '$1'"
}

takes_permission() {
	local reads="iptables -A INPUT $match a src"
	local writes='iptables -A INPUT -j SNAPSET --add-to a src'

	snapctl create a --key ipv4 --mode 0644
	# Out of the device's group, and then in it.
	sed -i 's/^snapset:.*/snapset:x:990:/' /etc/group
	refused 'permission to open /dev/snapset' guest "$reads"
	sed -i 's/^snapset:.*/&nobody/' /etc/group
	guest "$reads"
	refused 'permission denied.*write' guest "$writes"
	snapctl set a --mode 0600
	refused 'permission denied.*read' guest "$reads"

	# A rule outlasts its author's access, and does not freeze the table.
	snapctl set a --owner nobody
	guest "$writes; snapctl set a --mode 0; iptables -A INPUT -j DROP; ! $writes"
	# The namespaces end in the background.
	soon snapctl destroy a
}

test_rules() {
	try 'the module loads on demand' loads_on_demand
	try 'addresses match' matches_addresses
	try 'networks match' matches_networks
	try 'an IPv6 packet never has an IPv4 key' keeps_families_apart
	try 'MACs match' matches_macs
	try 'MACs match on the way into a tunnel' matches_macs_into_tunnel
	try 'the target adds, deletes and counts' updates
	try 'the target gives deadlines' gives_deadlines
	try 'a rule follows replace, clear and restore' follows_its_set
	try 'a set cannot be destroyed under a rule' holds_its_set
	try 'the refusal says in which namespaces the rules are' names_namespaces
	try 'rules are saved, restored, checked and deleted' saves_and_restores
	try 'a ruleset has more sets than descriptors' outnumbers_descriptors
	try 'a rule takes the permission to open its set' takes_permission
}

with_each test_rules
try 'the plugin explains its refusals' explains_refusals
try 'the plugin says when it rounds a time-out' notes_rounding
