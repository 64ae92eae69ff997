// SPDX-License-Identifier: GPL-2.0-only
/*
 * The random words of a sequence. Elements and packets are drawn from the same few
 * flows, so that commands meet each other's elements and packets often match.
 *
 * Time-outs are multiples of 1000 seconds, and initval is always 0x5eed, because
 * listing.c can then tell a wrong number from one that may differ.
 */
#include <netinet/in.h>
#include <stdio.h>

#include "words.h"

#define FLOWS 6
#define TOP_ADDRESS 0xffffffff

/* Addresses are kept as IPv4. print_address() derives the IPv6 ones. */
struct flow {
	uint32_t source, destination;
	unsigned int protocol, source_port, port, mac, mark;
};

struct sequence sequence;

static struct flow flows[FLOWS];

static const char *const macs[] = { "02:00:00:00:00:01", "02:00:00:00:00:AA",
				    "0A:1B:2C:3D:4E:5F", "FF:FF:FF:FF:FF:FF",
				    "00:00:00:00:00:00" };

static uint32_t choose_address(void)
{
	if (one_in(25))
		return NUMBER(sequence.old ? 2 : 0, 1, TOP_ADDRESS, 0x80000000,
			      0xc0a80005);
	return 10 << 24 | one_in(4) << 8 | NUMBER(0, 0, 0, 16, 248) | below(8);
}

static unsigned int choose_port(void)
{
	return one_in(12) ? NUMBER(0, 1, 65535) : 80 + below(4);
}

static struct flow choose_flow(void)
{
	struct flow flow;

	flow.source = choose_address();
	flow.destination = choose_address();
	flow.protocol = NUMBER(IPPROTO_TCP, IPPROTO_UDP);
	if (one_in(3))
		flow.protocol =
			NUMBER(IPPROTO_SCTP, IPPROTO_UDPLITE, IPPROTO_GRE,
			       sequence.ipv6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP);
	flow.source_port = choose_port();
	flow.port = choose_port();
	flow.mac = below(one_in(6) ? COUNT(macs) : 3);
	flow.mark = NUMBER(0, 1, 2, 3, 0x11, 0xffffffff);
	return flow;
}

void choose_flows(void)
{
	for (int i = 0; i < FLOWS; i++)
		flows[i] = choose_flow();
}

/* One of the flows, or now and then a near miss. */
static struct flow some_flow(void)
{
	struct flow flow = flows[below(FLOWS)], other = choose_flow();

	switch (below(16)) {
	case 0:
		return other;
	case 1:
		flow.source = other.source;
		break;
	case 2:
		flow.destination = other.destination;
		break;
	case 3:
		flow.port = other.port;
		flow.mac = other.mac;
		flow.mark = other.mark;
		break;
	}
	return flow;
}

static void print_address(uint32_t address, bool ipv6)
{
	if (!ipv6)
		printf("%u.%u.%u.%u", address >> 24, address >> 16 & 255,
		       address >> 8 & 255, address & 255);
	else if (!address)
		printf("::");
	else if (address == TOP_ADDRESS)
		printf("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff");
	else if ((address & 7) == 7)
		printf("::ffff:%x:%x", address >> 16, address & 0xffff);
	else
		printf("2001:db8:0:%x::%x:%x", address >> 8 & 255,
		       address >> 16, address & 255);
}

static void print_range(uint32_t address, bool ipv6, uint32_t span)
{
	uint32_t end = address + span < address ? address : address + span;
	bool backward = one_in(6);

	print_address(backward ? end : address, ipv6);
	putchar('-');
	print_address(backward ? address : end, ipv6);
}

static void print_ip(const struct set *set, uint32_t address, bool exact)
{
	bool alone = !set->type->fields[1];

	if (exact || !one_in(set->ipv6 ? 12 : 4)) {
		print_address(address, set->ipv6);
	} else if (one_in(2)) {
		print_range(address, set->ipv6,
			    alone && one_in(12) ? 700 : below(6));
	} else {
		print_address(address, set->ipv6);
		printf("/%u", set->ipv6 ? NUMBER(128, 128, 126, 0) :
					  NUMBER(32, 31, 30, 30, 29, 29, 0));
	}
}

static void print_net(const struct set *set, uint32_t address, bool exact)
{
	if (!exact && one_in(set->ipv6 ? 30 : 6)) {
		if (!set->ipv6 && one_in(15))
			printf("0.0.0.0-255.255.255.255");
		else
			print_range(address, set->ipv6,
				    NUMBER(0, 1, 5, 9, 300));
		return;
	}
	print_address(address, set->ipv6);
	if (exact ? !one_in(3) : one_in(4))
		return;
	if (!exact && one_in(15))
		printf("/0");
	else if (set->ipv6)
		printf("/%u", NUMBER(1, 32, 63, 64, 96, 112, 125, 127, 128));
	else
		printf("/%u", NUMBER(1, 8, 16, 23, 24, 24, 29, 30, 31, 32));
}

static void print_ports(unsigned int port, bool exact)
{
	unsigned int end = port < 65530 ? port + below(4) : port - below(4);

	printf("%u", port);
	if (!exact && one_in(5))
		printf("-%u", end);
}

static void print_port(const struct flow *flow, bool exact)
{
	switch (flow->protocol) {
	case IPPROTO_ICMP:
	case IPPROTO_ICMPV6:
		printf("%s:%u/%u",
		       flow->protocol == IPPROTO_ICMP ? "icmp" : "icmpv6",
		       flow->port >> 8, flow->port & 255);
		return;
	case IPPROTO_GRE:
		printf("gre:0");
		return;
	case IPPROTO_TCP:
		printf("%s", WORD("", "tcp:"));
		break;
	case IPPROTO_UDP:
		printf("udp:");
		break;
	case IPPROTO_SCTP:
		printf("sctp:");
		break;
	default:
		printf("udplite:");
	}
	print_ports(flow->port, exact);
}

static void print_member(bool exact)
{
	printf("%s", one_in(15) ? WORD("a", "l", "none") : WORD("b", "c", "d"));
	if (!exact && one_in(3)) {
		printf(" %s", WORD("before", "after"));
		printf(" %s", one_in(12) ? "none" : WORD("b", "c", "d"));
	}
}

void print_element(const struct set *set, bool exact)
{
	const enum field *fields = set->type->fields;
	struct flow flow = some_flow();

	for (int i = 0; fields[i]; i++) {
		uint32_t address = i ? flow.destination : flow.source;

		/* In the kernel's ipset, an entry expires at once if it is refreshed without its MAC. */
		if (fields[i] == MAC && !is_hash(set->type) && one_in(3) &&
		    !(sequence.exist && set->timeout))
			return;
		putchar(i ? ',' : ' ');
		switch (fields[i]) {
		case IP:
			print_ip(set, address, exact || i);
			break;
		case NET:
			print_net(set, address, exact);
			break;
		case PORT:
			print_port(&flow, exact);
			break;
		case PORT_NUMBER:
			print_ports(flow.port, exact);
			break;
		case MAC:
			printf("%s", macs[flow.mac]);
			break;
		case MARK:
			printf("%#x", flow.mark);
			break;
		case IFACE:
			printf("%s", WORD("veth0", "veth1", "veth1", "veth",
					  "physdev:veth1", "fifteen-letters"));
			break;
		case SET_NAME:
			print_member(exact);
			break;
		}
	}
}

void choose_options(struct set *set)
{
	set->timeout = sequence.expiring || one_in(2);
	set->seed = random();
	set->mask = NO_MASK;
	if (is_hash(set->type) && set->type->masks && one_in(2) &&
	    !(sequence.old && set->type->fields[1]))
		set->mask = sequence.old || one_in(2) ? NETMASK : BITMASK;
	set->counters = one_in(2);
	set->comment = one_in(3) && (is_hash(set->type) || is_list(set->type) ||
				     !sequence.refreshing);
	set->skbinfo = one_in(3);
}

static unsigned int choose_timeout(void)
{
	return NUMBER(0, 1000, 2000, 3000, 5000, 2147483);
}

static void print_hash_options(const struct set *set)
{
	const struct type *type = set->type;
	bool seeded;

	if (has_families(type) && (set->ipv6 || one_in(4)))
		printf(" family %s", set->ipv6 ? "inet6" : "inet");
	/* In the kernel's ipset, a physdev entry hides others if they share a bucket by chance. */
	seeded = one_in(4) || has_field(type, IFACE);
	if (seeded)
		printf(" initval 0x5eed");
	/* The kernel's forceadd is random once a set is full, so these sets never are. */
	if (sequence.crowded && (set->trial || !has_field(type, IFACE))) {
		printf(" hashsize %u", NUMBER(0, 1, 64, 65, 100, 4096, 5000));
		if (one_in(2))
			printf(" bucketsize %u",
			       NUMBER(0, 2, 3, 8, 11, 13, 255));
		if (one_in(2))
			printf(" maxelem %u", NUMBER(100000, 4294967295));
	} else if (one_in(4) && !has_field(type, IFACE) && !sequence.expiring) {
		/* A full set takes a key whose bucket has a hole, so leave nothing to chance. */
		printf("%s maxelem %u", seeded ? "" : " initval 0x5eed",
		       set->trial ? below(2) : NUMBER(3, 6, 10, 20));
	} else if (one_in(4)) {
		printf(" forceadd");
	}
	if (set->mask) {
		if (set->mask == NETMASK)
			printf(" netmask %u",
			       set->ipv6 ? NUMBER(64, 112, 126, 128) :
					   NUMBER(24, 28, 30, 31, 32));
		else if (set->ipv6)
			printf(" bitmask %s", WORD("ffff:ffff::ffff", "::5",
						   "ffff:ffff:ffff:ffff::"));
		else
			printf(" bitmask %s",
			       WORD("255.255.254.255", "255.255.255.5",
				    "255.255.255.252", "255.255.255.255"));
	}
	if (has_field(type, MARK) && one_in(2))
		printf(" markmask %#x",
		       set->trial && one_in(2) ? 0 : NUMBER(1, 0xf, ~2U));
}

static void print_bitmap_options(const struct set *set)
{
	if (set->type->fields[0] == PORT_NUMBER) {
		printf(" range %s",
		       WORD("0-65535", "80-82", "1-1024", "90-0", "81-81"));
		return;
	}
	if (set->trial && one_in(2))
		printf(" range %s", WORD("10.0.0.0/8", "0.0.0.0/0",
					 "0.0.0.0-255.255.255.255",
					 "255.255.255.0/24", "0.0.0.0/24"));
	else
		printf(" range %s",
		       WORD("10.0.0.0/16", "10.0.0.9/23", "10.0.0.2-10.0.1.5",
			    "10.0.0.0/24", "10.0.1.255-10.0.0.0"));
	if (set->type->masks && one_in(2))
		printf(" netmask %u", set->trial ? NUMBER(1, 8, 16, 23, 24) :
						   NUMBER(28, 30, 31, 32));
}

void print_create(const struct set *set)
{
	unsigned int next_seed = random();

	srandom(set->seed);
	printf("create %s %s", set->name, set->type->name);
	if (is_hash(set->type))
		print_hash_options(set);
	else if (!is_list(set->type))
		print_bitmap_options(set);
	else if (one_in(2))
		printf(" size %u", NUMBER(0, 2, 5, 70000));
	if (set->timeout)
		printf(" timeout %u", sequence.expiring ? 1 : choose_timeout());
	printf("%s%s%s", set->counters ? " counters" : "",
	       set->comment ? " comment" : "", set->skbinfo ? " skbinfo" : "");
	srandom(next_seed);
}

/*
 * Whether to use an option: often if the set has its extension, and else seldom. The
 * kernel's hash:ip,mac refuses the latter with a meaningless error, so there never.
 */
static bool wants(const struct set *set, bool extension)
{
	if (extension)
		return one_in(3);
	return one_in(200) && strcmp(set->type->name, "hash:ip,mac");
}

void print_counters(bool both)
{
	if (both || one_in(3))
		printf(" packets %s", WORD("0", "0", "1", "3", "4294967296",
					   "18446744073709551614"));
	if (both || one_in(3))
		printf(" bytes %u", NUMBER(0, 0, 60, 200, 4294967295));
}

void print_add_options(const struct set *set)
{
	if (sequence.expiring || wants(set, set->timeout))
		printf(" timeout %u", choose_timeout());
	if (set->counters || wants(set, false))
		print_counters(sequence.has_removed);
	if (wants(set, set->comment))
		printf(" comment \"%.*s%0*d\"", below(12), "a <b> & 'c'",
		       NUMBER(1, 1, 1, 1, 243), 7);
	if (wants(set, set->skbinfo))
		printf(" skbmark %s", WORD("0x1", "0x6/0x7", "0x8/0xc",
					   "0x3/0x0", "0x0/0x0", "0x0"));
	if (wants(set, set->skbinfo))
		printf(" skbprio %s", WORD("1:2", "0:0", "ffff:ffff"));
	if (wants(set, set->skbinfo))
		printf(" skbqueue %u", NUMBER(0, 1, 65535));
	if (has_field(set->type, NET) && one_in(4))
		printf(" nomatch");
	if (has_field(set->type, IFACE) && one_in(4))
		printf(" wildcard");
}

/* Mostly, these are the sides of a packet that print_element() takes its fields from. */
static void print_sides(const struct set *set)
{
	const enum field *fields = set->type->fields;
	bool usual = !one_in(4) && fields[0] != SET_NAME;
	int count = usual ? 1U + !!fields[1] + !!fields[2] :
			    NUMBER(1, 2, 3, 3, 6);

	printf(" %s", set->name);
	for (int i = 0; i < count; i++) {
		bool source = !i != one_in(3);

		if (usual)
			source = i ? fields[i] == MAC || fields[i] == IFACE :
				     fields[i] != PORT_NUMBER;
		printf("%c%s", i ? ',' : ' ', source ? "src" : "dst");
	}
}

void print_match(const struct set *set)
{
	printf(" -m set%s --match-set", one_in(6) ? " !" : "");
	print_sides(set);
	if (one_in(4))
		printf(" --return-nomatch");
	if (one_in(4))
		printf(" ! --update-counters");
	if (one_in(5))
		printf(" ! --update-subcounters");
	/* In hash:net,iface, the order of a bucket decides what follows a failed comparison. */
	if (has_field(set->type, IFACE))
		return;
	if (one_in(set->counters ? 3 : 12)) {
		printf(" %s", WORD("--packets-eq", "! --packets-eq",
				   "--packets-lt", "--packets-gt"));
		printf(" %u", below(5));
	}
	if (one_in(set->counters ? 5 : 12)) {
		printf(" %s", WORD("--bytes-eq", "! --bytes-eq", "--bytes-lt",
				   "--bytes-gt"));
		printf(" %u", NUMBER(0, 80, 200, 500));
	}
}

void print_target(const struct set *set, const struct set *other, bool output)
{
	bool adds = !sequence.crowded && !one_in(3);
	bool maps = one_in(other->skbinfo ? 2 : 10);

	printf(" -j SET");
	if (adds) {
		printf(" --add-set");
		print_sides(set);
		if (sequence.refreshing && !one_in(4))
			printf(" --exist");
		if (sequence.expiring || one_in(3))
			printf(" --timeout %u", NUMBER(0, 4000, 6000, 4000000));
	}
	if (one_in(5) || (!adds && !maps)) {
		printf(" --del-set");
		print_sides(other);
	}
	if (maps) {
		printf(" --map-set");
		print_sides(other);
		printf("%s",
		       output ? WORD(" --map-prio", " --map-queue",
				     " --map-mark --map-prio --map-queue") :
				" --map-mark");
	}
}

void print_packet(void)
{
	struct flow flow = some_flow();

	printf("packet %s ", WORD("veth1", "veth1", "veth1", "veth0", "out"));
	print_address(flow.source, sequence.ipv6);
	putchar(' ');
	print_address(flow.destination, sequence.ipv6);
	printf(" protocol %u ports %u %u mac %s mark %#x", flow.protocol,
	       flow.source_port, flow.port, macs[flow.mac], flow.mark);
	printf(" size %u", one_in(15) ? NUMBER(0, 4, 8, 12) : NUMBER(20, 60));
	printf(" fragment %#x", one_in(10) ? NUMBER(0x2000, 1, 0x2010) : 0);
}
