/* SPDX-License-Identifier: MIT */
#ifndef ATTACH_H
#define ATTACH_H

#include <snapset.h>

/* End the program with a message, if @err is a negative errno. */
void check(int err, const char *what);

/* The family of a set whose keys are addresses or networks of only one; else 0. */
unsigned int only_family(const struct snapset *set);

/*
 * Give @set to the XDP program that lies beside this one, as NAME.bpf.o, and
 * attach that to @interface until this process ends.
 */
void attach(const char *interface, struct snapset *set, size_t key_size);

#endif /* ATTACH_H */
