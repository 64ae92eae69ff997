# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
#
# Packets inside a guest that has no network. They go from veth0 to veth1, which
# is 192.0.2.1, as UDP to port 9. Boot with "selftests/vm/run --firewall".

# shellcheck disable=SC2034 # for the scripts that source this
{
	frame_size=100
	packet_size=$((frame_size - 14))
}

wire_up() {
	local link ipv6

	[ -d /proc/net/pktgen ] || modprobe pktgen
	ip link add type veth
	ip link set veth0 address 02:00:00:00:00:00
	ip link set veth1 address 02:00:00:00:00:01
	for link in veth0 veth1; do
		# With no IPv6 address, a link sends nothing by itself.
		ipv6=/proc/sys/net/ipv6/conf/$link
		[ ! -d $ipv6 ] || echo 1 >$ipv6/addr_gen_mode
		ip link set $link up
	done
	ip address add 192.0.2.1/32 dev veth1
}

# pktgen FILE COMMAND...
pktgen() {
	local file="/proc/net/pktgen/$1" command

	shift
	for command; do
		echo "$command" >"$file"
	done
}

# flood_from FIRST LAST [CPU]...: have the next flood come from random addresses
# in this range, on CPU 0 or on these.
flood_from() {
	local first="$1" last="$2" cpu

	shift 2
	pktgen pgctrl reset
	for cpu in "${@:-0}"; do
		pktgen "kpktgend_$cpu" "add_device veth0@$cpu"
		pktgen "veth0@$cpu" "src_min $first" "src_max $last" 'flag IPSRC_RND' \
			'dst 192.0.2.1' 'dst_mac 02:00:00:00:00:01' "pkt_size $frame_size" \
			'flag NO_TIMESTAMP' 'count 0'
	done
}

# flood_in_turn FIRST LAST: or from each of these addresses in turn, on one CPU. These
# arrive at veth0 itself, with no queue that could overflow and skip a turn.
flood_in_turn() {
	flood_from "$1" "$2"
	pktgen veth0@0 'flag !IPSRC_RND' 'xmit_mode netif_receive' 'dst_mac 02:00:00:00:00:00'
}

# Read the sorted packet counts of such a flood, and describe them. Fail unless they
# can be those of one instant. The second address sends first, and the first last.
find_step() {
	awk 'NR == 1 { own = $2; next }
		{ count[NR - 1] = $2 }
		END {
			count[NR] = own
			for (ahead = 1; ahead < NR && count[ahead + 1] == count[1]; ahead++)
				;
			for (i = ahead + 1; i <= NR; i++)
				if (count[i] != count[1] - 1)
					exit 1
			printf "%d at %d, then %d at %d\n", ahead, count[1], NR - ahead, count[1] - 1
			exit NR < 2
		}'
}

# flood COUNT: send so many packets from each CPU.
flood() {
	local device

	for device in /proc/net/pktgen/veth0@*; do
		pktgen "${device##*/}" "count $1"
	done
	pktgen pgctrl start
}

# Print how many packets the present or the last flood has sent. Those that veth1
# had no room for do not count.
flood_sent() {
	awk '$1 == "pkts-sofar:" { sum += $2 } END { print sum + 0 }' /proc/net/pktgen/veth0@*
}

# soon COMMAND...: wait until it succeeds, for up to a minute.
soon() {
	local start now

	read -r start _ </proc/uptime
	until "$@"; do
		read -r now _ </proc/uptime
		if [ $((${now%.*} - ${start%.*})) -gt 60 ]; then
			echo "waited in vain for: $*" >&2
			return 1
		fi
		sleep 0.05
	done
}

# flood_passed COUNT
flood_passed() {
	[ "$(flood_sent)" -gt "$1" ]
}

# Send from now until flood_stop.
flood_start() {
	flood 0 >/dev/null 2>&1 &
	flooder=$!
	soon flood_passed 0
}

flood_stop() {
	pktgen pgctrl stop
	wait "$flooder"
}

# hits [IPTABLES]: print on one line how many packets each rule of the raw table's
# PREROUTING chain has matched.
hits() {
	"${1:-iptables}" -t raw -vxnL PREROUTING 2>/dev/null |
		awk 'NR > 2 { printf "%s%s", space, $1; space = " " } END { print "" }'
}
