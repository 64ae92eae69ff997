// SPDX-License-Identifier: MIT
#include "settings.h"
#include "source.h"

struct settings settings SEC(".rodata");

SEC("xdp")
int blocklist(struct xdp_md *xdp)
{
	struct snapset_net key = {};

	if (!read_source(xdp, &key))
		return XDP_PASS;
	/* Only a set of networks has keys that include the length. */
	if (settings.key_size == sizeof(key))
		widen_mapped(&key);
	if (!bpf_snapset_match(settings.handle, &key, settings.key_size, &key,
			       0))
		return XDP_DROP;
	return XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
