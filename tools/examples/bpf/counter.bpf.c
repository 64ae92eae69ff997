// SPDX-License-Identifier: MIT
#include "settings.h"
#include "source.h"

struct settings settings SEC(".rodata");

SEC("xdp")
int counter(struct xdp_md *xdp)
{
	struct snapset_net key = {};
	__u64 sum = 0;

	/* If the set is full, this shows in "snapctl stat" as a failed update. */
	if (read_source(xdp, &key))
		bpf_snapset_increment(settings.handle, &key.ip, sizeof(key.ip),
				      xdp->data_end - xdp->data, &sum);
	return XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
