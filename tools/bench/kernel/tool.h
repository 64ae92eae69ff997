/* SPDX-License-Identifier: MIT */
/*
 * A set behind snapctl, ipset or nft, used as a script would. It has a unique
 * name, and is removed when the program exits.
 */
#ifndef BENCH_TOOL_H
#define BENCH_TOOL_H

#include <stdio.h>
#include <sys/types.h>

#include "../kind.h"

#define TOOL_PORTS 10

/**
 * struct tool - a command-line tool, and the one set that it has at a time
 * @kind: its operations
 * @create: the command that creates the set. A command may be several, one on
 *	each line. In commands and lines, & stands for the set's name and # for its
 *	capacity. For a key, ? is an address in 10.0.0.0/8, ! any address, % a
 *	prefix as in geoip.h, and ^ a port from 1 to TOOL_PORTS.
 * @destroy: the command that removes it
 * @dump: the command that prints it
 * @load: the command that reads addresses, a whole file of them
 * @fill: if not NULL, loads what @entry describes, in place of @load
 * @head: what that file begins with
 * @entry: what it has for each address
 * @tail: what it ends with
 * @feed: the command that obeys lines as they arrive
 * @insert: the line that inserts an address
 * @delete: the line that deletes one
 * @slow: to save time, it gets a quarter of the addresses, and loads them once
 * @name: the set's name, once it has had one
 * @next: the tool that got its name before this one
 * @exists: the set does
 * @capacity: how many addresses it is made for
 * @pipe: leads to @feed while that runs
 * @feeder: its process
 * @took: how long the last command that ran to its end took, in nanoseconds
 */
struct tool {
	struct kind kind;
	const char *create;
	const char *destroy;
	const char *dump;
	const char *load;
	void (*fill)(struct tool *tool, const uint64_t *keys, size_t count);
	const char *head;
	const char *entry;
	const char *tail;
	const char *feed;
	const char *insert;
	const char *delete;
	bool slow;

	char name[32];
	struct tool *next;
	bool exists;
	size_t capacity;
	FILE *pipe;
	pid_t feeder;
	uint64_t took;
};

/* If not NULL, is called at exit before the sets that remain are removed. */
extern void (*tools_before_exit)(void);

/* The operations of a tool's kind. Those that take keys need ? in its lines. */
void *tool_create(const struct kind *kind, size_t expected, size_t most);
void tool_destroy(void *set);
bool tool_apply(void *set, enum snapset_op op, uint64_t key);
size_t tool_batch(void *set, enum snapset_op op, const uint64_t *keys,
		  size_t count);
struct digest tool_dump(void *set, struct digest digest);
void tool_settle(void *set);

#define TOOL_OPERATIONS                                                      \
	.create = tool_create, .destroy = tool_destroy, .apply = tool_apply, \
	.batch = tool_batch, .dump = tool_dump, .settle = tool_settle

/* An empty file in memory. */
FILE *scratch_file(void);

/* The port that ^ stands for. */
unsigned int tool_port(uint64_t key);

/* Write a command or line, with what its signs stand for. */
void tool_spell(FILE *out, const struct tool *tool, const char *text,
		uint64_t key);

/* Load keys into the set with one command. */
void tool_load(struct tool *tool, const uint64_t *keys, size_t count);

#define FILL_PORT 9

/*
 * The @fill of an ipset set of IPv4, whose @entry has one sign for each field. Besides
 * ?, !, % and ^, the key can be a MAC address (M) or a bare port (P). A small letter is
 * what every packet on a wire has: its destination address (a) or net (n), its source MAC
 * (m), mark (k), interface (i), and UDP port FILL_PORT (p).
 */
void ipset_fill(struct tool *tool, const uint64_t *keys, size_t count);

/* Run a command, and die if it fails. */
void tool_run(struct tool *tool, const char *command);

/* Likewise, with all of a file from scratch_file() as its input, which is closed. */
void tool_feed(struct tool *tool, const char *command, FILE *file);

/* Likewise, without input, and add up the number after each line's first @marker. */
uint64_t tool_ask(struct tool *tool, const char *command, const char *marker);

/* Run a command on the way out of the program: warn if it fails. */
void tool_try(struct tool *tool, const char *command);

/* The size of an ipset set by its own account: cgroups miss its buckets. */
static inline uint64_t ipset_bytes(struct tool *tool)
{
	return tool_ask(tool, "ipset list -t &", "Size in memory:");
}

#endif /* BENCH_TOOL_H */
