# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# save and restore when things go wrong: damage, limits, drains and a wrong clock.

destroy_all() {
	snapctl list | awk 'NR > 1 { print "destroy", $1 }' | snapctl batch
}

# salvage SCRIPT: restore the file "saved", as this sed script damages it, from scratch.
salvage() {
	destroy_all
	sed "$1" saved | snapctl restore --keep-going
}

works 'batch "create a" "insert a 11 12" "create b" "insert b 21 22" "create c" "insert c 31"'
works 'snapctl save >saved; snapctl restore saved --check; snapctl restore saved --keep-going'
says 'checksum is wrong' 'sed s/^22/23/ saved | snapctl restore --check'
says "checksum is wrong*created 3 of the 3" 'salvage s/^22/23/'
gives '11 12 21 23 31' 'batch "dump a" "dump b" "dump c"'
for damage in s/^22/2x/ /^22/d '/^set.b/s/entries=2/entries=x/'; do
	says "set 'b': *entries are left out" "salvage '$damage'"
	gives '11 12 0 31' 'batch "dump a" "count b" "dump c"'
done
says ':5: *created 2 of the 2' 'salvage /^set.b/s/mode=0/mode=9/'
gives '11 12 31' 'batch "dump a" "dump c"'
says "set 'b': *cut off" 'salvage 7,\$d'
gives '11 12 0' 'batch "dump a" "count b"'

# A damaged file is not trusted over a set that exists.
says 'created 1 of the 3' 'snapctl insert a 13; sed s/^11/10/ saved | snapctl restore --keep-going'
gives '11 12 13 31' 'batch "dump a" "dump c"'

# A set that cannot be restored stays as it is, or is created empty.
works 'destroy_all; snapctl create b --key ipv4'
says "set 'b': exists with*restored only 2 of 3" 'snapctl restore saved --keep-going'
gives '11 12 31' 'batch "dump a" "dump c"'
works 'batch "destroy b" "create b --key string:256"; seq 5000 | snapctl load b'
works 'snapctl save | sed "s/uid=0 gid=0/uid=65534 gid=990/; s/crc32=.*/crc32=none/" >saved'
works 'rmmod snapset; load-snapset user_max_bytes=400000'
says "set 'b': *quota*created empty*only 2 of 3" 'launch -u 65534 -g 990 snapctl restore saved --keep-going'
gives '11 12 0 31' 'batch "dump a" "count b" "dump c"'
works 'rmmod snapset; load-snapset'

# Racing writers can take a list one entry past the limit of its type.
overfull_list() {
	echo 'snapset-save 2'
	echo 'set l type=list key=u64 value=none max=0 uid=0 gid=0 mode=0600 timeout=none payer=none entries=1025'
	seq 1025
	echo 'parcel entries=1025'
	seq 2001 3025
	echo 'end crc32=none'
}
says 'the last 1 will come' 'overfull_list | snapctl restore' 0
gives '1024 2050' 'snapctl count l; snapctl dump l --clear | wc -l; destroy_all'

# More sets than descriptors, first new and then existing.
works 'seq 100 149 | sed "s/.*/create s&\ninsert s& &/" | snapctl batch; snapctl save >saved; destroy_all'
works '(ulimit -n 50; snapctl restore saved) && snapctl save | cmp - saved'
works 'batch "insert s100 1" "insert s149 1"; (ulimit -n 50; snapctl restore saved) && snapctl save | cmp - saved'

# Print how many exchanges another process makes, one after the other, during a restore.
exchanges_during_restore() {
	batch 'restore saved' 'create tick' 'create ticks --value u64'
	yes 'clear tick
increment ticks 1' | snapctl batch >/dev/null 2>&1 &
	await 'snapctl lookup ticks 1 --quiet'
	batch 'put ticks 1 0' 'restore saved' 'lookup ticks 1' | cut -f 2
	batch 'destroy tick' 'destroy ticks'
	wait $!
}
works 'exchanges_during_restore >f; [ "$(cat f)" -lt 40 ]'

works 'batch "insert s100 1" "destroy s149" "create s149 --key ipv4"'
says "'s149': exists with*nothing was restored" '(ulimit -n 50; snapctl restore saved)'
gives '1 100' 'snapctl dump s100; destroy_all'

# stall NAME COMMAND...: start it with its output in the pipe NAME, and read one
# byte, so that it has begun to write. The output must be too long for a pipe.
stall() {
	local pipe=$1

	shift
	rm -f "$pipe" && mkfifo "$pipe"
	launch "$@" >"$pipe" 2>/dev/null 3<&- 4<&- &
	if [ "$pipe" = saving ]; then
		saver=$!
		exec 3<saving
		dd bs=1 count=1 <&3 >saved 2>/dev/null
	else
		drainer=$!
		exec 4<draining
		dd bs=1 count=1 <&4 >/dev/null 2>&1
	fi
}

# end_drain SIGNAL
end_drain() {
	kill "-$1" "$drainer"
	wait "$drainer" 2>/dev/null
	exec 4<&-
}

# Let the save finish, restore it from scratch, and print how many entries "z" has.
end_save() {
	cat <&3 >>saved
	exec 3<&-
	wait "$saver" && destroy_all && snapctl restore saved && snapctl dump z --clear | wc -l
}

seq 100000 106999 | sed 's/^/1000000000000/' >keys
works 'batch "create a" "load a keys" "create z" "load z keys"'
gives 7000 'stall saving snapctl save; stall draining snapctl dump z --clear; end_drain KILL; end_save'
works 'snapctl load z keys; stall draining snapctl dump z --clear; sed s/^1/2/ keys | snapctl load z'
gives 14000 'stall saving snapctl save z; end_drain TERM; end_save'

# A restore replaces the leftovers together with the contents, and an import does not.
works 'snapctl load z keys; stall draining snapctl dump z --clear; end_drain KILL; snapctl save >saved'
works 'snapctl restore saved && snapctl restore saved && snapctl save | cmp - saved'
gives 7000 'snapctl dump z --clear | wc -l'
works 'echo "create i hash:ip" >ipsets; snapctl import ipsets; seq 0 6999 | awk "{ print \"10.100.\" int(\$1 / 150) + 100 \".\" \$1 % 150 + 100 }" | snapctl load i'
gives 7000 'stall draining snapctl dump i --clear; end_drain KILL; snapctl import ipsets --replace; snapctl dump i --clear | wc -l'

# restore_in_1970 COMMAND: run this line of shell with the clock set back, and print
# the hours that the entry in "t" then has left, rounded up.
restore_in_1970() {
	local now

	snapctl destroy t
	now=$(date +%s)
	date -s @100000 >/dev/null
	eval "$1"
	date -s "@$((now + 1))" >/dev/null
	snapctl dump t --timeouts | awk '{ print int(($2 + 3599) / 3600) }'
}
works 'destroy_all; batch "create t --timeout 50m" "insert t 1"; snapctl save >saved'
gives 1 "restore_in_1970 'cat saved | snapctl restore'"
works 'sed "s/ # time=.*//" saved >undated; sed "s/time=./time=9/" saved >misdated'
gives 1 "restore_in_1970 'snapctl restore undated'"
gives 1 "restore_in_1970 'snapctl restore misdated'"
# A copy that is dated a few hours ahead keeps its entries.
works 'snapctl destroy t; touch -d "@$(($(date +%s) + 7200))" undated'
gives 1 'snapctl restore undated; snapctl count t'
