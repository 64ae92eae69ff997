/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_ADDRESS_H
#define SNAPCTL_FORMATS_ADDRESS_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAC_SIZE 6

/* The most prefixes that a range needs. */
#define NETS_MAX 256

/**
 * enum nets_note - how prefixes differ from what their writer may expect
 * @NETS_HOST_BITS: bits beyond the length were set, and are cleared
 * @NETS_ALL_IPV4: the text was ::ffff:0:0/96, which is 0.0.0.0/0
 * @NETS_ZERO_IPV4: the text was something else that comes to 0.0.0.0/0
 * @NETS_ZERO_IPV6: the text comes to ::/0
 */
enum nets_note {
	NETS_HOST_BITS = 1 << 0,
	NETS_ALL_IPV4 = 1 << 1,
	NETS_ZERO_IPV4 = 1 << 2,
	NETS_ZERO_IPV6 = 1 << 3,
};

#define NETS_ZERO (NETS_ZERO_IPV4 | NETS_ZERO_IPV6)

/* A parser returns NULL, or what is wrong with the text. */
const char *ipv4_parse(const char *p, const char *end, uint8_t *address);
const char *ipv6_parse(const char *p, const char *end, uint8_t *address);
const char *ip_parse(const char *p, const char *end, struct snapset_ip *ip);
const char *net_parse(const char *p, const char *end, struct snapset_net *net);
const char *nets_parse(const char *p, const char *end, struct snapset_net *nets,
		       size_t *count, unsigned int *notes);
const char *mac_parse(const char *p, const char *end, uint8_t *address);

const char *net_pack(const struct snapset_net *net, const char *p,
		     const char *end, size_t size, uint8_t *field);
struct snapset_net net_unpack(const uint8_t *field, size_t size);
unsigned int range_netmask_length(const struct snapset_ip *first,
				  const struct snapset_ip *last);
const char *nets_warning(unsigned int notes);
bool ip_is_valid(const struct snapset_ip *ip);
bool prefix_is_valid(const struct snapset_net *net);
bool net_is_valid(const struct snapset_net *net);

/* These return the end of what they wrote. */
char *ipv4_to_text(char *to, const uint8_t *address);
char *ipv6_to_text(char *to, const uint8_t *address);
char *ip_to_text(char *to, const struct snapset_ip *ip);
char *net_to_text(char *to, const struct snapset_net *net);
char *mac_to_text(char *to, const uint8_t *address);

#endif /* SNAPCTL_FORMATS_ADDRESS_H */
