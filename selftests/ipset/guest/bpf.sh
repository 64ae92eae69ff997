# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# The XDP blocklist of tools/examples/bpf, on sets that ipset made.

# shellcheck source=selftests/ipset/host.sh
. "$here/host.sh"

# block SET
block() {
	: >errors
	"$top/build/examples/blocklist" veth1 "ipset/$1" 2>errors &
	example=$!
	soon test -s errors
	is 'blocklist: attached to veth1' "$(cat errors)"
}

unblock() {
	kill "$example"
	wait "$example" || true
}

xdp_drops() {
	ipset restore <<-EOF
		create bad hash:net counters
		add bad 10.0.0.0/8
		add bad 10.1.0.0/16 nomatch
		create bad6 hash:ip family inet6
		add bad6 2001:db8::2
	EOF
	served_by snapset
	block bad
	is '10.1.0.1 11.0.0.1 2001:db8::2' "$(passing 10.0.0.1 10.1.0.1 11.0.0.1 2001:db8::2)"
	printf '%s\n' 'create new hash:net counters' 'add new 11.0.0.0/8' 'swap new bad' 'destroy new' |
		ipset restore
	is 10.0.0.1 "$(passing 10.0.0.1 11.0.0.1)"
	# A set of another format cannot take the handle over, so the swap must not happen.
	ipset create plain hash:net
	if ipset swap plain bad; then false; fi
	is 10.0.0.1 "$(passing 10.0.0.1 11.0.0.1)"
	unblock
	block bad6
	is '11.0.0.1 2001:db8::3' "$(passing 11.0.0.1 2001:db8::2 2001:db8::3)"
	unblock
}

opt_in
after_boot "a BPF handle matches in ipset's sets, and stays with the name over a swap" xdp_drops
opt_out
