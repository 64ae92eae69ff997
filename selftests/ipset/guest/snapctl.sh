# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# ipset's sets as ipset/NAME, in snapctl and the library.

# members SET: print them sorted, without the seconds that they have left.
members() {
	ipset save "$1" | sed -n "s/ timeout [0-9]*//; s/^add $1 //p" | sort
}

names() {
	snapctl list | awk 'NR > 1 { print $1 }'
}

says_what_is_loaded() {
	use_ipset none
	refused 'snapset_ipset is not loaded' snapctl dump ipset/bad
	use_ipset kernel
	ipset create bad hash:ip
	refused "kernel's own ipset is in use" snapctl dump ipset/bad
	is '' "$(names)"
	use_ipset snapset
	refused 'no such set in this network namespace' snapctl dump ipset/bad
}

reads() {
	ipset restore <<-EOF
		create bad hash:net counters maxelem 99
		add bad 10.0.0.0/8 packets 2 bytes 300
		add bad 10.1.0.0/16 nomatch
		create all list:set
		add all bad
	EOF
	snapctl batch <<-EOF
		create a
		create z
	EOF
	is 'a ipset/all ipset/bad z' "$(names)"
	snapctl destroy a
	snapctl destroy z
	is '2 99 1' "$(snapctl stat ipset/bad | awk '/^(count|max|rules):/ { print $2 }')"
	is 2 "$(snapctl count ipset/bad)"
	is '10.0.0.0/8=2=300 !10.1.0.0/16=0=0' "$(snapctl dump ipset/bad)"
	is bad "$(snapctl dump ipset/all)"
	snapctl metrics | grep -x 'snapset_entries{set="ipset/bad"} 2'
	snapctl metrics ipset/bad | grep -x 'snapset_max_entries{set="ipset/bad"} 99'
	snapctl match ipset/bad 10.2.0.1
	fails snapctl match ipset/bad 10.1.0.1
}

writes() {
	ipset create bad hash:net timeout 600
	iptables -A INPUT -m set --match-set bad src -j DROP
	snapctl insert ipset/bad 9.0.0.0/8
	ipset save bad | grep -x 'add bad 9.0.0.0/8 timeout [56][0-9][0-9]'
	printf '%s\n' 10.0.0.0/8 '!10.1.0.0/16' | snapctl load ipset/bad --replace
	is '10.0.0.0/8 10.1.0.0/16 nomatch' "$(members bad)"
	refused 'every key is back' sh -c 'snapctl dump ipset/bad --clear >/dev/full'
	is '10.0.0.0/8 10.1.0.0/16 nomatch' "$(members bad)"
	is '10.0.0.0/8 !10.1.0.0/16' "$(snapctl dump ipset/bad --clear)"
	is '' "$(members bad)"
	ipset add bad 11.0.0.0/8
	snapctl clear ipset/bad
	is '' "$(members bad)"
}

# A list of plain addresses is what users have, whatever options the set was given.
loads_plain_lists() {
	ipset create bad hash:net counters comment skbinfo
	printf '%s\n' 10.0.0.0/8 11.0.0.1 | snapctl load ipset/bad --replace
	is '10.0.0.0/8 packets 0 bytes 0 11.0.0.1 packets 0 bytes 0' "$(members bad)"
}

watches() {
	ipset create bad hash:ip
	ipset add bad 10.0.0.1
	snapctl watch ipset/bad --initial >changes 2>errors &
	soon grep -q 10.0.0.1 changes
	ipset add bad 10.0.0.2
	soon grep -q 10.0.0.2 changes
	printf '%s\n' 'create new hash:ip' 'add new 10.0.0.2' 'swap new bad' 'destroy new' | ipset restore
	soon grep -q '^-' changes
	is '+=10.0.0.1 +=10.0.0.2 -=10.0.0.1' "$(cat changes)"
	ipset destroy bad
	soon grep 'has been destroyed' errors
}

refuses() {
	ipset restore <<-EOF
		create few bitmap:ip range 10.0.0.0/24
		create nets hash:net maxelem 1
		add nets 10.0.0.0/8
		create all list:set
	EOF
	refused "use 'ipset create'" snapctl create ipset/new
	refused "use 'ipset destroy'" snapctl destroy ipset/few
	refused "fixed by 'ipset create'" snapctl set ipset/few --max 5
	refused 'ipset cannot hold such a key' snapctl insert ipset/few 10.0.1.0
	refused maxelem snapctl insert ipset/nets 11.0.0.0/8
	echo 0.0.0.0/0 | refused 'ipset cannot hold such a key' snapctl load ipset/nets --replace
	is 10.0.0.0/8 "$(members nets)"
	refused 'only ipset can change a list:set' snapctl insert ipset/all few
	refused '1 to 31 bytes' snapctl stat ipset/
	refused '1 to 31 bytes' snapctl stat "ipset/$(printf %032d 0)"
	refused '1 to 31 bytes' snapctl stat 'ipset/a\x00'
	refused 'with -m set' iptables -A INPUT -m snapset --snapset ipset/few src
}

as_nobody() {
	su nobody -c "$*"
}

needs_the_capability() {
	ipset create bad hash:ip
	chmod 666 /dev/snapset
	trap 'chmod 660 /dev/snapset' EXIT
	refused CAP_NET_ADMIN as_nobody /sbin/snapctl count ipset/bad
	as_nobody /sbin/snapctl list >listed
	is '' "$(cat listed)"
	refused 'no such set in this network namespace' unshare -n snapctl count ipset/bad
}

# shellcheck disable=SC2016 # the name is not to be expanded
escapes_names() {
	local odd text='ipset/a\x20\x22\x1b\x0a\x5c\xff\x24\x28b\x29' longest

	odd=$(printf 'a "\033\n\\\377$(b)')
	longest=$(printf %31s '')
	ipset create "$odd" hash:ip
	ipset add "$odd" 10.0.0.1
	is "$text" "$(names)"
	is '1 1' "$(snapctl count "$text"; snapctl count "ipset/$odd")"
	snapctl stat "$text" | grep -F "$text"
	snapctl list --json | grep -F "\"name\":\"$(echo "$text" | sed 's/\\/&&/g')\""
	snapctl metrics "$text" | grep -F "{set=\"$(echo "$text" | sed 's/\\/&&/g')\"} 1"
	fails snapctl destroy "ipset/$odd" 2>said
	grep -F "set '$text'" said
	ipset rename "$odd" "$longest"
	is 1 "$(snapctl count "$(names)")"
}

leaves_saving_to_ipset() {
	export STATE_DIRECTORY=/tmp/state RUNTIME_DIRECTORY=/tmp/runtime

	ipset create bad hash:ip
	snapctl create own
	snapctl insert own 1
	snapctl save >saved
	fails grep ipset saved
	refused "use 'ipset save'" snapctl save ipset/bad
	sed 's|own|ipset/bad|' saved | refused "'ipset restore'" snapctl restore

	# The service takes a machine with only ipset's sets to have none of its own.
	"$top/tools/packaging/snapset-state" save
	"$top/tools/packaging/snapset-state" save
	echo damaged >$STATE_DIRECTORY/sets
	snapctl destroy own
	ipset add bad 10.0.0.1
	refused 'is damaged' "$top/tools/packaging/snapset-state" restore
	is '1 10.0.0.1' "$(snapctl dump own; members bad)"
	snapctl destroy own
}

# Print a "create" line for each type but list:set, with few options and with all.
every_type() {
	local type options n=0

	for options in '' 'timeout 600 counters comment skbinfo'; do
		for type in 'bitmap:ip range 10.0.0.0/24' 'bitmap:ip range 10.0.0.0/24 netmask 28' \
			'bitmap:ip,mac range 10.0.0.0/24' 'bitmap:port range 1-100' hash:mac \
			'hash:ip netmask 28' 'hash:ip,mark markmask 0xffffff0f' 'hash:ip maxelem 9'; do
			echo "create s$((n += 1)) $type $options"
		done
		for type in ip ip,mac ip,mark ip,port ip,port,ip ip,port,net net net,iface net,net \
			net,port net,port,net; do
			echo "create s$((n += 1)) hash:$type $options"
			echo "create s$((n += 1)) hash:$type family inet6 $options"
		done
	done
}

saved_sets() {
	ipset save | sed 's/ initval [^ ]*//; s/ hashsize [0-9]*//; s/\(^add.*\) timeout [1-9][0-9]*/\1/' | sort
}

# Restore the file "saved", or print the line that ipset refuses.
restores() {
	ipset restore <saved 2>said && return
	cat said
	sed -n "$(sed -n 's/.*Error in line \([0-9]*\).*/\1/p' said)p" saved
	return 1
}

stays_listable() {
	every_type | ipset restore
	# shellcheck disable=SC2046 # a list
	forge "${SEED:-1}" $(names)
	is "$(snapctl list --json | sed -n 's/.*"count":\([0-9]*\).*/\1/p' | awk '{ n += $1 } END { print n }')" \
		"$(ipset save | grep -c ^add)"
	ipset list >/dev/null
	ipset save >saved
	saved_sets >before
	ipset destroy
	restores
	saved_sets | diff before -
	use_ipset kernel
	restores
}

caps_counters() {
	ipset create bad hash:ip counters
	refused 'out of range' ipset add bad 10.0.0.1 packets 18446744073709551615
	snapctl merge ipset/bad 10.0.0.1 18446744073709551615 0
	is '10.0.0.1 packets 18446744073709551614 bytes 0' "$(members bad)"
}

try 'a missing set is told from a missing module' says_what_is_loaded
use_ipset snapset
try 'list, stat, count, dump, metrics and match' reads
try 'insert, load --replace, a drain and clear' writes
try 'a list without values loads into a set that has them' loads_plain_lists
try 'a watch follows adds and a swap, and ends with the set' watches
try 'what only ipset can do is refused, with the reason' refuses
try 'the sets need CAP_NET_ADMIN in their own namespace' needs_the_capability
try 'odd names are printed safely, and read back' escapes_names
try "save, restore and the service leave ipset's sets alone" leaves_saving_to_ipset
try 'a counter is never listed above what ipset can read' caps_counters
try 'nothing that the library stores keeps ipset from saving and restoring a set' stays_listable
