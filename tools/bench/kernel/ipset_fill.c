// SPDX-License-Identifier: MIT
/*
 * Filling a set of ipset's through netlink. "ipset restore" makes a dozen system calls
 * for each line, to resolve its address and port, and in User-Mode Linux those would
 * take most of a minute.
 */
#include <arpa/inet.h>
#include <linux/netfilter.h>
#include <linux/netfilter/ipset/ip_set.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netlink.h>
#include <string.h>
#include <unistd.h>

#include "geoip.h"
#include "kernel.h"
#include "tool.h"

/* More than the request for one entry takes. */
#define REQUEST_MAX 256

/* Append an attribute at *@at. One that nests others has no @data. */
static struct nlattr *put(char **at, uint16_t type, const void *data,
			  size_t size)
{
	struct nlattr *attribute = (struct nlattr *)*at;

	*attribute = (struct nlattr){ NLA_HDRLEN + size, type };
	if (data)
		memcpy(attribute + 1, data, size);
	*at += NLA_ALIGN(attribute->nla_len);
	return attribute;
}

/* Write the request that adds @key as the tool's line would. Returns its end. */
static char *put_request(char *at, const struct tool *tool, uint64_t key)
{
	uint32_t address = htonl(strchr(tool->entry, '?') ? 10 << 24 | key :
							    key);
	uint8_t version = IPSET_PROTOCOL_MIN, protocol = IPPROTO_UDP;
	struct nlmsghdr *header = (struct nlmsghdr *)at;
	uint16_t port = htons(tool_port(key));
	uint8_t length = prefix_length(key);
	struct nlattr *data, *ip;

	*(struct nfgenmsg *)NLMSG_DATA(header) =
		(struct nfgenmsg){ .nfgen_family = NFPROTO_IPV4 };
	at += NLMSG_SPACE(sizeof(struct nfgenmsg));
	put(&at, IPSET_ATTR_PROTOCOL, &version, sizeof(version));
	put(&at, IPSET_ATTR_SETNAME, tool->name, strlen(tool->name) + 1);
	data = put(&at, IPSET_ATTR_DATA | NLA_F_NESTED, NULL, 0);
	ip = put(&at, IPSET_ATTR_IP | NLA_F_NESTED, NULL, 0);
	put(&at, IPSET_ATTR_IPADDR_IPV4 | NLA_F_NET_BYTEORDER, &address,
	    sizeof(address));
	ip->nla_len = at - (char *)ip;
	if (strchr(tool->entry, '%'))
		put(&at, IPSET_ATTR_CIDR, &length, sizeof(length));
	if (strchr(tool->entry, '^')) {
		put(&at, IPSET_ATTR_PORT | NLA_F_NET_BYTEORDER, &port,
		    sizeof(port));
		put(&at, IPSET_ATTR_PROTO, &protocol, sizeof(protocol));
	}
	data->nla_len = at - (char *)data;
	*header = (struct nlmsghdr){
		.nlmsg_len = at - (char *)header,
		.nlmsg_type = NFNL_SUBSYS_IPSET << 8 | IPSET_CMD_ADD,
		.nlmsg_flags = NLM_F_REQUEST,
	};
	return at;
}

void ipset_fill(struct tool *tool, const uint64_t *keys, size_t count)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_NETFILTER);
	static uint32_t buffer[8192];
	char *start = (char *)buffer, *at = start;

	for (size_t i = 0; i < count; i++) {
		at = put_request(at, tool, keys[i]);
		if (i + 1 < count && at + REQUEST_MAX <= start + sizeof(buffer))
			continue;
		if (send(fd, start, at - start, 0) < 0)
			die("cannot send entries to ipset: %m");
		at = start;
	}
	close(fd);
	if (tool_ask(tool, "ipset list -t &", "Number of entries:") != count)
		die("%s: it has refused some entries", tool->kind.name);
}
