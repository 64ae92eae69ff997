// SPDX-License-Identifier: MIT
#include "settings.h"
#include "source.h"

struct settings settings SEC(".rodata");

SEC("xdp")
int blocklist(struct xdp_md *xdp)
{
	struct snapset_net key = {};
	void *start = &key;

	if (!read_source(xdp, &key))
		return XDP_PASS;
	/* Only a set of networks has keys that include the length. */
	if (settings.key_size == sizeof(key))
		widen_mapped(&key);
	if (settings.family) {
		if (key.ip.family != settings.family)
			return XDP_PASS;
		/* Such a key is the address, and then any length. */
		start = key.ip.address;
		if (settings.family == SNAPSET_FAMILY_IPV4)
			key.ip.address[4] = 32;
	}
	if (!bpf_snapset_match(settings.handle, start, settings.key_size, &key,
			       0))
		return XDP_DROP;
	return XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
