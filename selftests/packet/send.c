// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: send [MAC,]SOURCE[,DESTINATION]...
 *
 * Send one frame of 100 bytes for each argument, down the wire of wire.sh. The
 * family is that of SOURCE.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <string.h>

#define FRAME_SIZE 100
#define PACKET_SIZE (FRAME_SIZE - ETH_HLEN)
#define DISCARD_PORT 9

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
static size_t put_ipv4(uint8_t *to, const char *source, const char *destination)
{
	struct iphdr ip = {
		.version = 4,
		.ihl = sizeof(ip) / 4,
		.tot_len = htons(PACKET_SIZE),
		.ttl = IPDEFTTL,
		.protocol = IPPROTO_UDP,
	};

	parse(AF_INET, source, &ip.saddr);
	parse(AF_INET, destination ?: "192.0.2.1", &ip.daddr);
	ip.check = checksum(&ip, sizeof(ip));
	memcpy(to, &ip, sizeof(ip));
	return sizeof(ip);
}

static size_t put_ipv6(uint8_t *to, const char *source, const char *destination)
{
	struct ip6_hdr ip = {
		.ip6_flow = htonl(6 << 28),
		.ip6_plen = htons(PACKET_SIZE - sizeof(ip)),
		.ip6_nxt = IPPROTO_UDP,
		.ip6_hlim = 1,
	};

	parse(AF_INET6, source, &ip.ip6_src);
	parse(AF_INET6, destination ?: "2001:db8::1", &ip.ip6_dst);
	memcpy(to, &ip, sizeof(ip));
	return sizeof(ip);
}

static void build(uint8_t *frame, char *words)
{
	struct ether_header ether = { { 2, 0, 0, 0, 0, 1 }, { 2 }, 0 };
	struct udphdr udp = { .dest = htons(DISCARD_PORT) };
	const char *source = strsep(&words, ",");
	size_t size = ETH_HLEN;

	if (words && strlen(source) == 17 && ether_aton(source)) {
		memcpy(ether.ether_shost, ether_aton(source), ETH_ALEN);
		source = strsep(&words, ",");
	}
	if (strchr(source, ':')) {
		ether.ether_type = htons(ETHERTYPE_IPV6);
		size += put_ipv6(frame + size, source, words);
	} else {
		ether.ether_type = htons(ETHERTYPE_IP);
		size += put_ipv4(frame + size, source, words);
	}
	udp.len = htons(FRAME_SIZE - size);
	memcpy(frame, &ether, ETH_HLEN);
	memcpy(frame + size, &udp, sizeof(udp));
}

int main(int argc, char **argv)
{
	struct sockaddr_ll link = {
		.sll_family = AF_PACKET,
		.sll_ifindex = if_nametoindex("veth0"),
	};
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || !link.sll_ifindex)
		err(1, "veth0");
	for (int i = 1; i < argc; i++) {
		uint8_t frame[FRAME_SIZE] = {};

		build(frame, argv[i]);
		if (sendto(fd, frame, sizeof(frame), 0, (void *)&link,
			   sizeof(link)) < 0)
			err(1, "cannot send");
	}
	return 0;
}
