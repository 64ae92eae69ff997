/* SPDX-License-Identifier: MIT */
#ifndef FLOW_H
#define FLOW_H

#include <linux/snapset.h>

/* The key of a flow. A set has no padding between the fields of a key. */
#pragma pack(push, 1)
struct flow_key {
	struct snapset_ip source;
	struct snapset_port source_port;
	struct snapset_ip destination;
	struct snapset_port destination_port;
};

#pragma pack(pop)

/* Its value, in the order of the fields in flows.c, which also gives their rules. */
struct flow {
	__u64 packets;
	__u64 bytes;
	__u64 last_seen;
	__u64 tcp_flags;
};

#endif /* FLOW_H */
