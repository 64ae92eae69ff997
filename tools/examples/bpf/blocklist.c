// SPDX-License-Identifier: MIT
/*
 * An XDP blocklist: while this runs, drop what arrives from the networks or
 * addresses in a set. Change them at any time, with snapctl or ipset.
 *
 *	clang -target bpf -O2 -g -I/usr/include/$(cc -print-multiarch) -c blocklist.bpf.c
 *	cc -o blocklist attach.c blocklist.c -lsnapset -lbpf
 */
#include <err.h>
#include <unistd.h>

#include "attach.h"

int main(int argc, char **argv)
{
	struct snapset_info info = { .size = sizeof(info) };
	struct snapset *set;

	if (argc != 3)
		errx(2, "usage: blocklist INTERFACE SET");
	/* The program gets no more access than this descriptor has. */
	check(snapset_open(argv[2], SNAPSET_OPEN_RDONLY, &set), argv[2]);
	check(snapset_stat(set, &info), argv[2]);
	if (info.out_shape.key_format != SNAPSET_FORMAT_NET &&
	    info.out_shape.key_format != SNAPSET_FORMAT_IP && !only_family(set))
		errx(1, "%s: its keys must be networks or addresses", argv[2]);

	attach(argv[1], set, info.out_shape.key_size);
	pause();
	return 0;
}
