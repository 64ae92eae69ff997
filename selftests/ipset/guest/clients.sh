# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# Debian's own clients of ipset, unchanged, which ../vm unpacks. Each test leaves it to
# the first use to load the module. The servers that they ask are on the loopback.

# shellcheck source=selftests/ipset/host.sh
. "$here/host.sh"
# shellcheck source=selftests/packet/pages.sh
. "$here/../packet/pages.sh"

stop_daemons() {
	# shellcheck disable=SC2086 # a list
	kill -9 $sessions 2>/dev/null || true
	cat /var/log/*.log
	rm /var/log/*.log
}

# start COMMAND...: in a session of its own, which ends with the test.
start() {
	setsid "$@" >>/var/log/daemon.log 2>&1 &
	daemon=$!
	sessions="$sessions -$daemon"
	trap stop_daemons EXIT
}

# holds SET ADDRESS
holds() {
	ipset -quiet test "$1" "$2"
}

# filled SET ADDRESS: the same, but asked of snapset, and without loading any module.
filled() {
	snapctl match "ipset/$1" "$2" >/dev/null 2>&1
}

# drop_members SET4 SET6: the rules for a client that adds none itself.
drop_members() {
	iptables -A INPUT -m set --match-set "$1" src -j DROP
	ip6tables -A INPUT -m set --match-set "$2" src -j DROP
}

# offend ADDRESS: log a failed login.
offend() {
	pid=$((pid + 1))
	echo "$(date '+%b %e %T') guest sshd[$pid]: Failed password for root from $1 port 1 ssh2" \
		>>/var/log/auth.log
}

# The log's reader may start late, and sees only new lines.
offend_until_in() {
	offend "$2"
	filled "$1" "$2"
}

sshguard_bans() {
	: >/var/log/auth.log
	cat >>/etc/sshguard/sshguard.conf <<-EOF
		BACKEND=/usr/libexec/sshguard/sshg-fw-ipset
		LOGREADER=
		FILES=/var/log/auth.log
		IPV4_SUBNET=24
	EOF
	start sshguard
	soon offend_until_in sshguard4 10.0.0.1
	soon offend_until_in sshguard6 2001:db8::2
	served_by snapset
	drop_members sshguard4 sshguard6
	is '10.0.1.1 2001:db8::3' "$(passing 10.0.0.1 10.0.0.9 10.0.1.1 2001:db8::2 2001:db8::3)"
	# It lifts its bans as it ends.
	kill $daemon
	soon fails holds sshguard6 2001:db8::2
	is '10.0.0.1 2001:db8::2' "$(passing 10.0.0.1 2001:db8::2)"
}

both_started() {
	[ "$(grep -c 'started, version' /var/log/daemon.log)" = 2 ]
}

dnsmasq_fills() {
	local options='--keep-in-foreground --no-resolv --no-hosts --pid-file --log-facility=-'

	ipset create names4 hash:ip timeout 600
	ipset create names6 hash:ip family inet6
	drop_members names4 names6
	served_by snapset
	# shellcheck disable=SC2086 # a list
	{
		start dnsmasq $options --port 5353 --host-record=bad.example,10.0.0.1,2001:db8::2 \
			--host-record=good.example,10.0.0.2,2001:db8::3
		start dnsmasq $options --server=127.0.0.1#5353 --ipset=/bad.example/names4,names6
	}
	soon both_started
	is '10.0.0.1 2001:db8::2' "$(passing 10.0.0.1 2001:db8::2)"
	nslookup good.example 127.0.0.1
	nslookup bad.example 127.0.0.1
	is '10.0.0.2 2001:db8::3' "$(passing 10.0.0.1 10.0.0.2 2001:db8::2 2001:db8::3)"
	ipset save names4 | grep -x 'add names4 10.0.0.1 timeout [56][0-9][0-9]'
}

fail2ban_bans() {
	rm /etc/fail2ban/jail.d/*
	mkdir -p /var/run/fail2ban /var/lib/fail2ban
	: >/var/log/auth.log
	printf '[Definition]\nallowipv6 = yes\n' >/etc/fail2ban/fail2ban.local
	example fail2ban ipset-jail >/etc/fail2ban/jail.local
	cat >>/etc/fail2ban/jail.local <<-EOF
		backend = polling
		logpath = /var/log/auth.log
		usedns = no
		ignoreself = false
		protocol = udp
		port = 9
		maxretry = 1
	EOF
	start fail2ban-server -f start
	soon grep -qs "Jail 'sshd' started" /var/log/fail2ban.log
	offend 10.0.0.1
	offend 2001:db8::2
	soon filled f2b-sshd 10.0.0.1
	soon filled f2b-sshd6 2001:db8::2
	served_by snapset
	is '10.0.0.2 2001:db8::3' "$(passing 10.0.0.1 10.0.0.2 2001:db8::2 2001:db8::3)"
	fail2ban-client set sshd unbanip 10.0.0.1
	is 10.0.0.1 "$(passing 10.0.0.1 2001:db8::2)"
	fail2ban-client stop sshd
	is '' "$(ipset list -n)"
	is '10.0.0.1 2001:db8::2' "$(passing 10.0.0.1 2001:db8::2)"
	fails grep ERROR /var/log/fail2ban.log
}

# decide new|deleted NETWORK...: have the mock of CrowdSec's API give this answer.
decide() {
	local kind="$1" network comma=

	shift
	{
		printf '{"%s":[' "$kind"
		for network; do
			printf '%s{"duration":"1h","origin":"cscli","scenario":"test",' "$comma"
			printf '"scope":"Range","type":"ban","value":"%s"}' "$network"
			comma=,
		done
		echo ']}'
	} >answer
	mv answer api/v1/decisions/stream
}

bouncer_reports() {
	wget -qO- http://127.0.0.1:60601/metrics | grep -x "fw_bouncer_banned_ips $1"
}

crowdsec_bans() {
	local config=/etc/crowdsec/bouncers/crowdsec-firewall-bouncer.yaml

	mkdir -p api/v1/decisions
	decide new 10.0.0.0/24 10.0.2.1 2001:db8:bad::/48
	start httpd -f -p 127.0.0.1:8080 -h api
	soon wget -qO- http://127.0.0.1:8080/v1/decisions/stream
	printf '%s\n' 'mode: iptables' 'api_key: test' 'update_frequency: 1s' >$config.local
	start crowdsec-firewall-bouncer -c $config
	soon filled crowdsec-blacklists 10.0.0.1
	soon filled crowdsec-blacklists 10.0.2.1
	soon filled crowdsec6-blacklists 2001:db8:bad::1
	served_by snapset
	is '10.0.1.1 2001:db8::3' "$(passing 10.0.0.1 10.0.1.1 10.0.2.1 2001:db8:bad::1 2001:db8::3)"
	# It takes this figure from "ipset list -o xml".
	soon bouncer_reports 3
	decide deleted 10.0.0.0/24
	soon fails holds crowdsec-blacklists 10.0.0.1
	is 10.0.0.1 "$(passing 10.0.0.1 10.0.2.1)"
}

# The sets and rules, without what may differ from one load to the next.
firewall() {
	ipset save | sed 's/ initval [^ ]*//; s/\(^add.* timeout\) [0-9]*/\1/' | sort
	iptables -S
	ip6tables -S
}

# boots_on snapset|kernel
boots_on() {
	use_ipset none
	netfilter-persistent start
	served_by "$1"
	firewall | diff before -
	is '10.1.0.1 11.0.0.1 2001:db8::3' \
		"$(passing 10.0.0.1 10.1.0.1 11.0.0.1 11.0.0.2 2001:db8:bad::1 2001:db8::3)"
}

persistent_restores() {
	mkdir -p /etc/iptables
	ipset restore <<-EOF
		create nets hash:net comment
		add nets 10.0.0.0/8 comment "a provider"
		add nets 10.1.0.0/16 nomatch
		create nets6 hash:net family inet6 timeout 3600
		add nets6 2001:db8:bad::/48
		create services hash:ip,port
		add services 11.0.0.2,udp:9
		create all list:set
		add all nets
		add all services
	EOF
	iptables -A INPUT -m set --match-set all src,dst -j DROP
	ip6tables -A INPUT -m set --match-set nets6 src -j DROP
	served_by snapset
	firewall >before
	netfilter-persistent save
	boots_on snapset
	lose_module
	boots_on kernel
	# What the kernel's own saves goes the other way too.
	netfilter-persistent save
	find_module
	boots_on snapset
}

opt_in
for root in $CLIENTS; do
	cp -R "$root"/etc "$root"/usr /
done
mkdir -p /var/log /var/run
after_boot 'sshguard bans networks, and lifts its bans' sshguard_bans
after_boot 'dnsmasq adds the addresses of a name' dnsmasq_fills
after_boot "fail2ban's own ipset action bans and unbans" fail2ban_bans
after_boot "CrowdSec's bouncer follows its API's decisions" crowdsec_bans
after_boot "ipset-persistent's files load on snapset, and without it on the kernel's ipset" \
	persistent_restores
opt_out
