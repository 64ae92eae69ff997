# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# dump --clear, which must never lose a key.

# hold SET: start a dump --clear into a pipe that nobody reads, on descriptor 3,
# and wait until it has taken the keys.
hold() {
	rm -f pipe && mkfifo pipe
	launch snapctl dump "$1" --clear >pipe &
	exec 3<pipe
	while [ "$(snapctl count "$1")" != 0 ] && kill -0 $!; do :; done
}

# release [SIGNAL]: end that dump with a signal, or by closing the pipe.
release() {
	if [ $# = 0 ]; then exec 3<&-; else kill "-$1" $!; fi
	wait $!
	set -- $?
	exec 3<&-
	return "$1"
}

for type in skiplist hash; do
	works "batch 'create c --type $type --value u64' 'insert c 1 1 2 2'"
	gives '2=2 1=1 0' 'batch "dump c --clear --reverse" "count c" "insert c 1 1 2 2"'
	says 'No space*every key is back' 'snapctl dump c --clear >/dev/full'
	says 'Broken pipe*every key is back*1 older' 'hold c; snapctl put c 2 9 3 3; release'
	gives '1=1 2=9 3=3' 'snapctl dump c --sort'
	says 'interrupted*every key is back' 'hold c; release INT' 130
	works 'snapctl set c --max 3'
	says 'full*the 3 entries that did not go back' 'hold c; snapctl put c 7 7 8 8; release'
	shows '*"drained":3}' 'snapctl stat c --json'
	gives 'snapset-save 2' 'snapctl save >f; rmmod snapset; load-snapset; snapctl restore f; head -n 1 f'
	gives '1=1 2=2 2=9 3=3 7=7 8=8' 'snapctl dump c --clear --sort'
	gives '[]' 'snapctl dump c --clear --json && snapctl destroy c'
done

works 'snapctl create c --key string:256; seq 30000 >keys; snapctl load c keys'
for option in '--from 1' '--to 1' '--limit 1' '--consistency weak'; do
	says '--clear takes out every key' "snapctl dump c --clear $option"
done
says 'every key is back' 'hold c; snapctl insert c 1; release TERM' 143
# A snapshot's 7.5 MB cannot be mapped.
says 'out of memory' '(ulimit -v 7000; snapctl dump c)'
gives '30000 0' '(ulimit -v 7000; snapctl dump c --clear) | wc -l; snapctl count c'
says 'every key is back' 'snapctl insert c x; hold c; release HUP' 129
gives x 'snapctl dump c'

# kill_everywhere FILE: kill a dump into that file before each of its system calls
# in turn. What it wrote and what the next one prints must hold every count.
kill_everywhere() {
	local call=0 ended=137

	while [ $ended = 137 ]; do
		batch "put k 1 $call 2 $call"
		launch -k $call snapctl dump k --clear >"$1" 2>/dev/null
		ended=$?
		printf '%s\n' 'insert k --exist 2 1000' 'dump k --clear' | snapctl batch >next
		[ "$1" = /dev/full ] || cat "$1" >>next
		awk -v n=$call '$2 == n { seen[$1] } END { exit !(1 in seen && 2 in seen) }' next ||
			echo "lost at call $call"
		call=$((call + 1))
	done
	[ $call -gt 10 ] && echo $ended
}
works 'snapctl create k --type hash --value u64'
gives 0 'kill_everywhere killed'
gives 2 'kill_everywhere /dev/full'

# Sorting needs more memory than the cgroup has.
gives 400000 'seq 400000 >keys; batch "create big --type hash" "load big keys" "count big"'
works '! confined 5M snapctl dump big --clear --sort >/dev/null 2>&1'
gives 400000 'confined 5M snapctl dump big --clear | wc -l'

# The last round starts after the writer has ended.
drain_under_writer() {
	local last=false

	rm -f written
	{ seq 3000 | sed 's/^/insert d /' | snapctl batch; : >written; } &
	until $last; do
		[ ! -e written ] || last=true
		snapctl dump d --clear || return
	done
}
for type in skiplist hash; do
	works "snapctl create d --type $type; seq 3000 >keys; drain_under_writer >f"
	works 'sort -n f | cmp - keys && snapctl destroy d'
done
