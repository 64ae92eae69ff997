// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzzer's steps on iptables' side: the socket option, rules of every revision with
 * any contents, and packets through them.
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

static struct xt_set_info_v0 take_old_set(bool optional)
{
	struct xt_set_info_v0 info = { .index = take_set(optional).index };

	for (unsigned int i = 0, count = take(IPSET_DIM_MAX + 2); i < count;
	     i++)
		info.u.flags[i] = rarely(16) ? take_number() : 1 + take(7);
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

/* These fill in the data of a match or a target, and return its size. */
static size_t take_match(void *data, unsigned int revision)
{
	struct xt_set_info_match_v0 *v0 = data;
	struct xt_set_info_match_v1 *v1 = data;
	struct xt_set_info_match_v3 *v3 = data;
	struct xt_set_info_match_v4 *v4 = data;

	if (!revision) {
		v0->match_set = take_old_set(false);
		return sizeof(*v0);
	}
	v1->match_set = take_set(false);
	if (revision < 3)
		return sizeof(*v1);
	if (revision == 3) {
		v3->packets.op = take_comparison();
		v3->packets.value = take_number();
		v3->bytes.op = take_comparison();
		v3->bytes.value = take_number();
		v3->flags = take_flags();
		return sizeof(*v3);
	}
	v4->packets.op = take_comparison();
	v4->packets.value = take_number();
	v4->bytes.op = take_comparison();
	v4->bytes.value = take_number();
	v4->flags = take_flags();
	return sizeof(*v4);
}

static size_t take_target(void *data, unsigned int revision)
{
	struct xt_set_info_target_v0 *v0 = data;
	struct xt_set_info_target_v1 *v1 = data;
	struct xt_set_info_target_v2 *v2 = data;
	struct xt_set_info_target_v3 *v3 = data;

	if (!revision) {
		v0->add_set = take_old_set(true);
		v0->del_set = take_old_set(true);
		return sizeof(*v0);
	}
	v1->add_set = take_set(true);
	v1->del_set = take_set(true);
	if (revision == 1)
		return sizeof(*v1);
	if (revision == 2) {
		v2->flags = take_flags();
		v2->timeout = take_number();
		return sizeof(*v2);
	}
	v3->map_set = take_set(true);
	v3->flags = take_flags();
	v3->flags |= take(8) << IPSET_FLAG_BIT_MAP_SKBMARK;
	v3->timeout = take_number();
	return sizeof(*v3);
}

/* Write a match or a target, whose headers are alike, and return its size. */
static size_t put_extension(void *to, const char *name, unsigned int revision,
			    size_t (*take_data)(void *data,
						unsigned int revision))
{
	struct xt_entry_match *header = to;
	size_t size = take_data ? take_data(header->data, revision) :
				  sizeof(int);

	strcpy(header->u.user.name, name);
	header->u.user.revision = revision;
	header->u.match_size = sizeof(*header) + XT_ALIGN(size);
	return header->u.match_size;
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
		target += put_extension(rule.bytes + target, "set",
					rarely(3) ? take(5) : 4, take_match);
	end = target + put_extension(rule.bytes + target, acts ? "SET" : "",
				     acts ? (rarely(3) ? take(4) : 3) : 0,
				     acts ? take_target : NULL);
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
	struct packet packet = { .ipv6 = rarely(3) };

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
