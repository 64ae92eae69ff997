// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzzer's steps on iptables' side: the socket option, rules with any contents, and
 * packets through them.
 */
#include <err.h>
#include <libiptc/libip6tc.h>
#include <libiptc/libiptc.h>
#include <linux/netfilter/xt_set.h>
#include <string.h>
#include <sys/mman.h>

#include "../packet.h"
#include "step.h"

#define PAGE 4096

static const char *const tables[] = { "mangle", "raw" };
static const char *const chains[] = { "OUTPUT", "PREROUTING", "POSTROUTING" };

/* By family and table. */
static bool has_rules[2][COUNT(tables)];

void step_option(void)
{
	struct ip_set_req_get_set_family request = { .version =
							     IPSET_PROTOCOL };
	union ip_set_name_index *set =
		&((struct ip_set_req_get_set *)&request)->set;
	socklen_t size = sizeof(struct ip_set_req_get_set), room;
	static char *pages;
	static int fd;

	if (!fd) {
		fd = socket(AF_INET, SOCK_RAW, IPPROTO_RAW);
		pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE,
			     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		if (fd < 0 || pages == MAP_FAILED ||
		    mprotect(pages + PAGE, PAGE, PROT_NONE))
			err(1, "cannot prepare for the socket option");
	}
	request.op = TAKE(int, IP_SET_OP_GET_BYNAME, IP_SET_OP_GET_BYINDEX,
			  IP_SET_OP_GET_FNAME, IP_SET_OP_VERSION,
			  take_number());
	if (request.op == IP_SET_OP_GET_FNAME) {
		set = &request.set;
		size = sizeof(request);
	} else if (request.op == IP_SET_OP_VERSION) {
		size = sizeof(struct ip_set_req_version);
	}
	if (request.op == IP_SET_OP_GET_BYINDEX)
		set->index = take_number();
	else if (rarely(8))
		memset(set->name, 'x', sizeof(set->name));
	else
		strcpy(set->name, set_name(take(SETS + 1)));
	if (rarely(8))
		request.version = take_number();

	/* The request ends where the readable memory does, or is cut short there. */
	room = rarely(8) ? take(size) : size;
	memcpy(pages + PAGE - room, &request, room);
	if (rarely(6))
		size = take(2) ? take(64) : take_number();
	getsockopt(fd, SOL_IP, SO_IP_SET, pages + PAGE - room, &size);
}

static struct xt_set_info take_set(bool optional)
{
	struct xt_set_info info = { .index = take(SETS), .dim = 3 };

	if (rarely(optional ? 2 : 32))
		info.index = rarely(8) ? take_number() : IPSET_INVALID_ID;
	if (rarely(6))
		info.dim = rarely(4) ? take(256) : take(IPSET_DIM_MAX + 2);
	info.flags = rarely(2) ? take(256) : IPSET_DIM_ONE_SRC;
	return info;
}

static uint32_t take_flags(void)
{
	return rarely(16) ? take_number() : take(256) & take(256);
}

static uint8_t take_comparison(void)
{
	return rarely(3) ? take(IPSET_COUNTER_GT + 2) : IPSET_COUNTER_NONE;
}

/* Write the header of a match or a target, which are alike. Return the size of the whole. */
static size_t put_header(struct xt_entry_match *header, const char *name,
			 unsigned int revision, size_t size)
{
	strcpy(header->u.user.name, name);
	header->u.user.revision = revision;
	header->u.match_size = sizeof(*header) + XT_ALIGN(size);
	return header->u.match_size;
}

static size_t put_match(void *to)
{
	struct xt_set_info_match_v4 *info = to + sizeof(struct xt_entry_match);

	info->match_set = take_set(false);
	info->packets.op = take_comparison();
	info->packets.value = take_number();
	info->bytes.op = take_comparison();
	info->bytes.value = take_number();
	info->flags = take_flags();
	return put_header(to, "set", 4, sizeof(*info));
}

static size_t put_target(void *to)
{
	struct xt_set_info_target_v3 *info = to +
					     sizeof(struct xt_entry_target);

	info->add_set = take_set(true);
	info->del_set = take_set(true);
	info->map_set = take_set(true);
	info->flags = take_flags();
	info->flags |= take(8) << IPSET_FLAG_BIT_MAP_SKBMARK;
	info->timeout = take_number();
	return put_header(to, "SET", 3, sizeof(*info));
}

/* Append @rule to one chain, or with NULL empty all. The kernel may refuse the result. */
static bool change_table(bool ipv6, unsigned int number, const char *chain,
			 const void *rule)
{
	struct xtc_handle *table = (ipv6 ? ip6tc_init :
					   iptc_init)(tables[number]);
	bool done;

	if (!table)
		err(1, "cannot read the %s table", tables[number]);
	if (rule && ipv6)
		ip6tc_append_entry(chain, rule, table);
	else if (rule)
		iptc_append_entry(chain, rule, table);
	for (size_t i = 0; !rule && i < COUNT(chains); i++)
		(ipv6 ? ip6tc_flush_entries : iptc_flush_entries)(chains[i],
								  table);
	done = (ipv6 ? ip6tc_commit : iptc_commit)(table);
	(ipv6 ? ip6tc_free : iptc_free)(table);
	if (done)
		has_rules[ipv6][number] = rule;
	return done;
}

void step_rule(void)
{
	union {
		struct ipt_entry v4;
		struct ip6t_entry v6;
		char bytes[1024];
	} rule = { .bytes = "" };
	bool ipv6 = rarely(3), acts = take(2);
	size_t target = ipv6 ? sizeof(rule.v6) : sizeof(rule.v4), end;
	unsigned int table = rarely(8);
	const char *chain = chains[rarely(3) ? take(COUNT(chains)) : 0];

	if (rarely(16)) {
		remove_rules(false);
		return;
	}
	for (int matches = !acts + rarely(3); matches; matches--)
		target += put_match(rule.bytes + target);
	/* A target without a name lets the packet go on. */
	end = target + (acts ? put_target(rule.bytes + target) :
			       put_header((void *)(rule.bytes + target), "", 0,
					  sizeof(int)));
	if (ipv6) {
		rule.v6.target_offset = target;
		rule.v6.next_offset = end;
	} else {
		rule.v4.target_offset = target;
		rule.v4.next_offset = end;
	}
	change_table(ipv6, table, chain, &rule);
}

void remove_rules(bool always)
{
	for (int ipv6 = 0; ipv6 < 2; ipv6++)
		for (size_t i = 0; i < COUNT(tables); i++)
			if ((always || has_rules[ipv6][i]) &&
			    !change_table(ipv6, i, NULL, NULL))
				err(1, "cannot remove the rules");
}

/* KCOV sees only the packets that leave, since it ignores soft interrupts. */
void step_packet(void)
{
	struct packet packet = { .ipv6 = rarely(3), .may_be_rerouted = true };

	take_address(packet.source, packet.ipv6);
	take_address(packet.destination, packet.ipv6);
	take_mac(packet.mac);
	packet.protocol = take_protocol();
	packet.source_port = take_port();
	packet.port = take_port();
	packet.size = rarely(6) ? take(24) : 40;
	packet.fragment = rarely(8) ? take_number() & 0xffff : 0;
	packet.mark = take(3);
	for (int count = 1 + take(2); count; count--) {
		if (rarely(3))
			packet_receive(&packet, take(2));
		else
			packet_send(&packet);
	}
}
