# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Keys of several fields, and the formats port, mark and iface.

shows '*"key":"ipv4,port","value":"u64"*' 'snapctl create s --key ipv4,port --value u64 && snapctl stat s --json'
shows '*s *skiplist *ipv4,port *' 'snapctl list'
works 'snapctl create s --key ipv4,port --value u64 --exist'
says 'differs from *key=ipv4,mark' 'snapctl create s --key ipv4,mark --value u64 --exist'
says "'string' cannot be one of several" 'snapctl create x --key ipv4,string'
says "'' cannot be one of several" 'snapctl create x --key ipv4,'
says 'up to 6 fields' 'snapctl create x --key mac,mac,mac,mac,mac,mac,mac'
says '256 bytes' 'snapctl create x --key mac,hex:251'
says 'not a format' 'snapctl create x --value ipv4,port'

works 'snapctl insert s 192.0.2.1,443 1 192.0.2.1,UDP:53-54 2 192.0.2.0,icmp:echo-request 3 192.0.2.2,47:0 4'
all='192.0.2.0,icmp:8/0=3 192.0.2.1,tcp:443=1 192.0.2.1,udp:53=2 192.0.2.1,udp:54=2 192.0.2.2,47:0=4'
gives "$all" 'snapctl dump s --sort'
gives '192.0.2.1,udp:53=2' 'snapctl dump s --from 192.0.2.1,udp:0 --to 192.0.2.1,udp:53'
gives '192.0.2.1,tcp:443=192.0.2.1,tcp:443=1' 'snapctl match s 192.0.2.1,443'
gives '' 'snapctl lookup s 192.0.2.1,udp:443' 1
gives '[ {"key":"192.0.2.1,tcp:443","value":"1"} ]' 'snapctl lookup s 192.0.2.1,tcp:443 --json'
says "'192.0.2.1,udp:55' is not there" 'snapctl delete s 192.0.2.1,udp:55-56' 1
says 'too few fields*ipv4,port' 'snapctl lookup s 192.0.2.1'
says 'too many fields' 'snapctl lookup s 192.0.2.1,80,80'
says 'not a port' 'snapctl lookup s 192.0.2.1,65536'
says 'unknown protocol' 'snapctl lookup s 192.0.2.1,tpc:80'
says 'without ports' 'snapctl lookup s 192.0.2.1,47:1'
says 'not an ICMP message' 'snapctl lookup s 192.0.2.1,icmp:8'
says 'ends before it begins' 'snapctl lookup s 192.0.2.1,2-1'
says 'not a valid port' 'snapctl lookup s 192.0.2.1,0x06010050'

works 'snapctl create h --type hash --key ipv4,port --value u64 --timeout 1h && snapctl dump s | snapctl load h'
gives "$all" 'snapctl dump h --sort --consistency weak'
works 'snapctl dump s --json | snapctl load h --format json --replace'
gives "$all" 'snapctl dump h --sort --clear'
works 'printf "192.0.2.7,tcp:22,5\n192.0.2.8, udp:7 6 # echo\n" | snapctl load h'
gives '192.0.2.7,tcp:22=5 192.0.2.8,udp:7=6' 'snapctl dump h --sort'
shows '+=192.0.2.?,???:*' 'timeout 60 snapctl watch h --initial | head -n 1'

# A number beside other fields is ordered as a number. Odd names are written in hex.
works 'snapctl create w --key u64,iface,mark,ip,mac,hex:2'
odd=0x612c6200000000000000000000000000
rest=0x0000002a,::1,00:00:5e:00:53:01,beef
works 'snapctl insert w 256,eth0.7,42,::1,00005e005301,BEEF "1,$odd,$rest"'
gives "1,$odd,$rest 256,eth0.7,$rest" 'snapctl dump w --sort'
says "not an interface's name" 'snapctl lookup w "1,eth+,$rest"'
says 'not a mark' 'snapctl lookup w 1,lo,0x100000000,::1,00005e005301,beef'
gives 'tcp:1=lo tcp:2=lo' 'snapctl create p --key port --value iface && snapctl insert p 1-2 lo && snapctl dump p'
says 'over 1048576' 'snapctl create pp --key port,port && snapctl insert pp 1-2000,1-2000'

shows '*"type":"trie","key":"net,port,net"*' 'snapctl create n --key net,port,net && snapctl stat n --json'
says 'more than two net fields' 'snapctl create x --key net,net,net'
says 'cannot hold net keys' 'snapctl create x --key port,net --type hash'
says 'host bits' 'snapctl insert n 10.1.2.3/8,80,192.0.2.0/24 10.1.0.0/16,79-80,192.0.2.1-192.0.2.2' 0
gives '5' 'snapctl count n'
gives '10.1.0.0/16,tcp:80,192.0.2.2/32 10.0.0.0/8,tcp:80,192.0.2.0/24' 'snapctl match n 10.1.1.1,80,192.0.2.2 10.1.1.1,80,192.0.2.3 | cut -f 2'
gives '' 'snapctl match n 10.1.1.1,79,192.0.2.3' 1

shows 'snapset-save 3 *set s type=skiplist key=ipv4,port value=u64 *192.0.2.1,tcp:443=1*' 'snapctl save | tee saved'
works 'batch "destroy s" "destroy w" "clear h" && snapctl restore saved'
gives "$all" 'snapctl dump s --sort'
gives "1,$odd,$rest 256,eth0.7,$rest" 'snapctl dump w --sort'
gives 2 'snapctl count h'
says 'key=ipv4,mark' 'batch "destroy s" "create s --key ipv4,mark --value u64" && snapctl restore saved'
