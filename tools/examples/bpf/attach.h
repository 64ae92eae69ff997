/* SPDX-License-Identifier: MIT */
#ifndef ATTACH_H
#define ATTACH_H

#include <snapset.h>

/* End the program with a message, if @err is a negative errno. */
void check(int err, const char *what);

/*
 * Give @set to the XDP program that lies beside this one, as NAME.bpf.o, and
 * attach that to @interface until this process ends.
 */
void attach(const char *interface, struct snapset *set, size_t key_size);

#endif /* ATTACH_H */
