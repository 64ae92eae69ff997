// SPDX-License-Identifier: MIT
/*
 * Count the bytes from each address in XDP, and print and reset the counts every
 * second. Each byte is in exactly one report; and if this is killed in the middle
 * of one, its next run prints that report again.
 *
 *	clang -target bpf -O2 -g -I/usr/include/$(cc -print-multiarch) -c counter.bpf.c
 *	cc -o counter attach.c counter.c -lsnapset -lbpf
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>

#include "attach.h"

/* Sources can be forged, so there must be a limit. */
static const struct snapset_options options = {
	.size = sizeof(options),
	.mode = 0600,
	.max_entries = 1000000,
	.shape = {
		.type = SNAPSET_TYPE_HASH,
		.key_format = SNAPSET_FORMAT_IP,
		.key_size = sizeof(struct snapset_ip),
		.value_format = SNAPSET_FORMAT_U64,
		.value_size = sizeof(uint64_t),
	},
};

/* Returns false if there was nothing to drain. */
static bool report(struct snapset *set, unsigned int flags)
{
	struct snapset_snapshot *snapshot;
	const struct snapset_ip *ip;
	char text[INET6_ADDRSTRLEN];
	struct snapset *parcel;
	int ret = snapset_drain(set, flags, &parcel);

	if (ret == -ENOENT)
		return false;
	check(ret, "cannot drain the set");
	check(snapset_snapshot_take(parcel, NULL, NULL, &snapshot),
	      "cannot list the counts");
	for (size_t i = 0; (ip = snapset_snapshot_key(snapshot, i)); i++) {
		const uint64_t *bytes = snapset_snapshot_value(snapshot, i);
		int family = ip->family == SNAPSET_FAMILY_IPV4 ? AF_INET :
								 AF_INET6;

		printf("%s\t%" PRIu64 "\n",
		       inet_ntop(family, ip->address, text, sizeof(text)),
		       *bytes);
	}
	if (fflush(stdout) || ferror(stdout))
		err(1, "cannot write the counts");
	check(snapset_confirm(parcel), "cannot confirm the counts");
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
		errx(2, "usage: counter INTERFACE SET");
	sigemptyset(&ending);
	sigaddset(&ending, SIGINT);
	sigaddset(&ending, SIGTERM);
	sigprocmask(SIG_BLOCK, &ending, NULL);

	check(snapset_create(argv[2], &options, 0, &set), argv[2]);
	attach(argv[1], set, sizeof(struct snapset_ip));
	while (report(set, SNAPSET_DRAIN_LEFTOVER))
		;
	do {
		last = sigtimedwait(&ending, NULL, &interval) > 0;
		report(set, 0);
	} while (!last);
	return 0;
}
