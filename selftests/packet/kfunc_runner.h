/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Loading the programs of kfunc.bpf.c, and having them call a kfunc.
 */
#ifndef KFUNC_RUNNER_H
#define KFUNC_RUNNER_H

#include <bpf/libbpf.h>
#include <snapset.h>
#include <stdbool.h>

#include "call.h"

/* The packet that the programs are run on. */
extern const char frame[64];
extern const char *object_path;
/* The program that is loaded, and its variable. */
extern struct bpf_program *program;
extern struct call *call;
/* Cleared when an expectation fails. */
extern bool passed;
/* A hash set of u64 keys and values. */
extern const struct snapset_options counters;

#define expect(actual, expected) expect_at(__LINE__, #actual, actual, expected)

void expect_at(int line, const char *text, int64_t actual, int64_t expected);
void must(int ret, const char *what);

/* Load one program, in place of the last. Returns 0 or a negative errno. */
int try_load(const char *name);
void load(const char *name);
struct bpf_link *attach_program(void);
int64_t run(unsigned int op);

/* With a u64 key. @value is also an amount or a time-out. */
int64_t apply(unsigned int op, uint64_t key, uint64_t value);
uint64_t handle_of(struct snapset *set);

/* Make a set, and point the program at it. */
struct snapset *use(const char *name, const struct snapset_options *options);

/* Returns a key's value as an ioctl finds it, or a negative errno. */
int64_t value_of(struct snapset *set, uint64_t key);
struct snapset_info stat_of(struct snapset *set);

/* In kfunc_conditions.c. Each leaves its verdict in @passed. */
void test_conditions(void);
void test_token_bucket(void);

#endif /* KFUNC_RUNNER_H */
