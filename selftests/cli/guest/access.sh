# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Permissions, quotas and a missing module, each with its remedy.

# shellcheck disable=SC2034 # for the commands
member='launch -u 65534 -g 990'

works 'batch "create p" "insert p 1"'
says "/dev/snapset*group 'snapset'" 'launch -u 65534 -g 65534 snapctl list'
says "set 'p': permission denied*snapctl set p --mode" '$member snapctl dump p'
says "set 'p': permission denied" '$member snapctl save >f'
says 'cut off' 'snapctl restore f'
shows '* p  *  -  none  *-  0600  root:root' '$member snapctl list'
shows '*"count":null,*' '$member snapctl list --json'

works 'snapctl set p --mode 0640 --owner :snapset'
gives '1 1 1 1' 'printf "%s\n" "dump p" "dump p --consistency weak" "count p" "lookup p 1" "create p --exist" | $member snapctl batch'
works '$member snapctl save p >saved'
for command in 'insert p 2' 'delete p 1' 'clear p' 'dump p --clear' \
	'load p /dev/null --replace' 'restore saved'; do
	says 'permission denied' "\$member snapctl $command"
done
says 'only its owner or root' '$member snapctl destroy p'
says 'only its owner or root' '$member snapctl set p --mode 0666'
gives 1 'snapctl dump p'

works 'snapctl set p --mode 0660; snapctl save p >shared; snapctl insert p 2'
says 'only its owner*nothing was restored' '$member snapctl restore saved'
gives '1 2' 'snapctl dump p'
gives 1 '$member snapctl restore shared && snapctl dump p'
says 'give one away*nothing was restored' 'snapctl destroy p; $member snapctl restore saved'
works 'snapctl list'

works '$member snapctl create own --mode 0'
says 'permission denied' '$member snapctl count own'
shows '*mode:       0000 owner:      nobody:snapset*' '$member snapctl stat own'
gives 0 '$member snapctl set own --mode 0600 && $member snapctl count own'

works 'mv /dev/snapset /dev/hidden'
says 'module is loaded*confined service' 'snapctl list'
works 'mv /dev/hidden /dev/snapset'

works 'rmmod snapset'
says 'not loaded*modprobe snapset' 'snapctl'
says "set 'p': *not loaded" 'snapctl create p'
shows 'Usage: *' 'snapctl dump --help'
works 'load-snapset user_max_sets=2 user_max_bytes=200000'
says "set 'c': *quota" 'printf "create %s\n" a b c | $member snapctl batch'
says 'quota*applied [1-9]* of 50000 entries' 'seq 50000 | $member snapctl load a 2>f; s=$?; cat f >&2; (exit $s)'
works 'grep -q "applied $(snapctl count a) of" f'
says 'every key is back' 'count=$(snapctl count a); $member snapctl dump a --clear >/dev/full'
works '$member snapctl dump a --clear >f && seq $count | cmp - f'
works 'seq 50000 | $member snapctl load a 2>f; $member snapctl clear a'
works 'rmmod snapset && load-snapset'

# The module fills the cgroup, and snapctl must live to say so.
works 'seq 30000 >keys'
for type in skiplist hash; do
	says 'out of memory*applied [1-9]* of 30000' "snapctl create m --type $type --key string:200; confined 10M snapctl load m keys"
	works 'snapctl destroy m'
done
