# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ./run sets $top
#
# Make the guest enough like a Debian host that has the package snapset-ipset, and see
# what its firewall does to packets.

PATH=$top/build/selftests/packet:$PATH
module_file=/lib/modules/$(uname -r)/updates/snapset_ipset.ko

# Busybox's modprobe knows no "install", and its shell prefers busybox's own programs.
opt_in() {
	mkdir -p /lib/modprobe.d
	cp "$top/tools/packaging/snapset-ipset.conf" /lib/modprobe.d
	cp "$top/tools/packaging/snapset-ipset" /usr/sbin
	ln -sf dash /usr/bin/sh
	echo /sbin/modprobe >/proc/sys/kernel/modprobe
	ip link set lo up
	need_wire
	echo 0 >/proc/sys/net/ipv6/conf/veth1/accept_dad
	ip address show veth1 | grep -q 2001:db8::1/ || ip address add 2001:db8::1/128 dev veth1
}

opt_out() {
	rm /lib/modprobe.d/snapset-ipset.conf
	ln -sf busybox /usr/bin/sh
	echo /usr/bin/modprobe >/proc/sys/kernel/modprobe
}

# Take the module's file away, as a failed DKMS build would.
lose_module() {
	mv "$module_file" /tmp/lost.ko
	/sbin/depmod
}

find_module() {
	[ ! -e /tmp/lost.ko ] || { mv /tmp/lost.ko "$module_file" && /sbin/depmod; }
}

# after_boot DESCRIPTION COMMAND...: one test, which starts with neither ipset loaded.
after_boot() {
	use_ipset none
	try "$@"
	find_module
}

# served_by snapset|kernel: that ipset is loaded, and no part of the other is.
served_by() {
	case $1 in
	snapset) is snapset_ipset "$(ipset_modules)" ;;
	kernel) is ip_set "$(ipset_modules | grep -xE 'ip_set|snapset_ipset')" ;;
	esac
}

# counted NAME...: add up these of the kernel's statistics.
counted() {
	awk -v names=" $* " '
		NF == 2 && index(names, " " $1 " ") { sum += $2 }
		NF > 2 && $1 != protocol { protocol = $1; split($0, titles); next }
		NF > 2 { for (i = 2; i <= NF; i++) if (index(names, " " $1 titles[i] " ")) sum += $i }
		END { print sum + 0 }' /proc/net/snmp /proc/net/snmp6
}

# UDP counts each of the tests' packets that reaches it: nothing listens on their port,
# and they lack the checksum that IPv6 requires.
delivered() {
	counted Udp:NoPorts Udp6InErrors
}

markers_exceed() {
	[ "$(counted Ip:InUnknownProtos)" -gt "$1" ]
}

# passing SOURCE...: send a packet from each, and print those that the firewall lets in.
passing() {
	local source before markers

	for source; do
		before=$(delivered) markers=$(counted Ip:InUnknownProtos)
		# The second packet, of an unknown protocol, shows that the first has had its turn.
		taskset 1 send "$source" 192.0.2.2+253:00
		soon markers_exceed "$markers"
		[ "$(delivered)" = "$before" ] || echo "$source"
	done
}
