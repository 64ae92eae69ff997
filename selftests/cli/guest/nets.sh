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
