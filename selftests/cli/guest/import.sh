# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# import, on what the real ipset and nft print. The guest needs the modules
# nf_tables and ip_set_hash_{ip,net,mac,ipport,ipmark}.

destroy_all() {
	snapctl list | awk 'NR > 1 { print "destroy", $1 }' | snapctl batch
}

head -n 3000 "$built/addresses.sorted" >many
cat >ipsets <<EOF
create many hash:ip maxelem 4000
create six hash:ip family inet6 counters comment
add six 2001:db8::1 comment "a, b # c"
create nets hash:net
add nets 10.0.0.0/8
add nets 192.0.2.10-192.0.2.12
create bans hash:ip timeout 3600
add bans 192.0.2.1
add bans 192.0.2.2 timeout 0
add bans 192.0.2.3 timeout 90000
create macs hash:mac
add macs 00:00:5e:00:53:01
create wide hash:ip netmask 24
add wide 192.0.2.7
create none hash:net family inet6
$(sed "s/^/add many /" many)
EOF
works 'ipset restore <ipsets'
for verb in save list; do
	says "'wide': *not be widened to /24*--netmask 24*dropped: comments, counters" "ipset $verb | snapctl import" 0
	works 'snapctl dump many --sort | cmp - many'
	shows '*"type":"hash","key":"ipv4","value":null,"max":4000,*' 'snapctl stat many --json'
	gives '2001:db8::1 00:00:5e:00:53:01 192.0.2.0/24 0' 'batch "dump six" "dump macs" "dump wide" "count none"'
	gives '10.0.0.0/8 192.0.2.10/31 192.0.2.12/32' 'snapctl dump nets'
	shows '192.0.2.1=3??? 192.0.2.2=0 192.0.2.3=[89]????' 'snapctl dump bans --sort --timeouts'
	shows '*"timeout":3600,*' 'snapctl stat bans --json'
	works destroy_all
done

works 'snapctl create macs --type hash --key mac --mode 0644'
says "'macs': already exists*--replace*nothing was imported" 'ipset save | snapctl import'
gives 2 'snapctl list | wc -l'
shows '*"mode":"0644","count":1,*' 'ipset save macs | snapctl import --replace && snapctl stat macs --json'
works destroy_all
says 'promises 3000 entries' 'ipset list many | head -n 99 | snapctl import'
says '-terse' 'ipset list -terse | snapctl import'
says 'XML' 'ipset list -output xml | snapctl import'
shows '*!10.1.0.0/16*' 'ipset add nets 10.1.0.0/16 nomatch && ipset save nets | snapctl import && snapctl dump nets'
gives '' 'snapctl match nets 10.1.2.3' 1
works destroy_all
works 'ipset create services hash:ip,port && ipset add services 192.0.2.1,udp:53'
works 'ipset create marks hash:ip,mark markmask 0xff && ipset create zones hash:ip,mark markmask 0xf0'
for verb in save list; do
	says "set 'marks': *markmask*set 'zones': *2 sets are in the way" "ipset $verb | snapctl import"
done

# ipset prints some ICMP messages by name, and each must come back as its numbers.
for icmp in inet,192.0.2.1,icmp,0 inet6,2001:db8::1,icmpv6,120; do
	echo "$icmp" | awk -F , '{
		print "create", $1, "hash:ip,port family", $1 >"header"
		for (type = 0; type < 20; type++)
			for (code = 0; code < 16; code++)
				print $2 "," $3 ":" (type < 5 ? type : type + $4) "/" code
	}' >messages
	works "sed 's/^/add ${icmp%%,*} /' messages | cat header - | ipset restore"
	works "ipset save ${icmp%%,*} | snapctl import && snapctl dump ${icmp%%,*} --sort | cmp - messages"
done
gives 192.0.2.1,udp:53 'ipset list services | snapctl import && snapctl dump services && destroy_all'
works 'snapctl list && ipset destroy'

printf '%s\n' 'create new -exist nethash' 'create old -exist nethash' 'add new 10.0.0.0/8' \
	'swap new old' 'destroy new' >script
says "script:4: *script for 'ipset restore'" 'snapctl import script'
gives 10.0.0.0/8 'ipset restore <script && ipset save | snapctl import && snapctl dump old'
works 'destroy_all && ipset destroy'

cat >ruleset <<EOF
table inet t {
	set many { type ipv4_addr; size 4000; elements = { $(tr "\n" , <many) }; }
	set nets { type ipv4_addr; flags interval; elements = { 10.0.0.0/8, 192.0.2.10-192.0.2.12 }; }
	set six { typeof ip6 saddr; counter; elements = { 2001:db8::1 comment "a, }" }; }
	set bans { type ipv4_addr; timeout 1h; elements = { 192.0.2.1, 192.0.2.3 timeout 25h }; }
	set macs { type ether_addr; elements = { 00:00:5e:00:53:01 }; }
	set ports { type inet_service; flags interval; elements = { 22, 80-81 }; }
	map marks { type ipv4_addr : mark; elements = { 192.0.2.1 : 16 }; }
	chain c { ip saddr @nets drop; ip saddr { 192.0.2.8, 192.0.2.9 } meta mark set 1; }
}
EOF
works 'nft -f ruleset'
for command in 'list ruleset' '-a list table inet t' '-n list ruleset'; do
	says 'dropped: comments, counters' "nft $command | snapctl import" 0
	works 'snapctl dump many --sort | cmp - many'
	shows '*"max":4000,*' 'snapctl stat many --json'
	gives '2001:db8::1 00:00:5e:00:53:01 22 80 81 192.0.2.1=16' 'batch "dump six" "dump macs" "dump ports --sort" "dump marks"'
	gives '10.0.0.0/8 192.0.2.10/31 192.0.2.12/32' 'snapctl dump nets'
	shows '192.0.2.1=3??? 192.0.2.3=[89]????' 'snapctl dump bans --sort --timeouts'
	works destroy_all
done
works 'nft list set inet t macs | snapctl import'
says "'macs': warning: *now empty" 'nft --terse list set inet t macs | snapctl import --replace' 0
works 'nft --terse list set inet t macs | snapctl import --replace'
works 'nft add set inet t zone "{ type mark; flags interval; elements = { 0x100-0x1ff }; }"'
gives '256 256' 'nft list set inet t zone | snapctl import && batch "count zone" "dump zone --sort --limit 1"'
works destroy_all
says 'cut off' 'nft list set inet t many | head -n 99 | snapctl import'
says 'JSON' 'nft -j list set inet t macs | snapctl import'
works 'nft add set inet t pairs "{ type ipv4_addr . inet_proto . inet_service; elements = { 192.0.2.1 . udp . 53, 192.0.2.1 . tcp . 22 }; }"'
for option in '' -n; do
	gives '192.0.2.1,tcp:22 192.0.2.1,udp:53' "nft $option list set inet t pairs | snapctl import && snapctl dump pairs --sort && destroy_all"
done
works 'nft add map inet t jumps "{ type ipv4_addr : verdict; elements = { 192.0.2.1 : drop }; }"'
works 'nft add set inet t states "{ type ipv4_addr . ct_state; }"'
says "set 'jumps': 'verdict'*set 'states': 'ct_state'*2 sets are in the way" 'nft list ruleset | snapctl import'
works 'snapctl list && nft flush ruleset'
