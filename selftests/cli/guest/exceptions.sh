# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Exceptions, and the formats net4 and net6.

shows '*"type":"trie","key":"net"*"exceptions":true*' 'snapctl create s --key net --exceptions && snapctl stat s --json'
shows '*exceptions: yes*' 'snapctl stat s'
says 'differs from' 'snapctl create s --key net --exist'
says 'cannot have exceptions' 'snapctl create x --key string --exceptions'
says 'cannot have exceptions' 'snapctl create x --type queue --exceptions'
says 'needs a set created with --exceptions' 'snapctl create plain --key net && snapctl insert plain !10.0.0.0/8'
says 'needs a set created with --exceptions' 'printf "!10.0.0.0/8\n192.0.2.0/24\n" | snapctl load plain'

works 'snapctl insert s 10.0.0.0/8 !10.1.0.0/16 10.1.1.0/24 !10.2.0.0-10.2.0.2'
all='10.0.0.0/8 !10.1.0.0/16 10.1.1.0/24 !10.2.0.0/31 !10.2.0.2/32'
gives "$all" 'snapctl dump s'
gives "$all" 'snapctl dump s --consistency weak'
gives '10.9.0.1=10.0.0.0/8 10.1.1.1=10.1.1.0/24' 'snapctl match s 10.9.0.1 10.1.1.1'
gives '' 'snapctl match s 10.1.2.1' 1
gives '' 'snapctl match s 10.1.2.1 --quiet' 1
gives '10.1.2.1=!10.1.0.0/16' 'snapctl match s !10.1.2.1 !10.9.0.1' 1
gives '!10.1.0.0/16' 'snapctl lookup s 10.1.0.0/16' 1
gives '10.0.0.0/8' 'snapctl lookup s !10.0.0.0/8' 1
gives '[ {"key":"!10.1.0.0/16"} ]' 'snapctl lookup s !10.1.0.0/16 --json'
says "'!10.0.0.0/8' is already there" 'snapctl insert s !10.0.0.0/8' 1
gives '!10.0.0.0/8' 'snapctl insert s !10.0.0.0/8 --exist && snapctl dump s --limit 1'
gives '10.0.0.0/8' 'snapctl put s 10.0.0.0/8 && snapctl dump s --limit 1'

# Every way out and in again keeps the marks. A list may begin with an exception.
works 'snapctl create t --key net4 --exceptions --timeout 1h && snapctl dump s | snapctl load t'
gives "$all" 'snapctl dump t'
gives "$all" 'snapctl dump s --json | snapctl load t --format json --replace && snapctl dump t'
gives "$all" 'snapctl dump s --reverse | snapctl load t --replace && snapctl dump t'
gives "$all" 'snapctl dump t --timeouts | snapctl load t --timeouts --replace && snapctl dump t'
gives "$all" 'snapctl dump s --reverse | sed "s/^/x,/" | snapctl load t --column 2 --replace && snapctl dump t'
says '' 'snapctl dump t --clear >/dev/full'
gives "$all" 'snapctl dump t'
gives "$all" 'snapctl dump t --clear'
says 'came again with or without a !' 'printf "10.0.0.0/8\n!10.0.0.0/8\n" | snapctl load t' 0
gives '!10.0.0.0/8' 'snapctl dump t'

timeout 60 snapctl watch t --initial >changes &
await 'grep -q . changes'
snapctl put t 10.0.0.0/8 !192.0.2.0/24
await 'grep -q 192 changes'
snapctl delete t 192.0.2.0/24
await 'grep -q ^- changes'
kill $!
wait
gives '+=!10.0.0.0/8 +=10.0.0.0/8 +=!192.0.2.0/24 -=!192.0.2.0/24' 'cat changes'

works 'snapctl create h --type hash --key ipv4,port --value hits:sum --exceptions'
works 'printf "!192.0.2.2,53 1\n192.0.2.1,80 2\n" | snapctl load h'
gives '192.0.2.1,tcp:80=3 !192.0.2.2,tcp:53=6' 'snapctl merge h 192.0.2.1,80 1 192.0.2.2,53 5'
says 'no exception yet' 'snapctl merge h !192.0.2.1,80 1'
gives '192.0.2.1,tcp:80=3 !192.0.2.2,tcp:53=6' 'snapctl dump h --sort --consistency weak'
gives '' 'snapctl match h 192.0.2.2,53' 1

says 'is IPv6, where an IPv4 prefix belongs' 'snapctl insert t 2001:db8::/32'
works 'snapctl create six --key net6,net4 && snapctl insert six ::ffff:0:0/96,10.0.0.0/8 2001:db8::/32,0.0.0.0/0'
says 'is IPv4, where an IPv6 prefix belongs' 'snapctl insert six 10.0.0.0/8,10.0.0.0/8'
gives '::ffff:192.0.2.1,10.1.1.1=::ffff:0.0.0.0/96,10.0.0.0/8' 'snapctl match six ::ffff:192.0.2.1,10.1.1.1'

shows 'snapset-save 3 *flags=exceptions entries=5*!10.1.0.0/16*' 'snapctl save s | tee saved'
says 'checksum is wrong' 'sed "s/^!//" saved | snapctl restore'
gives "$all" 'snapctl destroy s && snapctl restore saved && snapctl dump s'
says 'but was saved with*and exceptions' 'batch "destroy s" "create s --key net" && snapctl restore saved'

works 'snapctl restore "$here/format-3.save"'
gives '10.0.0.0/8,tcp:22=1=60 !10.1.0.0/16,tcp:22=0=0' 'snapctl dump guarded'
gives '2001:db8::/32,eth0,0x0000002a,192.0.2.0/24' 'snapctl dump zones'
