# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# What is left of the firewall after a crash, and after a boot at which a part of
# snapset is missing. ../vm unpacks Debian's netfilter-persistent.

# shellcheck source=selftests/packet/pages.sh
. "$here/pages.sh"

plugins=/usr/share/netfilter-persistent/plugins.d

install_persistent() {
	cp -R "$PERSISTENT"/etc "$PERSISTENT"/usr /
	# Busybox's shell would prefer its own run-parts, which lacks an option.
	sed -i 's|run-parts|/usr/bin/&|' /usr/sbin/netfilter-persistent
	sed "s|@SBINDIR@|/usr/sbin|; s|@LIBEXECDIR@/snapset|$top/tools/packaging|" \
		"$top/tools/packaging/netfilter-persistent.in" >$plugins/10-snapset
	chmod +x $plugins/10-snapset
	mkdir -p /etc/iptables
}

# Lose all rules and sets, with no chance to save them.
crash() {
	local tool

	for tool in $families; do
		printf '%s\n' '*raw' COMMIT '*filter' ':INPUT ACCEPT' COMMIT | "$tool-restore"
	done
	[ ! -d /sys/module/xt_snapset ] || soon rmmod xt_snapset
	[ ! -d /sys/module/snapset ] || soon rmmod snapset
	rm -rf /run/snapset
}

new_machine() {
	crash
	rm -rf /var/lib/snapset /etc/iptables/*
	cp "$PERSISTENT/etc/default/netfilter-persistent" /etc/default
	load-snapset
	iptables -P INPUT DROP
}

is_closed() {
	is '-P INPUT DROP' "$(iptables -S INPUT | head -n 1)"
}

stays_out_of_the_way() {
	new_machine
	snapctl create private
	netfilter-persistent save
	[ ! -e /var/lib/snapset ]
	crash
	netfilter-persistent start
	[ ! -d /sys/module/snapset ]
	load-snapset
}

saves_sets_with_rules() {
	new_machine
	batch 'create blocked --key net' 'insert blocked 10.0.0.0/8'
	iptables -A INPUT -m snapset --snapset blocked src -j DROP
	netfilter-persistent save
	crash
	netfilter-persistent start
	is_closed
	is '10.0.0.0/8 1' "$(snapctl dump blocked; figure blocked rules)"

	# Neither a reload nor a flush takes the sets back to the save.
	snapctl insert blocked 11.0.0.0/8
	netfilter-persistent reload
	netfilter-persistent flush
	is 2 "$(snapctl count blocked)"

	# The manual warns of this: without the set, not even the policy is loaded.
	crash
	rm -r /var/lib/snapset
	netfilter-persistent start || true
	fails is_closed
}

# boots_without FILE: the main rules load, and the failure is reported.
boots_without() {
	crash
	mv "$1" hidden
	netfilter-persistent start && status=0 || status=$?
	is_closed && closed=yes || closed=no
	rm -rf "$1"
	mv hidden "$1"
	is 'yes 1' "$closed $status"
}

has_hits() {
	[ "$(hits)" = "$1" ]
}

separate_rules_fail_alone() {
	local plugin

	plugin=$(echo /usr/lib/*/xtables/libxt_snapset.so)
	new_machine
	batch 'create blocked --key net' 'insert blocked 10.0.0.0/8' \
		'create admins --key net' 'insert admins 192.0.2.0/24'
	follow firewall separate
	netfilter-persistent save
	crash
	netfilter-persistent start
	is_closed
	send 10.0.0.1 192.0.2.7 203.0.113.9
	soon has_hits '1 1'
	is '2 2' "$(figure blocked rules; figure admins rules)"
	iptables -S INPUT | grep -e '--mark 0x200/0x200 -j ACCEPT'

	# An iptables without the plugin can still list and change the other tables.
	mv "$plugin" hidden
	iptables -t raw -S >/dev/null && raw=listed || raw=refused
	iptables -A INPUT -p udp -j DROP && iptables-save -t filter >saved || raw=broken
	mv hidden "$plugin"
	is refused "$raw"
	grep -e '-p udp -j DROP' saved

	boots_without "$plugin"
	boots_without /var/lib/snapset
	boots_without "$(realpath /snapset.ko)"
	new_machine
	iptables -P INPUT ACCEPT
}

install_persistent
try 'the netfilter-persistent plugin leaves other firewalls alone' stays_out_of_the_way
try 'after a save and a crash, the sets are back before their rules' saves_sets_with_rules
try 'separate rules fail alone without the module, plugin or set' separate_rules_fail_alone
