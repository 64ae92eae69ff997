# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# The commands of the manual's task pages, and what they do to packets.

# shellcheck source=selftests/packet/pages.sh
. "$here/pages.sh"

# paste PAGE NAME: run an example as a user's shell would, which goes on after an error.
paste() {
	example "$1" "$2" >commands
	sh -x commands
}

# passes SOURCES PACKET...: just these sources get past PREROUTING; the last one does.
passes() {
	local sources="$1" tool

	shift
	snapctl create passed --key ip --exist
	for tool in iptables ip6tables; do
		$tool -t raw -A PREROUTING -j SNAPSET --add-to passed src
	done
	send "$@"
	soon snapctl lookup passed "${sources##* }"
	is "$sources" "$(snapctl dump passed --clear)"
}

blocklist_page() {
	printf '%s\n' 10.0.0.0/8 2001:db8:bad::/48 >blocklist.txt
	follow firewall blocklist
	passes '203.0.113.9 2001:db8::2' 10.0.0.1 2001:db8:bad::1 203.0.113.9 2001:db8::2

	echo 203.0.113.0/24 | gzip >blocklist.gz
	fails follow firewall update
	passes 203.0.113.9 10.0.0.1 203.0.113.9
	{ echo 203.0.113.0/24 && seq -w 1000 | sed 's|.*|2001:db8:&::/48|'; } >longer
	# This download has every line, but a wrong checksum.
	{ gzip <longer | head -c -8 && echo damaged; } >blocklist.gz
	fails paste firewall update
	passes 203.0.113.9 10.0.0.1 203.0.113.9
	gzip <longer >blocklist.gz
	follow firewall update
	passes 10.0.0.1 203.0.113.9 10.0.0.1
}

# nft_dropped COUNT
nft_dropped() {
	nft list table inet guard | grep "packets $1 "
}

nft_page() {
	batch 'create blocked --key net' 'insert blocked 10.0.0.0/8' 'create passed --key ip'
	follow firewall nft
	# This comes after nft's chain.
	iptables-legacy -t security -A INPUT -j SNAPSET --add-to passed src
	send 10.0.0.1 10.0.0.2 203.0.113.9
	soon snapctl lookup passed 203.0.113.9
	nft_dropped 2
	is 1 "$(snapctl count passed)"
	iptables-legacy -t security -F
	nft delete table inet guard
}

target_page() {
	follow firewall target
	send 10.0.0.1 10.0.0.1 10.0.0.2
	soon snapctl lookup traffic 10.0.0.2
	is "10.0.0.1=$((2 * packet_size)) 10.0.0.2=$packet_size" "$(follow firewall drain | sort)"
	is '0 0' "$(snapctl count traffic; snapctl count banned)"
	ip link set lo up
	fails nc -w 1 127.0.0.1 23 </dev/null
	is 127.0.0.1 "$(snapctl dump banned)"
}

bpf_page() {
	echo 10.0.0.0/8 >blocklist.txt
	# Two ends of the one wire stand in for the page's two interfaces.
	example bpf examples | sed 's/ eth0/ veth1/; s/ eth1/ veth0/' >commands
	# shellcheck source=/dev/null
	. ./commands 2>errors
	soon grep 'attached to veth0' errors
	soon grep 'attached to veth1' errors
	passes 203.0.113.9 10.0.0.1 203.0.113.9
	killall blocklist flows
	wait
}

fields_page() {
	follow firewall fields
	follow firewall netmask
	iptables -A INPUT -j SNAPSET --add-to offenders src
	# The first packet goes to port 53, and is accepted before that rule.
	send 198.51.100.7+17:03e8003500080000 198.51.100.8
	soon snapctl match offenders 198.51.100.8
	is 198.51.100.8/32 "$(snapctl dump offenders)"
}

try 'a blocklist with iptables' blocklist_page
try 'nft reaches a set by the mark' nft_page
try 'counting, and banning by rule' target_page
try 'addresses with ports' fields_page
try 'the BPF examples' bpf_page
