# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Each command's plain use, its misuse, and its exit status.

works 'snapctl'
gives '[]' 'snapctl --json'
shows 'snapctl [0-9]*.[0-9]*' 'snapctl --version'
shows 'Usage: *batch*Exit status*' 'snapctl --help'
for command in create destroy set list stat count clear insert put delete \
	increment lookup match push pop watch dump load save restore batch; do
	shows "Usage: snapctl $command *Example:*snapctl $command *" "snapctl $command --help"
done
says "unknown command 'add'" 'snapctl add s 1'
says "unknown option '--frob'" 'snapctl list --frob'
says 'count has no option --sort' 'snapctl count s --sort'
says '--max needs an argument' 'snapctl create s --max'
says '--exist takes no argument' 'snapctl create s --exist=1'
says 'too few arguments' 'snapctl insert s'
says "unexpected argument 'b'" 'snapctl count a b'

works 'snapctl create s'
says "set 's': already exists*--exist" 'snapctl create s'
works 'snapctl --exist create s'
says 'differs from type=hash' 'snapctl create s --exist --type hash'
says 'not a valid set name' 'snapctl create a/b'
says 'not a valid set name' 'snapctl create -- -a'
says 'not a valid set name' 'snapctl create ""'
says 'not a valid set name' 'snapctl create $(printf %0128d 0)'
works 'batch "create $(printf %0127d 0)" "destroy $(printf %0127d 0)"'
says 'not a type' 'snapctl create x --type heap'
for format in hex string:0 string:257 u64:8 none; do
	says 'not a format' "snapctl create x --key $format"
done
says 'not a mode' 'snapctl create x --mode 0680'
says '--max*negative' 'snapctl create x --max -1'
for command in 'count x' 'stat x' 'clear x' 'dump x' 'insert x 1' 'load x' \
	'set x --max 1' 'save s x' 'destroy x'; do
	says "set 'x': no such set*snapctl list" "snapctl $command"
done
works 'snapctl destroy x --exist'

works 'snapctl insert s 010 0x10 0 18446744073709551615'
says "'10' is already there" 'snapctl insert s 10 7' 1
works 'snapctl insert s --exist 10 8'
gives '0 7 8 10 16 18446744073709551615' 'snapctl dump s'
says "set 's': key '1e3' is not a whole number" 'snapctl insert s 1 1e3'
says 'negative' 'snapctl insert s 1 -1'
says 'negative' 'snapctl delete s -- 7 -1'
says 'has no values' 'snapctl put s 1 2'
gives 6 'snapctl count s'
gives '16 7' 'snapctl lookup s 0x10 7'
gives 7 'snapctl lookup s 1 7' 1
says "'1' is not there" 'snapctl delete s 1 7' 1
works 'snapctl delete s 1 8 --exist'
gives '{"count":4,"generation":8}' 'snapctl count s --json'
gives '[ {"key":"18446744073709551615"} ]' 'snapctl lookup s 0xffffffffffffffff --json'
gives '[]' 'snapctl lookup s 1 --json' 1
gives 0 'snapctl clear s && snapctl count s'

works 'snapctl create ports --type=hash --key string:8 --value u64 --max 3 --mode 640'
works 'snapctl insert ports -- ssh 22 -x 1'
says "'ftp' has no value" 'snapctl insert ports ftp'
says "value 'x' is not" 'snapctl put ports ftp x'
says 'too long: 9 bytes' 'snapctl put ports 123456789 1'
says 'already there' 'snapctl insert ports ssh 23' 1
gives 'ssh=22 ssh=2222' 'batch "lookup ports ssh" "put ports ssh 2222" "lookup ports ssh"'
says "full*snapctl set ports --max*applied 1 of 3 keys*before 'b'" 'snapctl put ports a 1 b 2 c 3'
works 'snapctl delete ports a && snapctl put ports b 2'
works 'snapctl set ports --max 4 && snapctl put ports c 3'
says 'nothing to change' 'snapctl set ports'
says 'not a known user' 'snapctl set ports --owner no-such-user'
works 'snapctl set ports --owner nobody:snapset'
shows 'NAME   TYPE      KEY       VALUE  COUNT   MAX *MEMORY  MODE  OWNER ports  hash      string:8  u64        4     4 *B  0640  nobody:snapset s      skiplist  u64       none       0  none *' 'snapctl'
shows 'name:       ports type: *count:      4 *generation: 7 snapshots:  0' 'snapctl stat ports'
works 'snapctl set ports --max none --mode 0 --owner 12:34'
shows '{"name":"ports","type":"hash","key":"string:8","value":"u64","max":null,"uid":12,"gid":34,"mode":"0000","count":4,"generation":7,"bytes":[1-9]*,"snapshots":0}' 'snapctl stat ports --json'
shows '*mode:       0000*' 'batch "create closed --mode 0" "stat closed"'

works 'batch "create all --key ipv6 --value hex:2" "insert all 2001:DB8:0::1 0xBEEF"'
gives '[ {"key":"2001:db8::1","value":"beef"} ]' 'snapctl dump all --json'
works 'snapctl create text --key string'
works 'snapctl insert text "" " a" "#b" "c\q" "$(printf "\033[2J\377")"'
gives '"" \x1b[2J\xff \x20a \#b c\\q' 'snapctl dump text'
gives 0 'snapctl dump text | tr "\n" "\0" | xargs -0 snapctl delete text && snapctl count text'
says "'?x1b]0;' is not there" 'snapctl delete text "$(printf "\033]0;")"' 1

gives 'a b it'"'"'s' "batch 'insert text \"a b\" it'\\''s # c' '' '; d' 'dump text'"
gives '1 1' 'batch "insert s 1" "lookup s 1 2" "count s"' 1
says "(standard input):2: set 's': key 'x'" 'batch "insert s 2" "insert s x" "insert s 3"'
gives '1 2' 'snapctl dump s'
says 'standard input holds the batch' 'batch "load s"'
says 'another batch' 'batch "batch /dev/null"'
says 'no closing quote' 'batch "insert text \"a"'
gives '[ {"key":"1"} ]' 'echo lookup s 1 >script; snapctl batch --json script'

# Each answer must come while the batch still waits for its next line.
converse() {
	local first second

	mkfifo questions answers
	snapctl batch <questions >answers &
	{
		printf 'count s\r' >&3 && read -r first <&4
		snapctl destroy s && snapctl create s
		printf '\ncount s\n' >&3 && read -r second <&4
	} 3>questions 4<answers
	wait $! && echo "$first $second"
}
gives '2 0' 'converse'
