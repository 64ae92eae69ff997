# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Time-outs, counters and watches.

works 'batch "create plain" "create t --value u64 --timeout 1h30m" "create ever --timeout 0"'
says '--timeout*soon' 'snapctl create x --timeout soon'
works 'batch "create brief --timeout 2000ms" "insert brief 1 --timeout 1s"'
for command in 'create briefer' 'set brief' 'insert brief 2' 'load brief /dev/null'; do
	says 'note: *100ms is rounded up to 1s' "snapctl $command --timeout 100ms" 0
done
says 'note: *1m1ms is rounded up to 61s' 'snapctl set brief --timeout 1m1ms' 0
shows '*timeout:    1m1s' 'snapctl stat brief'
works 'batch "destroy brief" "destroy briefer"'
says 'differs from*and a time-out' 'snapctl create plain --exist --timeout 1'
for command in 'insert plain 1' 'set plain'; do
	says 'has no deadlines' "snapctl $command --timeout 5"
done
shows '*timeout:    1h30m' 'snapctl stat t'
shows '*timeout:    never' 'snapctl stat ever'
shows '*"max":null,"timeout":5400,*' 'snapctl stat t --json'
gives '1=0 1=0' 'batch "insert plain 1" "dump plain --timeouts" "insert ever 1" "dump ever --timeouts"'

# left: what is in "t", with the hours left, rounded up.
left() {
	snapctl dump t --timeouts "$@" | awk '{ print $1 "=" $2 "=" int(($3 + 3599) / 3600) }'
}
works 'batch "insert t 1 1" "insert t 2 2 --timeout 0" "put t 3 3 --timeout 7d"'
gives '1=1=2 2=2=0 3=3=168' left
gives '3=3=168 2=2=0 1=1=2' 'left --reverse --consistency weak'
says 'already there' 'snapctl insert t 3 9' 1
gives '1=1=2 2=2=0 3=3=168' left
gives '1=1=5 2=8=2 3=3=2' 'batch "insert t --exist 1 9 --timeout 5h" "put t 2 8" "insert t --exist 3 9"; left'
gives '1=2 2=9 4=1' 'batch "increment t 1" "increment t 2 --timeout 9h" "set t --timeout 3h" "increment t 4"'
gives '1=2=5 2=9=9 3=3=2 4=1=3' left
shows '? {"key":"1","value":"2","timeout":1????} ?' 'snapctl dump t --timeouts --json --limit 1'
says 'every key is back' 'snapctl dump t --clear >/dev/full'
gives '1=2=5 2=9=9 3=3=2 4=1=3' left
works 'snapctl put t 5 5 --timeout 1; await "! snapctl lookup t 5 >/dev/null"'

# A save file has the time of day: four hours later, two entries are over.
shows 'snapset-save 2 *timeout=10800 payer=none entries=4 1=2=[1-9]?????????*' 'snapctl save t | tee saved'
says 'checksum is wrong' 'sed "3s/[0-9.]*$/0/" saved | snapctl restore'
gives '1=2=5 2=9=9 3=3=2 4=1=3' 'rmmod snapset; load-snapset; snapctl restore saved; left'
gives '1=2=1 2=9=5' 'date -s @$(($(date +%s) + 14400)) >/dev/null; snapctl restore saved; left'
works 'date -s @$(($(date +%s) - 14400)) >/dev/null'
gives '1=2=1 2=9=5' 'left --clear'
says 'but was saved with*and a time-out' 'batch "destroy t" "create t --value u64"; snapctl restore saved'
works 'snapctl restore "$here/format-2.save"'
gives '10.0.0.0/8=private=0 2001:db8::/32=a b=0' 'snapctl dump networks --timeouts | grep -v later'
gives '00:00:5e:00:53:01=7 00:00:5e:00:53:01=5' 'snapctl dump bytes --clear'
gives '41=second 42=first 43=third' 'batch "push jobs third" "pop jobs --limit 9"'

works 'batch "create n --type hash --key string --value u64" "create bare"'
gives 'a=1 b=1 a=2' 'snapctl increment n a b a'
gives 'a=18446744073709551615 a=9' 'batch "increment n a --by -3" "increment n a --by +10"'
gives '[ {"key":"b","value":"17"} ]' 'snapctl increment n b --by 0x10 --json'
says "--by: '1.5'" 'snapctl increment n a --by 1.5'
says 'no numbers to add to' 'snapctl increment bare 1'

# Two writers count to 4,000 while the counters are read and cleared.
count_under_drain() {
	local writer last=false

	rm -f ended.*
	for writer in 1 2; do
		{ yes 'increment n a b' | head -n 1000 | snapctl batch >/dev/null; : >ended.$writer; } &
	done
	until $last; do
		[ ! -e ended.1 ] || [ ! -e ended.2 ] || last=true
		snapctl dump n --clear
	done | awk '{ sum += $2 } END { print sum }'
}
gives 4000 'snapctl clear n; count_under_drain'

works 'snapctl put n a 1; snapctl watch n --initial >seen 2>ended & await "[ -s seen ]"'
works 'snapctl put n a 2; await "grep -q 2 seen"; snapctl delete n a; await "grep -q - seen"'
gives '2 +=a=1 +=a=2 -=a' 'snapctl destroy n; wait $!; echo $?; grep -q "has been destroyed" ended && cat seen'
gives '{"generation":0,"changes":[]}' 'snapctl watch bare --initial --json | head -n 1'
shows '{"generation":1,"changes":?{"key":"7","change":"+"}?}' 'snapctl insert bare 7; snapctl watch bare --initial --json | head -n 1'

# A replica that starts in the middle of much change ends equal to the set.
replicate() {
	snapctl watch r --initial >seen 2>ended &
	seq 1500 | awk '{ print $1 % 3 ? "put r " $1 % 97 " " $1 : "delete r --exist " $1 % 89 }
		$1 == 700 { print "clear r" }' | snapctl batch
	snapctl put r 1000 1 && await 'grep -q "^+.1000" seen'
	snapctl dump r --sort >f && snapctl destroy r
	wait $!
	awk '$1 == "+" { set[$2] = $3 } $1 == "-" { delete set[$2] }
		END { for (key in set) print key "\t" set[key] }' seen | sort -n | cmp - f
}
for type in skiplist hash; do
	works "snapctl create r --type $type --value u64 && replicate"
done
