# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# The kfuncs, and the two examples.

program kfunc_test "$top/build/selftests/packet/kfunc.bpf.o"

# start EXAMPLE SET: its output goes to the file "output".
start() {
	: >errors
	"$1" veth1 "$2" >output 2>errors &
	example=$!
	soon test -s errors
	is "$1: attached to veth1" "$(cat errors)"
}

blocklist_drops() {
	batch 'create bad --key net' 'insert bad 10.0.0.0/8 2001:db8:bad::/48' \
		'create passed --key ip'
	rules iptables '-j SNAPSET --add-to passed src'
	rules ip6tables '-j SNAPSET --add-to passed src'
	start blocklist bad
	fails rmmod snapset
	send 10.1.2.3 2001:db8:bad::1 11.0.0.1 2001:db8:900d::1
	soon arrived 1 iptables
	soon arrived 1 ip6tables
	echo 11.0.0.0/8 | snapctl load bad --replace
	send 11.0.0.2 10.0.0.2
	soon arrived 2
	is '10.0.0.2 11.0.0.1 2001:db8:900d::1' "$(snapctl dump passed)"

	kill $example
	wait $example || true
	send 11.0.0.3
	soon arrived 3
}

# An IPv6 packet from ::ffff:10.1.2.3 is not from 10.1.2.3.
blocklist_keeps_families_apart() {
	batch 'create bad --key net' 'insert bad 10.0.0.0/8' 'create passed --key ipv6'
	rules ip6tables '-j SNAPSET --add-to passed src'
	start blocklist bad
	send ::ffff:10.1.2.3 2001:db8::2
	soon snapctl lookup passed 2001:db8::2
	snapctl insert bad ::/8
	send ::ffff:11.0.0.1 2001:db8::3
	soon snapctl lookup passed 2001:db8::3
	is '::ffff:10.1.2.3 2001:db8::2 2001:db8::3' "$(snapctl dump passed)"
	kill $example
	wait $example || true
}

# A TCP header from port 1000 to port 80, which ends with its FLAGS.
tcp() {
	echo "6:03e80050000000000000000050$1"
}

exporter_reads_flows() {
	local web=10.0.0.1,tcp:1000,192.0.2.1,tcp:80 began

	rules iptables
	rules ip6tables
	start flows flows
	began=$(date +%s)
	# While the exporter is stopped, these packets must all meet in one report.
	kill -STOP $example
	send "10.0.0.1+$(tcp 02)" "10.0.0.1+$(tcp 10)" "10.0.0.1+$(tcp 11)" \
		"10.0.0.1+$(tcp 04)+0010" 10.0.0.1+47:03e80050 10.0.0.2+6:03e8 \
		"2001:db8::2+$(tcp 18)" ::ffff:10.1.2.3 10.0.0.3
	soon arrived 7
	kill -CONT $example
	kill $example
	wait $example
	cut -f 1-3,5 output | sort >flows
	sort <<-EOF | diff - flows
		$web	3	144	0x13
		10.0.0.1,tcp:0,192.0.2.1,tcp:0	1	48	0x00
		10.0.0.1,47:0,192.0.2.1,47:0	1	38	0x00
		10.0.0.2,tcp:0,192.0.2.1,tcp:0	1	36	0x00
		2001:db8::2,tcp:1000,2001:db8::1,tcp:80	1	68	0x18
		10.0.0.3,udp:0,192.0.2.1,udp:9	1	$frame_size	0x00
	EOF
	is '' "$(awk -v from="$began" -v to="$(date +%s)" '$4 < from - 1 || $4 > to + 2' output)"
	# The IPv6 packet that poses as an IPv4 host is refused, and counted.
	is 1 "$(figure flows failed_updates)"
}

# sent_from DEVICE
sent_from() {
	awk '$1 == "pkts-sofar:" { print $2 }' "/proc/net/pktgen/$1"
}

# A link runs XDP on one CPU at a time. So each CPU floods one end of the wire with the
# same flows, and each end has an exporter, which merges into and drains the same set.
exporter_is_exact() {
	local other sent

	rules iptables
	start flows flows
	flows veth0 flows >other.log 2>other.errors &
	other=$!
	soon grep attached other.errors
	flood_from 10.0.0.0 10.0.0.8 0
	pktgen kpktgend_1 'add_device veth1@1'
	pktgen veth1@1 'src_min 10.0.0.0' 'src_max 10.0.0.8' 'flag IPSRC_RND' 'dst 192.0.2.1' \
		'dst_mac 02:00:00:00:00:00' "pkt_size $frame_size" 'flag NO_TIMESTAMP' 'count 0'
	flood_start
	: >seen.log
	until [ "$(cat output other.log | grep -c '^10.0.0.1,')" -ge 5 ]; do
		snapctl dump flows >>seen.log
	done
	flood_stop
	[ "$(sent_from veth0@0)" -gt 100 ]
	[ "$(sent_from veth1@1)" -gt 100 ]
	sent=$(($(sent_from veth0@0) + $(sent_from veth1@1)))
	soon arrived $sent
	kill $example $other
	wait $example
	wait $other
	is "$sent $((sent * frame_size))" \
		"$(total output other.log; cut -f 1,3 output other.log | total)"
	is '0 0' "$(snapctl count flows; figure flows failed_updates)"
	# No dump has shown a packet without its bytes.
	[ -s seen.log ]
	is '' "$(awk -v size="$frame_size" '$3 != $2 * size' seen.log)"
}

try 'the XDP blocklist drops what is in its set' blocklist_drops
try 'the XDP blocklist gives no IPv6 packet an IPv4 key' blocklist_keeps_families_apart
try 'the flow exporter tells flows apart, and merges their flags' exporter_reads_flows
try "the flow exporter's reports add up to what two CPUs sent" exporter_is_exact
