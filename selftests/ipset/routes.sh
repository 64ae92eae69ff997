# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
#
# What packet_send() of packet.h needs, beyond the wire of ../packet/wire.sh.

# Packets that leave go to veth0's own address, so that veth1 ignores them.
routes_up() {
	ip link set lo up
	ip link set veth0 arp off
	ip address add 2001:db8::1/128 dev lo
	ip route add 192.0.2.2 dev veth0
	ip route add 2001:db8::2 dev veth0
}
