/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a test program borrows from the machine: names, cgroups, a trace buffer
 * and kernel settings. A supervisor process, which every program that links
 * this gets, gives them all back, even after a crash or an interrupt.
 */
#ifndef SELFTEST_MACHINE_H
#define SELFTEST_MACHINE_H

#include <stdint.h>

#define PARAMETERS "/sys/module/snapset/parameters"

/**
 * own_name() - a name that belongs to the calling test
 * @suffix: its end
 *
 * Return: the name, which is the same in the test's children.
 */
char *own_name(const char *suffix);

/**
 * borrow_setting() - change a kernel setting until the program ends
 * @dir: its directory
 * @file: its name
 * @value: the new value
 */
void borrow_setting(const char *dir, const char *file, uint64_t value);

/**
 * cgroup_create() - make a cgroup
 * @parent: one that this call gave, or NULL for the root
 *
 * Return: its directory.
 */
char *cgroup_create(const char *parent);

/**
 * cgroup_enter() - move the calling process
 * @cgroup: to this directory
 */
void cgroup_enter(const char *cgroup);

/* Make a cgroup with a limit in @file, memory.max or memory.high. */
char *cgroup_limited(const char *file, unsigned int bytes);

/* The bytes that a cgroup is charged for. */
int64_t cgroup_usage(const char *cgroup);

/**
 * tracer_create() - make a trace buffer
 *
 * Return: its directory.
 */
char *tracer_create(void);

/**
 * tracer_enter() - record the calling process's snapset events
 * @tracer: in this trace buffer
 */
void tracer_enter(const char *tracer);

/**
 * tracer_count() - count the events in a trace buffer
 * @tracer: the buffer
 * @event: a part of their text
 *
 * Return: how many there are.
 */
int tracer_count(const char *tracer, const char *event);

/**
 * option() - read a positive number from the environment
 * @name: the variable
 * @otherwise: the number if it is not set
 *
 * Return: the number.
 */
uint64_t option(const char *name, uint64_t otherwise);

/**
 * scaled() - divide an amount of work by $SNAPSET_TEST_SLOWDOWN
 * @amount: the amount for a kernel without checkers
 *
 * Return: at least 1.
 */
unsigned int scaled(unsigned int amount);

/**
 * random_stream() - restart the calling thread's random numbers
 * @stream: with $SNAPSET_TEST_SEED, decides which numbers come
 */
void random_stream(unsigned int stream);

/**
 * random_below() - the calling thread's next random number
 * @limit: 1 to 2^31
 *
 * Return: a number below @limit.
 */
unsigned int random_below(unsigned int limit);

#endif /* SELFTEST_MACHINE_H */
