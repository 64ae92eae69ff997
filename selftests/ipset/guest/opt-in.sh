# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# The modprobe.d file, snapset-ipset, and the recipes of Documentation/ipset.rst.

# shellcheck source=selftests/ipset/host.sh
. "$here/host.sh"
# shellcheck source=selftests/packet/pages.sh
. "$here/../packet/pages.sh"

# Print the name and each alias of every module of the kernel's own ipset.
kernel_names() {
	awk '$3 ~ /^(ip_set|xt_set)/ { print $2; print $3 }' "/lib/modules/$(uname -r)/modules.alias" |
		sort -u
}

every_name_is_covered() {
	local name

	[ "$(kernel_names | wc -l)" -ge 40 ]
	for name in $(kernel_names); do
		/sbin/modprobe "$name"
		served_by snapset
		rmmod snapset_ipset
	done
}

# first_use snapset|kernel: whichever program comes first, that ipset is loaded.
first_use() {
	local tool

	for tool in iptables-legacy ip6tables-nft; do
		use_ipset none
		refused "Set missing doesn't exist" $tool -A INPUT -m set --match-set missing src
		served_by "$1"
	done
	use_ipset none
	ipset create bad hash:net
	ipset add bad 10.0.0.0/8
	iptables -A INPUT -m set --match-set bad src -j DROP
	/sbin/modprobe -a ip_set_hash_ip xt_set
	served_by "$1"
	is 11.0.0.1 "$(passing 10.0.0.1 11.0.0.1)"
}

falls_back() {
	dmesg -c >/dev/null
	lose_module
	first_use kernel
	dmesg | grep 'snapset_ipset: cannot be loaded; falling back'
	refused 'snapset_ipset is not installed' snapset-ipset status
	refused 'nothing was changed' snapset-ipset use snapset
}

survives_damage() {
	mv "$module_file" lost.ko
	head -c 5000 lost.ko >"$module_file"
	ipset create bad hash:net
	served_by kernel
}

# An upgrade adds or removes the module's file while one of the two is loaded.
never_mixed() {
	lose_module
	ipset create bad hash:net
	find_module
	ipset create ports bitmap:port range 1-9
	iptables -A INPUT -m set --match-set bad src -j DROP
	served_by kernel
	refused "kernel's own ipset is loaded" snapset-ipset status
	dmesg -c >/dev/null
	refused busy /sbin/modprobe snapset_ipset
	dmesg | grep 'snapset_ipset: .*ipset'

	use_ipset snapset
	lose_module
	/sbin/modprobe -a ip_set xt_set ip_set_hash_ip
	served_by snapset
}

starts_at_once() {
	local n jobs=

	for n in 1 2 3 4; do
		ipset create "set$n" hash:ip &
		jobs="$jobs $!"
		/sbin/modprobe xt_set &
		jobs="$jobs $!"
	done
	for n in $jobs; do
		wait "$n"
	done
	served_by snapset
}

# This is how sysfs shows a module that is built in.
with_built_in() {
	unshare -m sh -c 'mount -t tmpfs none /sys/module && mkdir /sys/module/ip_set && "$@"' sh "$@"
}

tells_the_state() {
	snapset-ipset status | grep 'first use of ipset will load snapset_ipset'
	refused 'built in' with_built_in snapset-ipset status
	refused 'built in' with_built_in snapset-ipset use snapset
	refused usage snapset-ipset use nothing
	snapset-ipset use snapset
	snapset-ipset status | grep 'snapset is serving'
}

firewall() {
	local tool

	ipset save | sed 's/ initval [^ ]*//' | sort
	for tool in iptables-legacy iptables-nft ip6tables-nft; do
		$tool-save | sed -n '/^-A/p' | sort
	done
}

# Rules in both back ends and both families, and in the raw table and others.
build_firewall() {
	snapset-ipset use "$1"
	ipset restore <<-EOF
		create bad hash:net comment
		add bad 10.0.0.0/8 comment "a provider"
		create bad6 hash:ip family inet6
		add bad6 2001:db8::2
		create worse hash:ip
		add worse 12.0.0.1
		create all list:set
		add all worse
	EOF
	iptables-nft -A INPUT -m set --match-set bad src -j DROP
	iptables-nft -t mangle -A INPUT -p tcp -j SET --add-set worse src
	iptables-legacy -t raw -A PREROUTING -m set --match-set all src -j DROP
	ip6tables-nft -A INPUT -m set --match-set bad6 src -j DROP
	firewall >before
}

# intact_on snapset|kernel
intact_on() {
	served_by "$1"
	firewall | diff before -
	is '11.0.0.1 2001:db8::3' "$(passing 10.0.0.1 11.0.0.1 12.0.0.1 2001:db8::2 2001:db8::3)"
}

# under_flood COMMAND...: while it runs, no packet from the banned network gets in.
under_flood() {
	local before sent

	before=$(delivered)
	flood_from 10.0.0.1 10.0.0.254
	pktgen veth0@0 'delay 200000'
	flood_start
	sent=$(flood_sent)
	"$@"
	[ "$(flood_sent)" -gt $((sent + 100)) ]
	flood_stop
	is "$before" "$(delivered)"
}

switches() {
	build_firewall kernel
	under_flood follow ipset over
	intact_on snapset
	under_flood follow ipset back
	intact_on kernel

	# The flood does notice a gap.
	fails under_flood sh -c 'iptables-nft -F INPUT; sleep 0.3' >said
	grep expected said
}

module_instance() {
	stat -c %i /sys/module/snapset
}

upgrades() {
	local old

	build_firewall snapset
	old=$(module_instance)
	modprobe xt_snapset
	example ipset upgrade >commands
	under_flood dash -ex commands
	[ "$(module_instance)" != "$old" ]
	intact_on snapset
}

# A set in another network namespace keeps the module loaded.
gives_up_safely() {
	build_firewall "$1"
	rm -f created
	unshare -n sh -c 'ipset create theirs hash:ip && touch created && exec sleep 600' &
	other=$!
	soon [ -e created ]
	under_flood refused 'the sets and rules are as they were' snapset-ipset use "$2"
	intact_on "$1"
	is theirs "$(nsenter -n -t $other ipset list -n)"
}

# Kill it when it has destroyed the sets, and is about to unload their module.
resumes() {
	build_firewall kernel
	mkdir -p /usr/local/sbin
	# shellcheck disable=SC2016 # for that script to expand
	printf '%s\n' '#!/bin/sh' 'rm $0; kill -9 $PPID' >/usr/local/sbin/rmmod
	chmod +x /usr/local/sbin/rmmod
	under_flood fails snapset-ipset use snapset
	is '' "$(ipset list -n)"
	refused unfinished snapset-ipset status
	under_flood snapset-ipset use snapset
	intact_on snapset
}

blocklist_page() {
	printf '%s\n' 10.0.0.0/8 12.0.0.0/8 >blocklist.txt
	follow ipset blocklist
	served_by snapset
	is 11.0.0.1 "$(passing 10.0.0.1 11.0.0.1 12.0.0.1)"
}

readme_example() {
	# shellcheck disable=SC2016 # these are Markdown's quotes
	sed -n '/^<!-- example: ipset -->$/,/^```$/p' "$top/README.md" | sed '1,2d; $d' >commands
	sh -ex commands
	served_by snapset
	is '11.0.0.1 2001:db8::2' "$(passing 198.51.100.1 11.0.0.1 2001:db8:bad::1 2001:db8::2)"
}

opt_in
after_boot "each name of the kernel's ipset loads snapset_ipset, and nothing else" every_name_is_covered
after_boot 'the first use by ipset or iptables loads it' first_use snapset
after_boot 'so do eight first uses at once' starts_at_once
after_boot "without the module's file, the kernel's own is loaded" falls_back
after_boot 'and with a damaged file' survives_damage
after_boot 'a file that comes or goes never mixes the two' never_mixed
after_boot 'snapset-ipset says which is in use' tells_the_state
after_boot 'switching over and back lets no banned packet in' switches
after_boot 'nor does an upgrade' upgrades
after_boot "a switch that cannot unload the kernel's own changes nothing" gives_up_safely kernel snapset
after_boot 'nor does one that cannot unload snapset_ipset' gives_up_safely snapset kernel
after_boot 'a switch that was killed keeps packets out, and can be finished' resumes
after_boot "the manual's blocklist" blocklist_page
after_boot "the README's firewall" readme_example
opt_out
