# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Files as people have them, through the real commands. ../unit.c has the finer
# points of the syntax.

# reads FORMATS 'PRINTF-FORMAT' DUMP
reads() {
	gives "$3" "printf '$2' >f; batch 'create f $1' 'load f f' 'dump f' 'destroy f'"
}

reads '' '\357\273\2771\r\n2\r3' '1 2 3'
reads '' '\377\3761\0\r\0\n\0002\0' '1 2'
reads '' '\376\377\0001\0\n\0002' '1 2'
reads '' '\n \t1\302\240\n# a\n; b\n1\n"2"\n3 # c\n010;d\n0x10\n' '1 2 3 10 16'
reads '--key ipv4' '010.001.000.009\n1.2.3.4/32 ; x\n' '1.2.3.4 10.1.0.9'
reads '--key ipv6' '2001:0DB8:0:0::1/128\n::FFFF:1.2.3.4\n' '::ffff:1.2.3.4 2001:db8::1'
reads '--key hex:2' 'aBcD\n' 'abcd'
reads '--value u64' '1\t9\n2  9\n3,9\n4;9\n1\t9\n' '1=9 2=9 3=9 4=9'
reads '--key string --value string' 'Été, 1\t"a ""b"""\nété\tc # d\n' 'Été, 1=a "b" été=c # d'

works 'batch "create n" "create a --key ipv4" "create w --key string:4"'
works 'batch "insert n 5" "insert a 5.5.5.5" "insert w five"'

# refuses SET GOOD-LINE BAD-LINE CAUSE
refuses() {
	says "f:2: set '$1': *$4*nothing was loaded" "printf '$2\\n$3\\n' >f; snapctl load $1 f"
}

refuses n 1 -1 negative
refuses n 1 18446744073709551616 'too large'
refuses n 1 1e3 "'1e3' is not a whole number"
refuses n 1 '\033c' "'?x1bc'"
refuses n 1 '\0' binary
refuses a 1.1.1.1 10.1 'not an IPv4'
refuses a 1.1.1.1 10.0.0.256 'over 255'
refuses a 1.1.1.1 10.0.0.0/8 prefix
refuses a 1.1.1.1 ::1 'is IPv6'
refuses w a abcde 'too long'
says "'address' is not an IPv4" 'echo address | snapctl load a'
says '(standard input):20001: ' '{ seq 20000; echo x; } | snapctl load n -'
says 'gzip*zcat' 'seq 9 | gzip | snapctl load w --skip-invalid --replace'
says 'bzip2' 'seq 9 | bzip2 | snapctl load w'
says 'binary' 'snapctl load w /dev/zero'
says ':1: *too long: over 65536 bytes' 'tr "\0" 1 </dev/zero | snapctl load n'
says 'cannot open missing: No such file' 'snapctl load n missing'
says 'cannot read: Is a directory' 'snapctl load n /'
says 'cannot read: Bad file' 'snapctl load n <&-'
says 'no line is valid' 'echo x | snapctl load n --replace --skip-invalid'
says "script:1: f:2: set 'w'" 'echo load w f >script; snapctl batch script'
gives '5 5.5.5.5 five' 'batch "dump n" "dump a" "dump w"'

says ":1: *'id'*:3: *too long*skipped 2 invalid lines" 'printf "id\n1\n%070000d\n2\n" 3 | snapctl load n --skip-invalid' 0
gives '1 2 5' 'snapctl dump n'
says ':1: *warning*not UTF-8' 'printf "\351t\351\n" | snapctl load w --replace' 0
gives '\xe9t\xe9' 'snapctl dump w'
gives 1 'printf "\377\376c\0o\0u\0n\0t\0 \0w\0\r\0\n\0" | snapctl batch'

works 'snapctl set n --max 5'
says 'full*--max*applied 3 of 5 entries: all before line 6 of f,' 'printf "10\n#\n1\n\n11\n12\n13\n" >f; snapctl load n f'
says 'full*nothing was applied' 'seq 6 | snapctl load n --replace'
gives '1 2 5 10 11' 'snapctl dump n'
gives '3 4 5 6 7' 'seq 3 7 | snapctl load n --replace && snapctl dump n'
says 'warning: *now empty; --min 1' 'snapctl load n --replace </dev/null' 0
gives 0 'snapctl count n'

# 16 MB of text, and 25 MB of keys, in 10 MB of address space.
works 'batch "set n --max 0" "create wide --key string:256"'
gives 250 '(for i in $(seq 250); do printf "%-65000s\n" $i; done | { ulimit -v 10000; snapctl load n; }) && snapctl count n'
says 'out of memory; nothing was loaded' '(ulimit -v 10000; snapctl load wide "$built/words")'

# The first part overfills the pipe, so the pause falls within the load.
slowly() {
	head -n 15000 "$built/addresses" && sleep 0.6 && head -n 2000 "$built/addresses"
}
shows '*reading: 1* entries*' 'slowly | launch -t snapctl load a && echo'
works 'slowly | snapctl load a'

# However far the load has come when the signal arrives, it must say so.
interrupt_load() {
	snapctl load i "$built/words.sorted" 2>f &
	while [ "$(snapctl count i)" = 0 ] && kill -0 $!; do :; done
	kill $!
	wait $!
	count=$(snapctl count i)
	[ "$count" = 100000 ] || grep -q "applied $count of .* line $((count + 1)) " f
}
works 'snapctl create i --key string; interrupt_load 2>/dev/null'
