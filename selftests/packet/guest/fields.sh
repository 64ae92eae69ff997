# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# Rules on keys of several fields. After a "+", each packet has its protocol and the
# bytes that follow its IP header; see ../send.c.

match='-m snapset --snapset'
count='-j SNAPSET --count-in'

# The ports 1000 and 53, with which each transport header here begins.
ports=03e80035
# IPv6 extension headers, each without its first byte, which names the next one.
options=00010400000000
first_fragment=00000100000001
later_fragment=00000800000001

reads_each_field() {
	batch 'create a --type hash --key ipv4,port' 'insert a 10.0.0.1,udp:53 192.0.2.1,udp:1000' \
		'create all --key ip,port,ip,port,mark,iface --value u64' \
		'create m --key mac,ipv4' 'insert m 02:00:00:00:00:aa,10.0.0.1' \
		'create out --key iface' 'insert out veth1'
	rules iptables "$match a src,dst" "$match a dst,src" "$match a src,src" \
		"$match m src,src" "$match out src" "$match out dst" \
		'-s 10.0.0.2 -j MARK --set-mark 42' "$count all src,src,dst,dst,src,src"
	deliver iptables 02:00:00:00:00:aa,10.0.0.1+17:$ports 10.0.0.1+6:$ports 10.0.0.2+17:$ports
	is '1 2 0 1 3 0 1 3 3' "$hits"
	is '10.0.0.1,tcp:1000,192.0.2.1,tcp:53,0x00000000,veth1=1 10.0.0.1,udp:1000,192.0.2.1,udp:53,0x00000000,veth1=1 10.0.0.2,udp:1000,192.0.2.1,udp:53,0x0000002a,veth1=1' \
		"$(snapctl dump all)"
}

matches_networks_with_ports() {
	batch 'create n --key net,port' 'insert n 10.0.0.0/8,udp:53 ::/8,udp:53 2001:db8::/32,tcp:53' \
		'create pair --key net,net' 'insert pair 10.0.0.0/8,192.0.2.0/24 10.1.0.0/16,11.0.0.0/8'
	rules iptables "$match n src,dst" "$match pair src,dst" "$match pair dst,src"
	deliver iptables 10.1.1.1+17:$ports 10.1.1.1,12.0.0.1+6:$ports 11.0.0.1,10.1.1.1+17:$ports
	is '1 1 1 3' "$hits"
	rules ip6tables "$match n src,dst"
	deliver ip6tables 2001:db8::2+6:$ports 2001:db8::2+17:$ports ::ffff:10.1.1.1+17:$ports
	is '2 3' "$hits"
}

honours_exceptions() {
	batch 'create n --key net4 --exceptions --timeout 0' 'insert n 10.0.0.0/8 !10.1.0.0/16 10.1.1.0/24 !10.2.0.1' \
		'create six --key net6,port --exceptions' 'insert six ::/0,udp:53 !2001:db8::/32,udp:53 !::ffff:0:0/96,udp:53' \
		'create c --key net --exceptions --value packets:sum' 'insert c 10.0.0.0/8 0 !10.1.0.0/16 0'
	rules iptables "$match n src" '-m snapset ! --snapset n src' "$match c src --count" \
		'-s 10.2.0.0/16 -j SNAPSET --add-to n src --timeout 60'
	deliver iptables 10.9.0.1 10.1.2.1 10.1.1.1 10.2.0.1 11.0.0.1
	is '2 3 2 1 5' "$hits"
	is '10.0.0.0/8=2 !10.1.0.0/16=2' "$(snapctl dump c)"
	# The target has neither ended the exception nor given it a deadline.
	is '!10.2.0.1/32=0' "$(snapctl dump n --timeouts | tail -n 1)"
	rules ip6tables "$match six src,dst"
	deliver ip6tables 2001:db9::2+17:$ports 2001:db8::2+17:$ports ::ffff:10.1.1.1+17:$ports
	is '1 3' "$hits"
	refused 'only IPv4' ip6tables -t raw -A PREROUTING -m snapset --snapset n src
}

# ports_of TOOL PACKET...: print the destination ports that a rule finds in them.
ports_of() {
	batch 'create p --key port --value u64 --exist' 'clear p'
	rules "$1" "$count p dst" '-m snapset ! --snapset p dst'
	deliver "$@"
	snapctl dump p
	hits=${hits#* }
	echo "none=${hits% *}"
}

finds_ports() {
	is 'icmp:8/3=1 tcp:53=1 47:0=2 sctp:53=1 udplite:53=1 none=3' "$(ports_of iptables \
		10.0.0.1+1:08030000 10.0.0.1+6:$ports+2000 10.0.0.1+132:$ports 10.0.0.1+136:$ports \
		10.0.0.1+47:$ports 10.0.0.1+47:$ports+0001 \
		10.0.0.1+6:$ports+0001 10.0.0.1+17:03e800 10.0.0.1+1:)"
	is 'tcp:53=2 udp:53=2 47:0=1 icmpv6:128/0=1 none=5' "$(ports_of ip6tables \
		2001:db8::2+6:$ports 2001:db8::2+0:3c${options}06$options$ports \
		2001:db8::2+44:11$first_fragment$ports \
		2001:db8::2+60:2c${options}3c${first_fragment}11$options$ports \
		2001:db8::2+60:2f$options 2001:db8::2+58:80000000 \
		2001:db8::2+44:11$later_fragment$ports 2001:db8::2+44:2f$later_fragment$ports \
		2001:db8::2+60:06${options}03e8 2001:db8::2+60:3c$options 2001:db8::2+59:)"
}

finds_ports_in_pages() {
	export PAGED=1
	ip link set veth0 mtu 9000
	ip link set veth1 mtu 9000
	is 'udp:53=1 none=0' "$(ports_of iptables 10.0.0.1+17:$ports)"
	is 'tcp:53=1 none=0' "$(ports_of ip6tables 2001:db8::2+60:3c${options}06$options$ports)"
	ip link set veth0 mtu 1500
	ip link set veth1 mtu 1500
}

widens_addresses() {
	batch 'create n --key net' 'create c --key ipv4,port,ip --value u64'
	rules ip6tables "$match n src" '-j SNAPSET --add-to n src --netmask 64'
	deliver ip6tables 2001:db8:0:1::5 2001:db8:0:1:ffff::6 2001:db8:0:2::5
	is '1 3 3' "$hits"
	rules iptables '-j SNAPSET --netmask 23 --add-to n src' "$count c src,dst,dst --netmask 24" \
		'-s 10.0.9.0/24 -j SNAPSET --delete-from n src --netmask 23'
	deliver iptables 10.0.1.1 10.0.1.2 10.0.9.1
	is '10.0.0.0/23 2001:db8:0:1::/64 2001:db8:0:2::/64' "$(snapctl dump n)"
	is '10.0.1.0,udp:9,192.0.2.0=2 10.0.9.0,udp:9,192.0.2.0=1' "$(snapctl dump c)"

	# The /64 of these senders holds the loopback address.
	batch 'create z --key net'
	rules ip6tables '-j SNAPSET --add-to z src --netmask 64'
	deliver ip6tables ::1:0:0:2 ::ffff:10.1.2.3
	is '::1:0:0:2/128' "$(snapctl dump z)"
}

follows_the_note_of_import() {
	local option

	option=$(printf '%s\n' 'create wide hash:ip netmask 24' 'add wide 10.0.1.0' |
		snapctl import 2>&1 | grep -o -e '--netmask [0-9]*')
	rules iptables "$match wide src" "-j SNAPSET --add-to wide src $option"
	deliver iptables 10.0.1.9 10.0.2.1 10.0.2.2
	is '2 3 3' "$hits"
	is '10.0.1.0/24 10.0.2.0/24' "$(snapctl dump wide)"
}

counts_what_matches() {
	local add='iptables -t raw -A PREROUTING' rule="$match n src --count"

	batch 'create n --key net --value packets:sum,bytes:sum' 'create u --key net --value u64' \
		'merge n 10.0.0.0/8 0 0' 'merge n 10.0.0.0/24 0 0' \
		'create h --type hash --key ipv4 --value packets:sum --timeout 1h' 'merge h 10.0.0.1 5'
	# These leave the /8 in an earlier block than 10.200.0.1.
	seq 200 | sed 's|.*|10.100.&.0/24 0 0|' | snapctl load n
	rules iptables "$rule" '-m snapset --count ! --snapset h src'
	deliver iptables 10.0.0.1 10.0.0.2 10.200.0.1 10.200.0.1 10.200.0.2 11.0.0.1
	is '5 5 6' "$hits"
	is '10.0.0.0/8 3 10.0.0.0/24 2' "$(snapctl dump n | awk '$2 { print $1, $2 }' | xargs)"
	is 1 "$(snapctl dump n | awk '$2 { print $3 / $2 }' | uniq | grep -c '^[1-9]')"
	is '202 10.0.0.1 6' "$({ snapctl count n && snapctl dump h | cut -f 1,2; } | xargs)"
	is "-A PREROUTING $rule" "$(iptables-save -t raw | grep 'snapset n')"
	# shellcheck disable=SC2086 # these are lists of words
	{
		fails iptables -t raw -C PREROUTING $match n src
		iptables -t raw -D PREROUTING $rule
		refused 'has no counters' $add $match u src --count
		refused 'cannot follow' $add $match n src ! --count
	}
}

saves_and_refuses_fields() {
	local add='iptables -t raw -A PREROUTING' long
	local rule='-j SNAPSET --add-to a dst,src,dst --netmask 24'

	long=$(printf %0127d 0)
	batch 'create a --key ipv4,port,mark' 'create p --key port' 'create u --key ip,u64' \
		"create $long --key ip"
	rules iptables "$rule"
	is "-A PREROUTING $rule" "$(iptables-save -t raw | grep SNAPSET)"
	# shellcheck disable=SC2086 # these are lists of words
	{
		iptables -t raw -C PREROUTING $rule
		fails iptables -t raw -C PREROUTING ${rule%4}5
		fails iptables -t raw -C PREROUTING -j SNAPSET --add-to a dst,src,src --netmask 24
		refused 'has 3 fields' $add $match a src,dst
		refused 'has 1 field;' $add $match p src,dst
		refused 'src or dst for each' $add $match a src,,dst
		refused 'src or dst for each' $add $match a src,src,src,src,src,src,src
		refused 'not addresses' $add $match u src,src
		refused 'only 32 bits' $add -j SNAPSET --add-to a src,src,src --netmask 33
		refused 'not a prefix length' $add -j SNAPSET --add-to a src,src,src --netmask 0
		refused 'needs an IP address' $add -j SNAPSET --add-to p src --netmask 8
		refused 'at most 126' $add -j SNAPSET --add-to "$long" src --netmask 8
	}
}

field_tests() {
	try 'each field is read from its side of the packet' reads_each_field
	try 'networks match beside ports and in pairs' matches_networks_with_ports
	try 'an exception does not match, in sets of one family too' honours_exceptions
	try 'ports are found behind extension headers, and not in later fragments' finds_ports
	try 'ports are found outside the linear part' finds_ports_in_pages
	try '--netmask widens addresses' widens_addresses
	try 'the --netmask that import suggests widens as ipset did' follows_the_note_of_import
	try '--count counts on the entry that matched, and adds none' counts_what_matches
	try 'rules with fields are saved, compared and refused' saves_and_refuses_fields
}

with_each field_tests
