/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Packets of any content, on the veth pair of ../packet/wire.sh.
 */
#ifndef PACKET_H
#define PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_PAYLOAD 100
#define MAX_PACKET (40 + 8 + MAX_PAYLOAD)

/**
 * struct packet - what the headers say
 * @ipv6: the family
 * @source: an address of that family
 * @destination: another
 * @mac: the source of the frame
 * @protocol: of the payload
 * @source_port: the payload's first two bytes, except in ICMP
 * @port: the next two bytes, or ICMP's type and code
 * @size: of the payload, up to MAX_PAYLOAD. It may be too small for its header.
 * @fragment: the IPv4 header's word of that name, which for IPv6 adds a header
 * @mark: the packet's mark
 * @may_be_rerouted: a rule in OUTPUT may change its mark. The kernel then routes it
 *	again, by @destination, so it is no error if it cannot be sent.
 */
struct packet {
	bool ipv6;
	uint8_t source[16], destination[16], mac[6];
	unsigned int protocol, source_port, port, size, fragment, mark;
	bool may_be_rerouted;
};

/* Write the IP header and the payload to @to, and return their size. */
size_t packet_build(const struct packet *packet, uint8_t *to);

/* Have the packet arrive on veth0 or veth1, and wait until the rules have seen it. */
void packet_receive(const struct packet *packet, int veth);

/*
 * Send the packet out of veth0, along the routes of routes.sh. Return the priority
 * that it left with, or -1 before Linux 6.14, which cannot tell.
 */
int64_t packet_send(const struct packet *packet);

#endif /* PACKET_H */
