// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: send [MAC,]SOURCE[,DESTINATION][+PROTOCOL:HEX[+FRAGMENT]]...
 *
 * Send one frame of 100 bytes for each argument, down the wire of wire.sh. The
 * family is that of SOURCE, and the packet is UDP to port 9. With a "+", the IP
 * header names PROTOCOL instead, and the packet ends with the bytes of HEX. FRAGMENT
 * is the IPv4 header's word of that name, in hex.
 *
 * With PAGED in the environment, only the IP header is in the skb's linear part.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <linux/virtio_net.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>

#define FRAME_SIZE 100
#define PACKET_SIZE (FRAME_SIZE - ETH_HLEN)
#define DISCARD_PORT 9

/* The kernel copies a frame of less than a page into one piece, whatever it is told. */
#define PAGED_SIZE 5000

/* What follows the IP header. */
struct payload {
	unsigned int protocol;
	unsigned int fragment;
	size_t size;
	uint8_t bytes[PAGED_SIZE];
};

static void parse(int family, const char *text, void *address)
{
	if (inet_pton(family, text, address) != 1)
		errx(2, "bad address '%s'", text);
}

static uint16_t checksum(const void *header, size_t size)
{
	const uint8_t *bytes = header;
	uint32_t sum = 0;

	for (size_t i = 0; i < size; i += 2)
		sum += bytes[i] << 8 | bytes[i + 1];
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return htons(~sum);
}

/* These return the size of the header. */
static size_t put_ipv4(uint8_t *to, const char *source, const char *destination,
		       const struct payload *payload)
{
	struct iphdr ip = {
		.version = 4,
		.ihl = sizeof(ip) / 4,
		.tot_len = htons(sizeof(ip) + payload->size),
		.frag_off = htons(payload->fragment),
		.ttl = IPDEFTTL,
		.protocol = payload->protocol,
	};

	parse(AF_INET, source, &ip.saddr);
	parse(AF_INET, destination ?: "192.0.2.1", &ip.daddr);
	ip.check = checksum(&ip, sizeof(ip));
	memcpy(to, &ip, sizeof(ip));
	return sizeof(ip);
}

static size_t put_ipv6(uint8_t *to, const char *source, const char *destination,
		       const struct payload *payload)
{
	struct ip6_hdr ip = {
		.ip6_flow = htonl(6 << 28),
		.ip6_plen = htons(payload->size),
		.ip6_nxt = payload->protocol,
		.ip6_hlim = 1,
	};

	parse(AF_INET6, source, &ip.ip6_src);
	parse(AF_INET6, destination ?: "2001:db8::1", &ip.ip6_dst);
	memcpy(to, &ip, sizeof(ip));
	return sizeof(ip);
}

static void parse_payload(struct payload *payload, char *text)
{
	const char *hex;

	payload->protocol = atoi(strsep(&text, ":"));
	hex = strsep(&text, "+") ?: "";
	for (; *hex; hex += 2)
		if (!hex[1] || payload->size == sizeof(payload->bytes) ||
		    sscanf(hex, "%2hhx", &payload->bytes[payload->size++]) != 1)
			errx(2, "bad hex digits '%s'", hex);
	payload->fragment = text ? strtoul(text, NULL, 16) : 0;
}

static void make_udp(struct payload *payload, size_t size)
{
	struct udphdr udp = { .dest = htons(DISCARD_PORT), .len = htons(size) };

	payload->protocol = IPPROTO_UDP;
	payload->size = size;
	memcpy(payload->bytes, &udp, sizeof(udp));
}

/* Returns the size of the Ethernet and IP headers, which it writes to @head. */
static size_t build(uint8_t *head, struct payload *payload, char *text)
{
	struct ether_header ether = { { 2, 0, 0, 0, 0, 1 }, { 2 }, 0 };
	char *words = strsep(&text, "+");
	const char *source = strsep(&words, ",");
	int ipv6;

	if (words && strlen(source) == 17 && ether_aton(source)) {
		memcpy(ether.ether_shost, ether_aton(source), ETH_ALEN);
		source = strsep(&words, ",");
	}
	ipv6 = !!strchr(source, ':');
	if (text)
		parse_payload(payload, text);
	else
		make_udp(payload, PACKET_SIZE - (ipv6 ? sizeof(struct ip6_hdr) :
							sizeof(struct iphdr)));
	if (getenv("PAGED"))
		payload->size = PAGED_SIZE;
	ether.ether_type = htons(ipv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP);
	memcpy(head, &ether, ETH_HLEN);
	return ETH_HLEN + (ipv6 ? put_ipv6 : put_ipv4)(head + ETH_HLEN, source,
						       words, payload);
}

int main(int argc, char **argv)
{
	struct sockaddr_ll link = {
		.sll_family = AF_PACKET,
		.sll_ifindex = if_nametoindex("veth0"),
	};
	int on = 1, fd = socket(AF_PACKET, SOCK_RAW, 0);

	/* A virtio header before each frame says how much of it is to be linear. */
	if (fd < 0 || !link.sll_ifindex ||
	    setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof(on)))
		err(1, "veth0");
	for (int i = 1; i < argc; i++) {
		uint8_t head[ETH_HLEN + sizeof(struct ip6_hdr)];
		struct payload payload = {};
		size_t size = build(head, &payload, argv[i]);
		struct virtio_net_hdr virtio = { .hdr_len = size };
		struct iovec parts[] = { { &virtio, sizeof(virtio) },
					 { head, size },
					 { payload.bytes, payload.size } };
		struct msghdr message = { .msg_name = &link,
					  .msg_namelen = sizeof(link),
					  .msg_iov = parts,
					  .msg_iovlen = 3 };

		if (sendmsg(fd, &message, 0) < 0)
			err(1, "cannot send");
	}
	return 0;
}
