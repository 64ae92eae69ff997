// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <sched.h>
#include <string.h>

#include "packet.h"

#ifndef SO_RCVPRIORITY
#define SO_RCVPRIORITY 82
#endif

/* The type of the frame that follows each packet, and that no rule sees. */
#define END_MARKER ETH_P_802_EX1

static size_t put_ipv4(const struct packet *packet, uint8_t *to)
{
	struct iphdr ip = {
		.version = 4,
		.ihl = sizeof(ip) / 4,
		.tot_len = htons(sizeof(ip) + packet->size),
		.frag_off = htons(packet->fragment),
		.ttl = IPDEFTTL,
		.protocol = packet->protocol,
	};
	uint16_t words[sizeof(ip) / 2];
	uint32_t sum = 0;

	memcpy(&ip.saddr, packet->source, 4);
	memcpy(&ip.daddr, packet->destination, 4);
	memcpy(words, &ip, sizeof(ip));
	for (size_t i = 0; i < sizeof(ip) / 2; i++)
		sum += words[i];
	ip.check = ~(sum % 0xffff);
	memcpy(to, &ip, sizeof(ip));
	return sizeof(ip);
}

static size_t put_ipv6(const struct packet *packet, uint8_t *to)
{
	struct ip6_frag fragment = {
		.ip6f_nxt = packet->protocol,
		.ip6f_offlg = htons(packet->fragment << 3 |
				    !!(packet->fragment & IP_MF)),
	};
	size_t extension = packet->fragment ? sizeof(fragment) : 0;
	struct ip6_hdr ip = {
		.ip6_flow = htonl(6 << 28),
		.ip6_plen = htons(extension + packet->size),
		.ip6_nxt = extension ? IPPROTO_FRAGMENT : packet->protocol,
		.ip6_hlim = 1,
	};

	memcpy(&ip.ip6_src, packet->source, 16);
	memcpy(&ip.ip6_dst, packet->destination, 16);
	memcpy(to, &ip, sizeof(ip));
	memcpy(to + sizeof(ip), &fragment, extension);
	return sizeof(ip) + extension;
}

size_t packet_build(const struct packet *packet, uint8_t *to)
{
	bool icmp = packet->protocol == IPPROTO_ICMP ||
		    packet->protocol == IPPROTO_ICMPV6;
	uint16_t payload[MAX_PAYLOAD / 2] = { htons(icmp ? packet->port :
							   packet->source_port),
					      htons(packet->port) };
	size_t header = (packet->ipv6 ? put_ipv6 : put_ipv4)(packet, to);

	memcpy(to + header, payload, packet->size);
	return header + packet->size;
}

/* Open a socket that reads the frames of one type on @link. */
static int open_link(const char *link, int type)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET,
				       .sll_protocol = htons(type),
				       .sll_ifindex = if_nametoindex(link) };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	struct timeval patience = { .tv_sec = 60 };

	if (fd < 0 || !address.sll_ifindex ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience,
		       sizeof(patience)))
		err(1, "%s", link);
	return fd;
}

static void set_mark(int fd, unsigned int mark)
{
	if (setsockopt(fd, SOL_SOCKET, SO_MARK, &mark, sizeof(mark)))
		err(1, "cannot set the mark");
}

/* A CPU takes in its frames in order, so the end marker arrives after the packet. */
static void stay_on_cpu(void)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(sched_getcpu(), &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		err(1, "cannot stay on one CPU");
}

void packet_receive(const struct packet *packet, int veth)
{
	struct {
		struct ether_header ether;
		uint8_t bytes[MAX_PACKET];
	} frame = { .ether.ether_dhost = { 2, 0, 0, 0, 0, veth } };
	size_t size = ETH_HLEN + packet_build(packet, frame.bytes);
	static int links[2];

	if (!links[0]) {
		stay_on_cpu();
		links[0] = open_link("veth0", END_MARKER);
		links[1] = open_link("veth1", END_MARKER);
	}
	memcpy(frame.ether.ether_shost, packet->mac, ETH_ALEN);
	frame.ether.ether_type = htons(packet->ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	set_mark(links[!veth], packet->mark);
	if (send(links[!veth], &frame, size, 0) < 0)
		err(1, "cannot send a packet");

	frame.ether.ether_type = htons(END_MARKER);
	if (send(links[!veth], &frame, size, 0) < 0 ||
	    recv(links[veth], &frame, sizeof(frame), 0) < 0)
		err(1, "the end marker did not arrive");
}

/* Read all that @tap holds, and return the last frame's priority, or -1. */
static int64_t last_priority(int tap)
{
	char control[CMSG_SPACE(sizeof(uint32_t))] __attribute((aligned(8)));
	int64_t priority = -1;

	for (;;) {
		struct msghdr message = { .msg_control = control,
					  .msg_controllen = sizeof(control) };

		if (recvmsg(tap, &message, MSG_DONTWAIT) < 0)
			return priority;
		if (CMSG_FIRSTHDR(&message))
			priority =
				*(uint32_t *)CMSG_DATA(CMSG_FIRSTHDR(&message));
	}
}

int64_t packet_send(const struct packet *packet)
{
	struct sockaddr_in6 to6 = { .sin6_family = AF_INET6 };
	struct sockaddr_in to4 = { .sin_family = AF_INET };
	uint8_t bytes[MAX_PACKET];
	size_t size = packet_build(packet, bytes);
	static int raw[2], tap;
	int on = 1;

	if (!tap) {
		raw[0] = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);
		raw[1] = socket(AF_INET6, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);
		tap = open_link("veth0", ETH_P_ALL);
		setsockopt(tap, SOL_SOCKET, SO_RCVPRIORITY, &on, sizeof(on));
	}
	inet_pton(AF_INET, "192.0.2.2", &to4.sin_addr);
	inet_pton(AF_INET6, "2001:db8::2", &to6.sin6_addr);
	set_mark(raw[packet->ipv6], packet->mark);
	last_priority(tap);
	if (sendto(raw[packet->ipv6], bytes, size, 0,
		   packet->ipv6 ? (void *)&to6 : (void *)&to4,
		   packet->ipv6 ? sizeof(to6) : sizeof(to4)) < 0 &&
	    !packet->may_be_rerouted)
		err(1, "cannot send a packet out");
	return last_priority(tap);
}
