/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Children, threads and credentials. Here as in the other helpers, whatever
 * goes wrong fails the test, unless a call says that it returns an errno.
 */
#ifndef SELFTEST_TASKS_H
#define SELFTEST_TASKS_H

#include <stdbool.h>
#include <sys/types.h>

/* Users, and groups of the same numbers, that no machine should have. */
enum {
	OWNER = 2100000001,
	MEMBER,
	STRANGER
};

/**
 * spawn() - fork a child, which dies with its parent
 *
 * Return: as fork().
 */
pid_t spawn(void);

/**
 * reap() - wait for a child, which must exit with status 0
 * @child: the child
 */
void reap(pid_t child);

/**
 * slay() - kill and wait for a child, which must not have ended by itself
 * @child: the child
 */
void slay(pid_t child);

/**
 * in_child() - spawn() a child, and in the parent reap() it
 *
 * Return: true in the child, which ends with _exit(0).
 */
bool in_child(void);

/**
 * become() - turn into a user who has no capability, but may open the device
 * @uid: the user
 * @gid: its group
 */
void become(uid_t uid, gid_t gid);

/**
 * become_namespace_root() - have every capability in a new user namespace
 */
void become_namespace_root(void);

/**
 * keep_capability() - drop all capabilities but one
 * @capability: a CAP_* below 32
 */
void keep_capability(int capability);

/**
 * stay_on_one_cpu() - bind the calling thread to the CPU that it is on
 */
void stay_on_one_cpu(void);

/**
 * threads_start() - add threads to those that are running
 * @count: how many
 * @work: their function, whose @id counts from 0
 * @arg: passed to @work
 */
void threads_start(int count, void (*work)(void *arg, int id), void *arg);

/**
 * running() - whether an endless thread should go on
 *
 * Return: false during threads_stop().
 */
bool running(void);

/**
 * threads_join() - wait for the threads that were started last
 * @count: how many
 */
void threads_join(int count);

/**
 * threads_stop() - tell all threads to end, and wait for them
 */
void threads_stop(void);

/**
 * seconds() - read a clock
 * @clock: the clock
 *
 * Return: its time.
 */
double seconds(clockid_t clock);

/**
 * shared_memory() - allocate zeroed memory that children share
 * @size: how many bytes
 *
 * Return: the memory, already faulted in.
 */
void *shared_memory(size_t size);

/**
 * guarded_memory() - allocate zeroed memory that ends at an inaccessible page
 * @size: how many bytes
 *
 * Return: the memory.
 */
void *guarded_memory(size_t size);

/**
 * next_descriptor() - the lowest free descriptor, by which a leak shows
 *
 * Return: its number.
 */
int next_descriptor(void);

#endif /* SELFTEST_TASKS_H */
