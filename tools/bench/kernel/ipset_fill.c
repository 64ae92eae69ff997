// SPDX-License-Identifier: MIT
/*
 * Filling a set of ipset's through netlink. "ipset restore" makes a dozen system calls
 * for each line, to resolve its address and port, and in User-Mode Linux those would
 * take most of a minute.
 */
#include <arpa/inet.h>
#include <libmnl/libmnl.h>
#include <linux/netfilter/ipset/ip_set.h>
#include <linux/netfilter/nfnetlink.h>
#include <string.h>
#include <unistd.h>

#include "geoip.h"
#include "kernel.h"
#include "tool.h"

#define DESTINATION 0xc0000201

/* ipset sends a message when it has filled a page. */
#define MESSAGE_SIZE 4096

static void put_address(struct nlmsghdr *message, int attribute,
			uint32_t address)
{
	struct nlattr *nest = mnl_attr_nest_start(message, attribute);

	mnl_attr_put_u32(message, IPSET_ATTR_IPADDR_IPV4 | NLA_F_NET_BYTEORDER,
			 htonl(address));
	mnl_attr_nest_end(message, nest);
}

static void put_field(struct nlmsghdr *message, char field, uint64_t key)
{
	uint32_t mac_end = htonl(field == 'M' ? key : 0);
	uint8_t mac[6] = { 2 };

	switch (field) {
	case '?':
		key |= 10 << 24;
		/* Fall through */
	case '!':
		put_address(message, IPSET_ATTR_IP, key);
		break;
	case '%':
		put_address(message, IPSET_ATTR_IP, key);
		mnl_attr_put_u8(message, IPSET_ATTR_CIDR, prefix_length(key));
		break;
	case 'n':
		mnl_attr_put_u8(message, IPSET_ATTR_CIDR2, 24);
		/* Fall through */
	case 'a':
		put_address(message, IPSET_ATTR_IP2, DESTINATION);
		break;
	case 'M':
	case 'm':
		memcpy(mac + 2, &mac_end, sizeof(mac_end));
		mnl_attr_put(message, IPSET_ATTR_ETHER, sizeof(mac), mac);
		break;
	case '^':
	case 'p':
		mnl_attr_put_u8(message, IPSET_ATTR_PROTO, IPPROTO_UDP);
		key = field == '^' ? tool_port(key) : FILL_PORT;
		/* Fall through */
	case 'P':
		mnl_attr_put_u16(message, IPSET_ATTR_PORT | NLA_F_NET_BYTEORDER,
				 htons(key));
		break;
	case 'k':
		mnl_attr_put_u32(message, IPSET_ATTR_MARK | NLA_F_NET_BYTEORDER,
				 0);
		break;
	case 'i':
		mnl_attr_put_strz(message, IPSET_ATTR_IFACE, "veth1");
	}
}

void ipset_fill(struct tool *tool, const uint64_t *keys, size_t count)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_NETFILTER);
	static uint32_t buffer[2 * MESSAGE_SIZE / sizeof(uint32_t)];
	uint64_t began = now(), took;

	for (size_t i = 0; i < count;) {
		struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
		struct nlattr *batch, *data;

		message->nlmsg_type = NFNL_SUBSYS_IPSET << 8 | IPSET_CMD_ADD;
		message->nlmsg_flags = NLM_F_REQUEST | NLM_F_EXCL;
		mnl_nlmsg_put_extra_header(message, sizeof(struct nfgenmsg));
		mnl_attr_put_u8(message, IPSET_ATTR_PROTOCOL, IPSET_PROTOCOL);
		mnl_attr_put_strz(message, IPSET_ATTR_SETNAME, tool->name);
		mnl_attr_put_u32(message, IPSET_ATTR_LINENO, 0);
		batch = mnl_attr_nest_start(message, IPSET_ATTR_ADT);
		for (; i < count && message->nlmsg_len < MESSAGE_SIZE; i++) {
			data = mnl_attr_nest_start(message, IPSET_ATTR_DATA);
			for (const char *field = tool->entry; *field; field++)
				put_field(message, *field, keys[i]);
			mnl_attr_nest_end(message, data);
		}
		mnl_attr_nest_end(message, batch);
		if (send(fd, buffer, message->nlmsg_len, 0) < 0)
			die("cannot send entries to ipset: %m");
	}
	took = now() - began;
	close(fd);
	if (tool_ask(tool, "ipset list -t &", "Number of entries:") != count)
		die("%s: it has refused some entries", tool->kind.name);
	tool->took = took;
}
