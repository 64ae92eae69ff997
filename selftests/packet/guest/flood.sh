# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# What must hold under a flood from two CPUs.

# settled: every packet of the flood has met one of the rules that drop.
settled() {
	hits=$(hits)
	[ $((${hits%% *} + ${hits##* })) -ge "$(flood_sent)" ]
}

# none_gets_through CREATE-OPTION...: the files "one" and "other" both cover
# 10.0.0.0/24, and are loaded in turns.
none_gets_through() {
	snapctl create list "$@"
	snapctl load list one
	rules iptables '-m snapset --snapset list src -j DROP'
	flood_from 10.0.0.0 10.0.1.0 0 1
	flood_start
	for _ in 1 2 3 4 5; do
		printf 'load list %s --replace\n' other one other one | snapctl batch
		soon flood_passed $(($(flood_sent) + 100))
	done
	flood_stop
	soon settled
	is "$(flood_sent) 0" "$hits"

	# The same flood does get past an empty list.
	snapctl clear list
	iptables -t raw -Z
	flood 100
	soon settled
	is '0 200' "$hits"
}

replacing_addresses() {
	{ seq 0 255 | sed 's/^/10.0.0./' && seq 0 255 | sed 's/^/10.1.0./'; } >one
	{ seq 0 99 | sed 's/^/10.2.0./' && seq 255 -1 0 | sed 's/^/10.0.0./'; } >other
	none_gets_through --key ipv4 --type hash
}

replacing_networks() {
	seq 0 4 255 | sed 's|.*|10.0.0.&/30|' >one
	seq 0 255 | sed 's|.*|10.&.0.0/16|' >other
	none_gets_through --key net
}

# counters_are_exact TYPE
counters_are_exact() {
	local sent

	batch "create packets --key ipv4 --value u64 --type $1" \
		"create bytes --key ip --value u64 --type $1"
	rules iptables '-j SNAPSET --count-in packets src' '-j SNAPSET --count-in bytes dst --bytes'
	flood_from 10.0.0.0 10.0.2.0 0 1
	flood_start
	: >packets.log
	: >bytes.log
	for _ in 1 2 3 4 5 6; do
		soon flood_passed $(($(flood_sent) + 100))
		snapctl dump packets --clear >>packets.log
		snapctl dump bytes --clear >>bytes.log
	done
	flood_stop
	sent=$(flood_sent)
	soon arrived "$sent"
	[ "$(wc -l <bytes.log)" -gt 3 ]
	snapctl dump packets --clear >>packets.log
	snapctl dump bytes --clear >>bytes.log
	is "$sent $((sent * packet_size))" "$(total packets.log; total bytes.log)"
}

# Two CPUs merge into a few entries in place, beside dumps and drains.
merges_are_exact() {
	local sent

	batch 'create both --key ipv4 --value bytes:sum,seen:max,packets:sum --type hash' \
		'create odd --key ipv4 --value packets:sum,ttl:last'
	refused "field 'ttl'" iptables -t raw -A PREROUTING -j SNAPSET --count-in odd src
	refused 'leave out --bytes' iptables -t raw -A PREROUTING -j SNAPSET --count-in both src --bytes
	rules iptables '-j SNAPSET --count-in both src'
	flood_from 10.0.0.0 10.0.0.16 0 1
	flood_start
	: >both.log
	: >seen.log
	for _ in 1 2 3; do
		soon flood_passed $(($(flood_sent) + 100))
		snapctl dump both >>seen.log
		snapctl dump both --clear >>both.log
	done
	flood_stop
	sent=$(flood_sent)
	soon arrived "$sent"
	snapctl dump both --clear >>both.log
	is $((sent * packet_size)) "$(total both.log)"
	is '' "$(awk -v size="$packet_size" '$2 != $4 * size || $3' both.log seen.log)"
}

# snapshots_are_true TYPE
snapshots_are_true() {
	snapctl create packets --key ipv4 --value u64 --type "$1"
	rules iptables '-j SNAPSET --count-in packets src'
	flood_in_turn 10.0.0.0 10.0.3.255
	flood_start
	soon arrived 1024
	for _ in 1 2 3 4 5 6; do
		soon flood_passed $(($(flood_sent) + 100))
		snapctl dump packets --sort >counts
		is 1024 "$(wc -l <counts)"
		find_step <counts
	done
	flood_stop
	sed '500s/$/0/' counts | fails find_step
}

# Each CPU can be adding one entry at the instant when the set becomes full.
stays_within_limit() {
	local count failed

	snapctl create few --key ipv4 --type hash --value u64 --max 500
	rules iptables '-j SNAPSET --count-in few src'
	flood_from 10.0.0.0 11.0.0.0 0 1
	flood 2000
	soon arrived 4000
	count=$(snapctl count few) failed=$(figure few failed_updates)
	echo "$count entries"
	[ "$count" -ge 500 ]
	[ "$count" -le 501 ]
	is $((4000 - failed)) "$(snapctl dump few | total)"
}

# bans_in_a_flood CREATE-OPTION...: forged sources get short bans, and fill the set.
bans_in_a_flood() {
	batch "create plain $* --max 300 --timeout 1h" \
		"create banned $* --max 300 --timeout 1h --evict"
	seq 0 249 | sed 's/^/10.128.0./' >pinned
	snapctl load banned pinned --timeout 0
	rules iptables '-s 203.0.113.9 -m snapset --snapset banned src -j DROP' \
		'-j SNAPSET --add-to plain src' \
		'-s 203.0.113.9 -j SNAPSET --add-to banned src --timeout 86400' \
		'-s 10.0.0.0/9 -j SNAPSET --add-to banned src'
	# A slow kernel's queue stays full on a CPU that floods, so the offender uses the other.
	flood_from 10.0.0.0 10.128.0.0 1
	flood_start
	soon evicted 500

	# Both sets are full. Only the one that evicts takes the offender, and keeps it.
	soon offends 203.0.113.9
	snapctl insert banned 203.0.113.10 --timeout 1d
	soon evicted $(($(figure banned evictions) + 500))
	flood_stop
	soon arrived "$(flood_sent)"
	iptables -t raw -Z
	send 203.0.113.9 203.0.113.11
	soon arrived 1
	is 1 "${hits%% *}"
	fails snapctl match plain 203.0.113.9
	snapctl match banned 203.0.113.9 203.0.113.10
	snapctl match banned --file pinned --quiet
	[ "$(snapctl count banned)" -le 302 ]
	is 0 "$(figure banned failed_updates)"
}

# offends ADDRESS: it sends a packet, which the flood may crowd out, and is banned.
offends() {
	taskset 1 send "$1"
	snapctl match banned "$1"
}

# evicted COUNT
evicted() {
	[ "$(figure banned evictions)" -ge "$1" ]
}

try 'no address in both lists gets through a replace' replacing_addresses
try 'no address in both lists of networks gets through' replacing_networks
try "a hash set's counters add up across dump --clear" counters_are_exact hash
try 'snapshots of a hash set that packets write are true' snapshots_are_true hash
try 'packets and bytes are counted together, and none is lost' merges_are_exact
use legacy
try 'snapshots of a trie that packets write are true' snapshots_are_true trie
try "a skiplist's counters add up across dump --clear" counters_are_exact skiplist
try 'a flood of new sources stays within the limit' stays_within_limit
try 'an offender is banned in a flood of forged sources' bans_in_a_flood --key ipv4 --type hash
try 'also in a set of networks' bans_in_a_flood --key net
