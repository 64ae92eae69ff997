// SPDX-License-Identifier: MIT
/*
 * A flow exporter. Its XDP program merges each packet into the entry of its 5-tuple,
 * and this prints and resets the flows every second. Each packet is in exactly one
 * report; and if this is killed in the middle of one, its next run prints that report
 * again. The columns are the flow, its packets and bytes, when it was last seen in
 * seconds since 1970, and the TCP flags that it has had.
 *
 *	clang -target bpf -O2 -g -I/usr/include/$(cc -print-multiarch) -c flows.bpf.c
 *	cc -o flows attach.c flows.c -lsnapset -lbpf
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <time.h>

#include "attach.h"
#include "flow.h"

#define KEY(kind)                                                         \
	{                                                                 \
		.role = SNAPSET_ROLE_KEY, .format = SNAPSET_FORMAT_##kind \
	}
#define NUMBER(text, rule)                                                 \
	{                                                                  \
		.role = SNAPSET_ROLE_##rule, .format = SNAPSET_FORMAT_U64, \
		.name = text                                               \
	}

static const struct snapset_fields fields = {
	.count = 8,
	.field = {
		KEY(IP),
		KEY(PORT),
		KEY(IP),
		KEY(PORT),
		NUMBER("packets", SUM),
		NUMBER("bytes", SUM),
		NUMBER("last_seen", MAX),
		NUMBER("tcp_flags", OR),
	},
};

/* Sources can be forged, so there must be a limit. */
static const struct snapset_options options = {
	.size = sizeof(options),
	.mode = 0600,
	.max_entries = 1000000,
	.shape.type = SNAPSET_TYPE_HASH,
	.fields = &fields,
};

/* Print one end of a flow as snapctl reads it, and then @after. */
static void print_end(struct snapset_ip ip, struct snapset_port port,
		      char after)
{
	int family = ip.family == SNAPSET_FAMILY_IPV4 ? AF_INET : AF_INET6;
	char text[INET6_ADDRSTRLEN];

	printf("%s,", inet_ntop(family, ip.address, text, sizeof(text)));
	if (port.protocol == IPPROTO_TCP || port.protocol == IPPROTO_UDP)
		fputs(port.protocol == IPPROTO_TCP ? "tcp" : "udp", stdout);
	else
		printf("%u", port.protocol);
	printf(":%u%c", ntohs(port.number), after);
}

/* When the machine booted, in seconds since 1970. BPF's clock counts from then. */
static double boot_time(struct snapset *set)
{
	struct timespec now;
	uint64_t uptime;

	check(snapset_now(set, &uptime), "cannot read the clock");
	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec + (now.tv_nsec - (double)uptime) / 1e9;
}

/* Returns false if there was nothing to drain. */
static bool report(struct snapset *set, unsigned int flags)
{
	struct snapset_snapshot *snapshot;
	double boot = boot_time(set);
	const struct flow_key *key;
	struct snapset *parcel;
	int ret = snapset_drain(set, flags, &parcel);

	if (ret == -ENOENT)
		return false;
	check(ret, "cannot drain the set");
	check(snapset_snapshot_take(parcel, NULL, NULL, &snapshot),
	      "cannot list the flows");
	for (size_t i = 0; (key = snapset_snapshot_key(snapshot, i)); i++) {
		const struct flow *flow = snapset_snapshot_value(snapshot, i);

		print_end(key->source, key->source_port, ',');
		print_end(key->destination, key->destination_port, '\t');
		printf("%llu\t%llu\t%.3f\t0x%02llx\n", flow->packets,
		       flow->bytes, boot + flow->last_seen / 1e9,
		       flow->tcp_flags);
	}
	if (fflush(stdout) || ferror(stdout))
		err(1, "cannot write the flows");
	check(snapset_confirm(parcel), "cannot confirm the flows");
	snapset_snapshot_close(snapshot);
	snapset_close(parcel);
	return true;
}

int main(int argc, char **argv)
{
	const struct timespec interval = { .tv_sec = 1 };
	struct snapset *set;
	sigset_t ending;
	bool last;

	if (argc != 3)
		errx(2, "usage: flows INTERFACE SET");
	sigemptyset(&ending);
	sigaddset(&ending, SIGINT);
	sigaddset(&ending, SIGTERM);
	sigprocmask(SIG_BLOCK, &ending, NULL);

	check(snapset_create(argv[2], &options, 0, &set), argv[2]);
	attach(argv[1], set, sizeof(struct flow_key));
	while (report(set, SNAPSET_DRAIN_LEFTOVER))
		;
	do {
		last = sigtimedwait(&ending, NULL, &interval) > 0;
		report(set, 0);
	} while (!last);
	return 0;
}
