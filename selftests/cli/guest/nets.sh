# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Prefixes and ranges as keys. ../addresses.c has their arithmetic.

shows '*"type":"trie","key":"net"*' 'snapctl create n --key net --value u64 && snapctl stat n --json'
says 'host bits' 'snapctl insert n ::1/64 1 10.1.2.3/16 2 10.1.2.3/8 3' 0
gives 1 'printf "10.0.0.1/8 3\n10.1.0.1/16 2\n" | snapctl load n 2>&1 | grep -c "host bits"'
works 'snapctl insert n 192.0.2.10-192.0.2.12 4'
gives '10.0.0.0/8=3 10.1.0.0/16=2 192.0.2.10/31=4 192.0.2.12/32=4 ::/64=1' 'snapctl dump n --sort'
gives '192.0.2.11=192.0.2.10/31=4' 'echo ::ffff:192.0.2.11 | snapctl match n --file -'
says "'192.0.2.13/32' is not there" 'snapctl delete n 192.0.2.13-192.0.2.15' 1
works 'snapctl delete n 192.0.2.10-192.0.2.12 && snapctl set n --max 4'
says 'all before line 1 of *part of that line' 'echo 192.0.2.10-192.0.2.12 5 | snapctl load n'

# An address that is deleted may still be covered.
works 'snapctl create b --key net && snapctl insert b 10.0.0.0/8 10.1.0.0/16 10.1.1.0/24 10.1.0.2'
says "'10.1.0.1' is not there, but 10.1.0.0/16 covers it" 'snapctl delete b 10.1.0.1' 1
says "warning: '10.1.0.1' is not there, but 10.1.0.0/16 covers it" 'snapctl delete b 10.1.0.1 --exist' 0
says "warning: '10.1.0.2' is deleted, but 10.1.0.0/16 covers it" 'snapctl delete b 10.1.0.2' 0
says '10.1.0.0/16 covers it' 'snapctl delete n 10.1.0.1' 1
works 'snapctl delete b 10.1.1.0/24 192.0.2.1 --exist'
gives '10.0.0.0/8 10.1.0.0/16' 'snapctl dump b'
says 'host bits*every IPv4 address' 'snapctl insert b 192.0.2.1/0' 0
works 'snapctl delete b 0.0.0.0/0'

# The options for tables and JSON; ../suggestions.c has the kinds of file.
printf '%s\n' 'AA 10.0.0.0 512 deny' 'AA 10.1.0.0 256 allow' 'BB 10.2.0.0 256 deny' 'AA 10.3.0.0 8 drop' >sized
says 'sized:1: *column 3 looks like a size*--column 2+3*nothing was loaded' 'snapctl load b sized --skip-invalid'
says "sized:2: *'allow'*--where 4=deny --where 4=drop" 'snapctl load b sized --column 2+3'
gives '10.0.0.0/8 10.1.0.0/16' 'snapctl dump b'
gives '10.0.0.0/23 10.3.0.0/29' 'snapctl load b sized --replace --column 2+3 --where 4=deny --where 4=drop --where 1=AA && snapctl dump b'
says 'at most 8 times' 'snapctl load b sized $(seq 9 | sed "s/^/--where 1=/")'
echo '{"v4":[{"net":"10.3.0.0/29"}],"v6":["::1"]}' >cloud
says 'cloud:1: *--member net,v6' 'snapctl load b cloud --format json'
gives '10.3.0.0/29' 'snapctl lookup b --file cloud --format json --member net,v6' 1
