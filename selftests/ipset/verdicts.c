// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <err.h>
#include <inttypes.h>
#include <libiptc/libip6tc.h>
#include <libiptc/libiptc.h>
#include <netinet/ether.h>
#include <string.h>

#include "packet.h"
#include "verdicts.h"

#define MAX_RULES 64

struct chain {
	unsigned int rules;
	uint64_t packets[MAX_RULES];
	bool has_set[MAX_RULES];
};

/* @first is the rule's first match, or its target if it has no match. */
static void note_rule(struct chain *chain, const struct xt_counters *counters,
		      const void *first)
{
	const struct xt_entry_match *match = first;

	if (chain->rules == MAX_RULES)
		errx(1, "too many rules");
	chain->has_set[chain->rules] = !strcmp(match->u.user.name, "set");
	chain->packets[chain->rules++] = counters->pcnt;
}

static struct chain read_chain(const char *name, bool ipv6)
{
	struct xtc_handle *table = (ipv6 ? ip6tc_init : iptc_init)("mangle");
	struct chain chain = {};

	if (!table)
		err(1, "cannot read the mangle table");
	if (ipv6) {
		for (const struct ip6t_entry *rule =
			     ip6tc_first_rule(name, table);
		     rule; rule = ip6tc_next_rule(rule, table))
			note_rule(&chain, &rule->counters, rule->elems);
		ip6tc_free(table);
	} else {
		for (const struct ipt_entry *rule =
			     iptc_first_rule(name, table);
		     rule; rule = iptc_next_rule(rule, table))
			note_rule(&chain, &rule->counters, rule->elems);
		iptc_free(table);
	}
	return chain;
}

static void parse(const char *words, struct packet *packet, char *way)
{
	char source[48], destination[48], mac[18];
	int family;

	if (sscanf(words,
		   "%7s %47s %47s protocol %u ports %u %u mac %17s mark %x size %u fragment %x",
		   way, source, destination, &packet->protocol,
		   &packet->source_port, &packet->port, mac, &packet->mark,
		   &packet->size, &packet->fragment) != 10)
		errx(2, "bad packet '%s'", words);
	packet->ipv6 = strchr(source, ':');
	family = packet->ipv6 ? AF_INET6 : AF_INET;
	if (inet_pton(family, source, packet->source) != 1 ||
	    inet_pton(family, destination, packet->destination) != 1 ||
	    !ether_aton(mac) || packet->size > MAX_PAYLOAD)
		errx(2, "bad packet '%s'", words);
	memcpy(packet->mac, ether_aton(mac), sizeof(packet->mac));
}

void run_packet(const char *words, FILE *out)
{
	struct chain before, after;
	struct packet packet = {};
	const char *name;
	bool leaves;
	char way[8];

	parse(words, &packet, way);
	leaves = !strcmp(way, "out");
	name = leaves ? "POSTROUTING" : "PREROUTING";
	before = read_chain(name, packet.ipv6);
	if (leaves)
		fprintf(out, "priority %" PRId64 "\n", packet_send(&packet));
	else
		packet_receive(&packet, !strcmp(way, "veth1"));
	after = read_chain(name, packet.ipv6);

	fprintf(out, "verdicts ");
	for (unsigned int i = 0; i < after.rules; i++) {
		const char *signs = after.has_set[i] ? "NY" : "01";

		fputc(signs[after.packets[i] != before.packets[i]], out);
	}
	fputc('\n', out);
}
