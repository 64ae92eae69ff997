// SPDX-License-Identifier: GPL-2.0-only
/*
 * The readers of ipset's and nft's output, in every encoding. guest/import.sh
 * gives them that of the real programs.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "feed.h"
#include "formats/duration.h"
#include "formats/foreign.h"
#include "formats/settings.h"
#include "macros.h"
#include "../tap.h"

/*
 * @expected has "NAME TYPE KEY MAX [TIMEOUT]: ENTRIES|" for each set, and then any
 * losses; or a ! and part of the cause of a refusal.
 */
static const struct import_case {
	const char *text, *expected;
} cases[] = {
	{ "create a hash:ip family inet hashsize 1024 maxelem 9 bucketsize 12 initval 0x1\nadd a 192.0.2.1\ncreate b hash:ip family inet6\nadd b ::1\nadd a 192.0.2.2\n",
	  "a hash ipv4 9: 192.0.2.1 192.0.2.2|b hash ipv6 0: ::1|" },
	{ "create a hash:net timeout 600\nadd a 10.0.0.0/8 timeout 5\nadd a 192.0.2.1 timeout 0\nadd a 10.0.0.1-10.0.0.2\n",
	  "a trie net 0 10m: 10.0.0.0/8=5 192.0.2.1/32=0 10.0.0.1/32=600 10.0.0.2/32=600|" },
	{ "create a hash:ip netmask 24\nadd a 10.1.2.0\n",
	  "a trie net 0: 10.1.2.0/24|" },
	{ "create a hash:ip\nadd a 10.0.0.4/31\n",
	  "a hash ipv4 0: 10.0.0.4 10.0.0.5|" },
	{ "create a bitmap:port range 1-99\nadd a 22-23\ncreate b hash:mac\nadd b 00:00:5E:00:53:01\n",
	  "a hash u64 0: 22 23|b hash mac 0: 00:00:5e:00:53:01|" },
	{ "create a hash:ip counters comment\nadd a 192.0.2.1 packets 1 bytes 2 comment \"nomatch # \\\"\n",
	  "a hash ipv4 0: 192.0.2.1|lost 3" },
	{ "Name: a\nType: hash:ip\nRevision: 4\nHeader: family inet maxelem 5\nSize in memory: 2\nNumber of entries: 1\nMembers:\n192.0.2.1\n\nName: b\nType: hash:net\nHeader: family inet6\nMembers:\n",
	  "a hash ipv4 5: 192.0.2.1|b trie net 0: |" },
	{ "Name: a\nType: hash:ip\nHeader: family inet\nNumber of entries: 2\nMembers:\n192.0.2.1\n",
	  "!promises 2" },
	{ "Name: a\nType: hash:ip\nHeader: family inet\n", "!-terse" },
	{ "create a hash:net\nadd a 10.0.0.0/8\nadd a 10.1.0.0/16 nomatch\nadd a 10.1.1.0/24\n",
	  "a trie net 0: 10.0.0.0/8 !10.1.0.0/16 10.1.1.0/24|" },
	{ "create a hash:net,port timeout 9\nadd a 10.0.0.0/8,80-81 nomatch timeout 5\n",
	  "a trie net,port 0 9s: !10.0.0.0/8,tcp:80=5 !10.0.0.0/8,tcp:81=5|" },
	{ "create a hash:ip\nadd a 192.0.2.1 nomatch\n", "!'nomatch'" },
	{ "create a hash:net\nadd a !10.0.0.0/8\n", "!is not a key" },
	{ "create a hash:net family inet6\nadd a ::ffff:0:0/96\n",
	  "!every IPv4" },
	{ "create a hash:ip,port,ip\nadd a 192.0.2.1,udp:53-54,192.0.2.2\ncreate b hash:ip,port family inet6\nadd b ::1,ipv6-icmp:echo-request\n",
	  "a hash ipv4,port,ipv4 0: 192.0.2.1,udp:53,192.0.2.2 192.0.2.1,udp:54,192.0.2.2|b hash ipv6,port 0: ::1,icmpv6:128/0|" },
	{ "create a hash:ip,port,net family inet6\nadd a ::1,tcp:80,2001:db8::/32\ncreate b hash:net,iface\nadd b 10.0.0.0/8,eth0\n",
	  "a trie ipv6,port,net 0: ::1,tcp:80,2001:db8::/32|b trie net,iface 0: 10.0.0.0/8,eth0|" },
	{ "create a hash:net,iface\nadd a 10.0.0.0/8,physdev:eth0\n",
	  "!'physdev:eth0'" },
	{ "table inet t {\nset a { typeof ip saddr . tcp dport; flags interval; elements = { 10.0.0.1-10.0.0.2 . 80-81 } }\n}\n",
	  "a trie net,port 0: 10.0.0.1/32,tcp:80 10.0.0.2/32,tcp:80 10.0.0.1/32,tcp:81 10.0.0.2/32,tcp:81|" },
	{ "create a hash:ip,mark markmask 0xffffffff\nadd a 192.0.2.1,0x00000063\n",
	  "a hash ipv4,mark 0: 192.0.2.1,0x00000063|" },
	{ "create a hash:ip,mark markmask 0x000000ff\n", "!markmask" },
	{ "create a hash:ip,port netmask 24\n", "!'netmask'" },
	{ "create a bitmap:ip,mac range 192.0.2.0/24\nadd a 192.0.2.1\n",
	  "!too few fields" },
	{ "create a list:set\n", "!'list:set'" },
	{ "create a hash:ip bitmask 255.0.255.0\n", "!'bitmask'" },
	{ "create a hash:ip\nadd a 10.0.0.0/8\n", "!single keys" },
	{ "create a hash:ip maxelem 1\nadd a 192.0.2.1\nadd a 192.0.2.2\n",
	  "!maxelem" },
	{ "create a hash:ip\nadd a 192.0.2.1 timeout 5\n",
	  "!without time-outs" },
	{ "create a hash:ip\ncreate a hash:ip\n", "!twice" },
	{ "create a/b hash:ip\n", "!valid set name" },
	{ "add a 192.0.2.1\n", "!no create line" },
	{ "create a hash:ip\nadd a 192.0.2.1\nlist\n",
	  "!neither create nor add" },
	{ "create a nethash\nadd a 10.0.0.0/8\ncreate b iphash\n",
	  "a trie net 0: 10.0.0.0/8|b hash ipv4 0: |" },
	{ "create a hash:nets\n", "!not a type that import knows" },
	{ "-exist create -! a -exist hash:ip -exist\nadd -exist a 192.0.2.1\n-! add a -exist 192.0.2.2 -exist\n",
	  "a hash ipv4 0: 192.0.2.1 192.0.2.2|" },
	{ "create set hash:ip\n", "set hash ipv4 0: |" },
	/* Scripts */
	{ "create a hash:ip\nflush a\n", "!script for 'ipset restore'" },
	{ "create a -exist hash:ip\ncreate b hash:ip\nswap a b\n",
	  "!'swap' is not in what 'ipset save' prints" },
	{ "flush a\nadd a 192.0.2.1\n", "!script for 'ipset restore'" },
	{ "destroy a\n", "!script for 'ipset restore'" },
	{ "-N a nethash\n-A a 10.0.0.0/8\n", "!script for 'ipset restore'" },
	{ "define bad = { 192.0.2.1 }\n", "!script for 'nft -f'" },
	{ "flush ruleset\ninclude \"sets.nft\"\n", "!script for 'nft -f'" },
	{ "add element inet t a { 192.0.2.1 }\n", "!script for 'nft -f'" },
	{ "table ip t {\nset a { type ipv4_addr; }\n}\nadd element ip t a { 192.0.2.1 }\n",
	  "!script for 'nft -f'" },
	{ "table ip t {\ndefine b = 192.0.2.1\nset a { type ipv4_addr; elements = { $b } }\n}\n",
	  "!script for 'nft -f'" },
	{ "table ip t {\nset a { type ipv4_addr; elements = $b }\n}\n",
	  "!script for 'nft -f'" },
	{ "table ip t {\nset a { type ipv4_addr; elements = { 192.0.2.1 } }\n}\nflush set ip t a\n",
	  "!script for 'nft -f'" },
	/* nft's listings */
	{ "flush ruleset\ntable ip t {\nset a { type mark; flags interval; elements = { 0x00000100/30, 0x00000007 } }\n}\n",
	  "a hash u64 0: 256 257 258 259 7|" },
	{ "table ip t {\nset a { type mark; flags interval; elements = { 0x00000000/0 } }\n}\n",
	  "!single keys" },
	{ "table inet t {\n\tset a { # handle 2\n\t\ttype ipv4_addr\n\t\telements = { 192.0.2.1,\n\t\t\t192.0.2.2 }\n\t}\n\tchain set {\n\t\tip saddr { 10.0.0.1 } meta mark set 1 comment \"}\"\n\t}\n\tset b {\n\t\ttypeof ether saddr\n\t}\n}\n",
	  "a hash ipv4 0: 192.0.2.1 192.0.2.2|b hash mac 0: |" },
	{ "table inet t {\nset a { type ipv6_addr; size 3; flags interval; auto-merge; elements = { ::1-::2, 2001:db8::/32 }; }\n}\n",
	  "a trie net 4: ::1/128 ::2/128 2001:db8::/32|" },
	{ "table inet t {\nset a {\ntype ipv4_addr\nflags dynamic,timeout\ntimeout 1h\ngc-interval 5s\ncounter\nelements = { 192.0.2.1 counter packets 0 bytes 0 timeout 2h expires 1h59m59s4ms comment \"a, b\", 192.0.2.2 }\n}\n}\n",
	  "a hash ipv4 0 1h: 192.0.2.1=7200 192.0.2.2=3600|lost 3" },
	{ "table inet t {\nset a {\ntype inet_service\nflags interval,timeout\nelements = { 22, 80-81 expires 4ms }\n}\n}\n",
	  "a hash u64 0 0: 22=0 80=1 81=1|" },
	{ "table inet t {\nmap a {\ntype ipv4_addr : mark\nelements = { 192.0.2.1 : 0x00000010 }\n}\n}\n",
	  "a hash ipv4 0: 192.0.2.1=16|" },
	{ "table inet t {\nmap a {\ntype ipv4_addr : verdict\n}\n}\n",
	  "!'verdict'" },
	{ "table inet t {\nset a {\ntype ipv4_addr . inet_service\nelements = { 192.0.2.1 . 53 }\n}\n}\n",
	  "a hash ipv4,port 0: 192.0.2.1,tcp:53 192.0.2.1,udp:53|" },
	{ "table inet t {\nmap a {\ntype inet_service . ifname . inet_proto : mark\nelements = { 53 . \"eth0\" . sctp : 0x10 }\n}\nset b { typeof ip6 saddr . udp dport; elements = { ::1 . 7 } }\n}\n",
	  "a hash port,iface 0: sctp:53,eth0=16|b hash ipv6,port 0: ::1,udp:7|" },
	{ "table inet t {\nset a {\ntype ipv4_addr . inet_proto\n}\n}\n",
	  "!protocol without a port" },
	{ "table inet t {\nset a {\ntype ipv4_addr . ct_state\n}\n}\n",
	  "!'ct_state'" },
	{ "table inet t {\nset a { type mark . mark; elements = { 1 2 } }\n}\n",
	  "!a dot belongs" },
	{ "table inet t {\nset a {\ntype ipv4_addr\nelements = { 192.0.2.1 limit rate 1/second }\n}\n}\n",
	  "!'limit'" },
	{ "table inet t {\nset a { type ipv4_addr; }\n}\ntable inet t {\nset a { type ipv4_addr; }\n}\n",
	  "!twice" },
	{ "table inet t {\nchain c {\n}\n}\n", "!no named set" },
	{ "table ip t {\nset a {\ntype ipv4_addr\nelements = { 192.0.2.1,\n",
	  "!cut off" },
	{ "{\"nftables\": []}\n", "!JSON" },
	{ "192.0.2.1\n", "!snapctl load" },
	{ "", "!empty" },
};

static char *describe(char *to, const struct saved_set *set)
{
	const struct settings *settings = &set->settings;
	char key[FIELD_NAME_SIZE], *dump = format_flat(&set->entries);

	to += sprintf(to, "%s %s %s %" PRIu64, settings->name,
		      type_name(settings->shape.type),
		      field_name(key_field(&settings->shape, &settings->fields),
				 key),
		      settings->max);
	if (has_deadlines(&settings->shape))
		to = duration_to_text(stpcpy(to, " "),
				      settings->timeout / NSEC_PER_SEC);
	to += sprintf(to, ": %s|", dump);
	free(dump);
	return to;
}

static bool gives_expected(const struct import_case *test, enum saving saving)
{
	struct parse_error error = {};
	struct import import = { .reader = feed_saved(test->text, saving),
				 .error = &error };
	bool ok = foreign_read(&import);
	char text[1024] = "", *to = text;

	for (size_t i = 0; ok && i < import.file.count; i++)
		to = describe(to, &import.file.sets[i]);
	if (import.losses)
		sprintf(to, "lost %u", import.losses);
	if (*test->expected == '!')
		ok = !ok && strstr(error.why, test->expected + 1);
	else
		ok = ok && !strcmp(text, test->expected);
	if (!ok)
		printf("# saving %d gives [%s] %s\n", saving, text, error.why);
	savefile_free(&import.file);
	return ok;
}

int main(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		bool ok = true;

		for (int saving = 0; ok && saving < SAVINGS; saving++)
			ok = gives_expected(&cases[i], saving);
		tap_result(ok, "%s", cases[i].expected);
	}
	return tap_finish();
}
