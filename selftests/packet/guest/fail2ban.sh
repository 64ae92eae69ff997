# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# Debian's fail2ban, set up as Documentation/fail2ban.rst says. ../vm unpacks it.

# shellcheck source=selftests/packet/pages.sh
. "$here/pages.sh"

install_fail2ban() {
	cp -R "$FAIL2BAN"/etc "$FAIL2BAN"/usr /
	sed 's|@SBINDIR@|/usr/sbin|' "$top/tools/fail2ban/snapset.conf" \
		>/etc/fail2ban/action.d/snapset.conf
	rm /etc/fail2ban/jail.d/*
	mkdir -p /var/log /var/run/fail2ban /var/lib/fail2ban
	: >/var/log/auth.log
	printf '[Definition]\nallowipv6 = yes\n' >/etc/fail2ban/fail2ban.local
	example fail2ban jail >/etc/fail2ban/jail.local
	# The test's packets are UDP to port 9.
	cat >>/etc/fail2ban/jail.local <<-EOF
		backend = polling
		logpath = /var/log/auth.log
		usedns = no
		ignoreself = false
		protocol = udp
		port = 9
		maxretry = 1
		bantime = 20
	EOF
}

# offend ADDRESS PID
offend() {
	echo "$(date '+%b %e %T') guest sshd[$2]: Failed password for root from $1 port 1 ssh2" \
		>>/var/log/auth.log
}

is_banned() {
	snapctl match f2b-sshd "$1" >/dev/null 2>&1
}

# reached COUNT: so many packets have met the filter's two rules. Sets $fates to how
# many each took.
reached() {
	fates=$(iptables -vxnL INPUT | awk 'NR > 2 { print $1 }' | xargs)
	[ $((${fates% *} + ${fates#* })) -ge "$1" ]
}

bans_and_forgets() {
	trap 'cat /var/log/fail2ban.log; killall -9 fail2ban-server' EXIT
	install_fail2ban
	iptables -A INPUT -p udp -j DROP
	fail2ban-client --timeout 300 start
	offend 10.0.0.1 100
	soon is_banned 10.0.0.1
	# The kernel must end the ban by itself.
	killall -STOP fail2ban-server
	send 10.0.0.1 10.0.0.2 10.0.0.2
	soon reached 3
	is '1 2' "$fates"
	soon fails is_banned 10.0.0.1
	send 10.0.0.1
	soon reached 4
	is '1 3' "$fates"
	killall -CONT fail2ban-server
	soon grep 'Unban 10.0.0.1' /var/log/fail2ban.log

	fail2ban-client set sshd bantime -1
	offend 2001:db8::2 200
	soon is_banned 2001:db8::2
	is 2001:db8::2/128=0 "$(snapctl dump f2b-sshd --timeouts)"
	is 2 "$(figure f2b-sshd rules)"

	example fail2ban client >commands
	sh -ex commands

	# After a reload of the firewall, the next ban brings back the rule for all.
	fail2ban-client set sshd banip 10.0.0.3
	printf '%s\n' '*filter' '-A INPUT -p udp -j DROP' COMMIT | iptables-restore
	fail2ban-client set sshd banip 10.0.0.4
	send 10.0.0.3 10.0.0.4 10.0.0.5
	soon reached 3
	is '2 1' "$fates"
	fails grep ERROR /var/log/fail2ban.log

	# The next ban also makes the set again, if that is gone too.
	iptables -F INPUT
	ip6tables -F INPUT
	snapctl destroy f2b-sshd
	fail2ban-client set sshd banip 10.0.0.6 2001:db8::6
	is '2 2' "$(snapctl count f2b-sshd; figure f2b-sshd rules)"

	# Rules that were saved while fail2ban ran must load after it has stopped.
	: >/var/log/fail2ban.log
	iptables-save >saved
	fail2ban-client stop
	is 0 "$({ iptables -S && ip6tables -S; } | grep -c f2b)"
	is 0 "$(snapctl count f2b-sshd)"
	iptables-restore <saved
	fails grep ERROR /var/log/fail2ban.log
	trap - EXIT
}

try 'bans drop packets, expire, and survive a reload; the set outlives the jail' bans_and_forgets
