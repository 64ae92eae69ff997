// SPDX-License-Identifier: MIT
/*
 * snapctl, ipset and nft, as a script would use them. A key is an address in
 * 10.0.0.0/8. The sets have a unique name, and no rule or hook refers to them.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../race.h"
#include "../stock.h"
#include "../torn.h"
#include "kernel.h"

#define ADDRESSES (1 << 24)

/* Starting a tool takes long, so a sample of torn dumps is this much longer. */
#define PATIENCE 10

/**
 * struct tool - a command-line tool, and the one set that it has at a time
 * @kind: its operations
 * @create: the command that creates the set. In commands and lines, & stands
 *	for the set's name, # for its capacity and ? for an address.
 * @destroy: the command that removes it
 * @dump: the command that prints it
 * @load: the command that reads addresses, a whole file of them
 * @head: what that file begins with
 * @entry: what it has for each address
 * @tail: what it ends with
 * @feed: the command that obeys lines as they arrive
 * @insert: the line that inserts an address
 * @delete: the line that deletes one
 * @slow: it has no target, so to save time it gets a quarter of the addresses,
 *	and loads them only once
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
	const char *head;
	const char *entry;
	const char *tail;
	const char *feed;
	const char *insert;
	const char *delete;
	bool slow;

	bool exists;
	size_t capacity;
	FILE *pipe;
	pid_t feeder;
	uint64_t took;
};

static void expand(FILE *out, const struct tool *tool, const char *text,
		   uint64_t key)
{
	for (;;) {
		size_t plain = strcspn(text, "&#?");

		fwrite(text, 1, plain, out);
		text += plain;
		if (!*text)
			return;
		if (*text == '&')
			fputs(unique_name(), out);
		else if (*text == '#')
			fprintf(out, "%zu", tool->capacity);
		else
			fprintf(out, "10.%d.%d.%d", (uint8_t)(key >> 16),
				(uint8_t)(key >> 8), (uint8_t)key);
		text++;
	}
}

/* Start a command, without a shell. Return its process, or -1 and set errno. */
static pid_t start(const struct tool *tool, const char *command, int in,
		   int out)
{
	char line[256] = "", *words[32], *rest = line;
	FILE *text = fmemopen(line, sizeof(line) - 1, "w");
	posix_spawn_file_actions_t actions;
	pid_t child;

	if (!text)
		return -1;
	expand(text, tool, command, 0);
	fclose(text);
	for (char **word = words; (*word = strsep(&rest, " ")); word++)
		;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, in, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO);
	errno = posix_spawnp(&child, line, &actions, NULL, words, environ);
	posix_spawn_file_actions_destroy(&actions);
	return errno ? -1 : child;
}

static bool finish(pid_t child)
{
	int status;

	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

static FILE *scratch_file(void)
{
	FILE *file = fdopen(memfd_create("bench", MFD_CLOEXEC), "w+");

	if (!file)
		die("cannot make a file in memory: %m");
	return file;
}

/* Run a command on @in, which may be NULL, and return its output. */
static FILE *run(struct tool *tool, const char *command, FILE *in)
{
	FILE *out = scratch_file();
	uint64_t began = now();
	pid_t child = start(tool, command, in ? fileno(in) : STDIN_FILENO,
			    fileno(out));

	if (child < 0)
		die("cannot start %s: %m", tool->kind.name);
	if (!finish(child))
		die("'%s' failed", command);
	tool->took = now() - began;
	rewind(out);
	return out;
}

static void *tool_create(const struct kind *kind, size_t expected, size_t most)
{
	struct tool *tool = (struct tool *)kind;

	if (most > ADDRESSES)
		die("the tools are measured on at most %d addresses",
		    ADDRESSES);
	tool->capacity = most;
	tool->exists = true;
	fclose(run(tool, tool->create, NULL));
	return tool;
}

static void tool_destroy(void *set)
{
	struct tool *tool = set;

	fclose(run(tool, tool->destroy, NULL));
	tool->exists = false;
}

static void start_feed(struct tool *tool)
{
	FILE *prompts = scratch_file();
	int ends[2];

	/* In a small pipe, the tool is never far behind. */
	if (pipe2(ends, O_CLOEXEC) || fcntl(ends[1], F_SETPIPE_SZ, 1) < 0)
		die("cannot make a pipe: %m");
	tool->feeder = start(tool, tool->feed, ends[0], fileno(prompts));
	tool->pipe = fdopen(ends[1], "w");
	if (tool->feeder < 0 || !tool->pipe)
		die("cannot start %s: %m", tool->kind.name);
	setlinebuf(tool->pipe);
	close(ends[0]);
	fclose(prompts);
}

/* The result comes later: tool_settle() fails, or the set is wrong. */
static bool tool_apply(void *set, enum snapset_op op, uint64_t key)
{
	struct tool *tool = set;

	if (!tool->pipe)
		start_feed(tool);
	expand(tool->pipe, tool,
	       op == SNAPSET_OP_INSERT ? tool->insert : tool->delete, key);
	return true;
}

static void tool_settle(void *set)
{
	struct tool *tool = set;

	if (!tool->pipe)
		return;
	fclose(tool->pipe);
	tool->pipe = NULL;
	if (!finish(tool->feeder))
		die("'%s' failed", tool->feed);
}

static void tool_load(struct tool *tool, const uint64_t *keys, size_t count)
{
	FILE *file = scratch_file();

	expand(file, tool, tool->head ?: "", 0);
	for (size_t i = 0; i < count; i++)
		expand(file, tool, tool->entry, keys[i]);
	expand(file, tool, tool->tail ?: "", 0);
	if (fseek(file, 0, SEEK_SET))
		die("cannot write a file in memory: %m");
	fclose(run(tool, tool->load, file));
	fclose(file);
}

/* The sliding window uses batches only to insert. */
static size_t tool_batch(void *set, enum snapset_op op, const uint64_t *keys,
			 size_t count)
{
	tool_load(set, keys, count);
	return count;
}

static struct digest tool_dump(void *set, struct digest digest)
{
	struct tool *tool = set;
	FILE *file = run(tool, tool->dump, NULL);
	char *text = NULL, *at;
	size_t size = 0;

	if (getdelim(&text, &size, '\0', file) < 0)
		die("'%s' printed nothing", tool->dump);
	for (at = text; (at = strstr(at, "10."));) {
		uint64_t key = 0;

		at += strlen("10");
		while (*at == '.')
			key = key << 8 | strtoul(at + 1, &at, 10);
		digest_add(&digest, key);
	}
	free(text);
	fclose(file);
	return digest;
}

#define TOOL_OPERATIONS                                                      \
	.create = tool_create, .destroy = tool_destroy, .apply = tool_apply, \
	.batch = tool_batch, .dump = tool_dump, .settle = tool_settle

static struct tool tools[] = {
	{
		.kind = { "snapctl", .ours = true, TOOL_OPERATIONS },
		.create = "snapctl create & --type hash --key ipv4",
		.destroy = "snapctl destroy &",
		.dump = "snapctl dump &",
		.load = "snapctl load &",
		.entry = "?\n",
		.feed = "snapctl batch",
		.insert = "insert & ?\n",
		.delete = "delete & ?\n",
	},
	{
		.kind = { "ipset", TOOL_OPERATIONS },
		/* Sized in advance, so that it need not resize as it loads. */
		.create = "ipset create & hash:ip hashsize # maxelem #",
		.destroy = "ipset destroy &",
		.dump = "ipset save &",
		.load = "ipset restore",
		.entry = "add & ?\n",
		.feed = "ipset restore",
		.insert = "add & ?\n",
		.delete = "del & ?\n",
	},
	{
		.kind = { "nft", TOOL_OPERATIONS },
		.create =
			"nft create table ip & ; add set ip & s { type ipv4_addr ; size # ; }",
		.destroy = "nft delete table ip &",
		.dump = "nft list set ip & s",
		.load = "nft -f -",
		.head = "add element ip & s {\n",
		.entry = "?,\n",
		.tail = "}\n",
		.feed = "nft -i",
		.insert = "add element ip & s { ? }\n",
		.delete = "delete element ip & s { ? }\n",
		.slow = true,
	},
};

/* Also runs on the way out of die(), so it must not call that. */
static void remove_sets(void)
{
	for (struct tool *tool = tools; tool < tools + LENGTH(tools); tool++) {
		if (tool->exists && !finish(start(tool, tool->destroy,
						  STDIN_FILENO, STDERR_FILENO)))
			warnx("%s could not remove %s", tool->kind.name,
			      unique_name());
		tool->exists = false;
	}
}

static void sample_tool(const struct race *race, const struct entrant *entrant,
			double *values)
{
	struct tool *tool = (struct tool *)entrant->kind;
	size_t count = entrant->keys;
	struct stock stock = { .kind = &tool->kind,
			       .set = tool,
			       .count = count };
	bool loaded = tool->exists;
	uint64_t *keys;

	if (!loaded)
		tool_create(&tool->kind, count, count);
	keys = allocate(count, sizeof(*keys));
	for (size_t i = 0; i < count; i++) {
		keys[i] = shuffled(i, ADDRESSES);
		stock.sum += keys[i];
	}
	if (!loaded) {
		tool_load(tool, keys, count);
		values[0] = tool->took / 1e3 / count;
	}
	free(keys);
	stock_check(&stock);
	values[1] = tool->took / 1e3 / count;
	if (!tool->slow)
		tool_destroy(tool);
}

void measure_tools(size_t keys)
{
	struct race race = {
		.figures = { { "tools-load", "us a key" },
			     { "tools-dump", "us a key" } },
		.sample = sample_tool,
	};

	atexit(remove_sets);
	for (size_t i = 0; i < LENGTH(tools); i++)
		race_enter(&race, &tools[i].kind,
			   tools[i].slow ? keys / 4 : keys,
			   tools[i].slow ? "a quarter of the keys" : NULL, 0);
	race_run(&race);
	remove_sets();
}

void measure_tools_torn(size_t keys)
{
	const struct kind *rivals[LENGTH(tools) + 1] = { 0 };

	/* Keep "nft -i" from adding its lines to the user's history. */
	setenv("HOME", "/dev/null", 1);
	atexit(remove_sets);
	for (size_t i = 0; i < LENGTH(tools); i++)
		rivals[i] = &tools[i].kind;
	torn_run("tools-torn", "tools-torn-dumps", rivals, keys, PATIENCE);
}
