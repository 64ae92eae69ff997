// SPDX-License-Identifier: MIT
#include "settings.h"
#include "source.h"

struct settings settings SEC(".rodata");

SEC("xdp")
int blocklist(struct xdp_md *xdp)
{
	struct snapset_net key = {};

	if (read_source(xdp, &key) &&
	    !bpf_snapset_match(settings.handle, &key, settings.key_size, &key,
			       0))
		return XDP_DROP;
	return XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
