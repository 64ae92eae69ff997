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

counter_keeps_families_apart() {
	rules iptables
	start counter bytes
	send ::ffff:10.1.2.3 10.0.0.1
	soon arrived 1
	kill $example
	wait $example
	is 10.0.0.1 "$(cut -f1 output)"
}

# The example's own reports and "dump --clear" take turns at the same counters.
counter_is_exact() {
	local sent

	rules iptables
	start counter bytes
	flood_from 10.0.0.0 10.0.1.0 0 1
	flood_start
	: >drained
	until [ -s output ] && [ "$(grep -c '^10.0.0.1\b' drained)" -ge 5 ]; do
		snapctl dump bytes --clear >>drained
	done
	flood_stop
	sent=$(flood_sent)
	soon arrived "$sent"
	kill $example
	wait $example
	is $((sent * frame_size)) "$(total output drained)"
	is '0 0' "$(snapctl count bytes; figure bytes failed_updates)"
}

try 'the XDP blocklist drops what is in its set' blocklist_drops
try 'the XDP blocklist gives no IPv6 packet an IPv4 key' blocklist_keeps_families_apart
try 'nor does the XDP counter' counter_keeps_families_apart
try "the XDP counter's reports add up to the bytes sent" counter_is_exact
