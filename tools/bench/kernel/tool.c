// SPDX-License-Identifier: MIT
/*
 * Running command-line tools.
 */
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel.h"
#include "tool.h"

void (*tools_before_exit)(void);

static struct tool *named_tools;

static void spell_address(FILE *out, uint32_t address)
{
	fprintf(out, "%d.%d.%d.%d", address >> 24, (uint8_t)(address >> 16),
		(uint8_t)(address >> 8), (uint8_t)address);
}

unsigned int tool_port(uint64_t key)
{
	return scramble(key) % TOOL_PORTS + 1;
}

void tool_spell(FILE *out, const struct tool *tool, const char *text,
		uint64_t key)
{
	for (;;) {
		size_t plain = strcspn(text, "&#?!%^");

		fwrite(text, 1, plain, out);
		text += plain;
		if (!*text)
			return;
		switch (*text) {
		case '&':
			fputs(tool->name, out);
			break;
		case '#':
			fprintf(out, "%zu", tool->capacity);
			break;
		case '?':
			spell_address(out, 10 << 24 | key);
			break;
		case '!':
			spell_address(out, key);
			break;
		case '^':
			fprintf(out, "%u", tool_port(key));
			break;
		default:
			spell_address(out, key);
			fprintf(out, "/%d", (int)(key >> 32));
		}
		text++;
	}
}

/* Start a command's first line, without a shell. Return its process, or -1 and set errno. */
static pid_t start(const struct tool *tool, const char *command, int in,
		   int out)
{
	char line[512] = "", *words[64], *rest = line;
	FILE *text = fmemopen(line, sizeof(line) - 1, "w");
	posix_spawn_file_actions_t actions;
	pid_t child;

	if (!text)
		return -1;
	tool_spell(text, tool, command, 0);
	fclose(text);
	*strchrnul(line, '\n') = '\0';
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

/* Run each line of a command, on all of @in if it is a file, until one fails. */
static bool run_lines(const struct tool *tool, const char *command, FILE *in,
		      int out)
{
	for (;; command++) {
		if (in && (fflush(in) || lseek(fileno(in), 0, SEEK_SET)))
			return false;
		if (!finish(start(tool, command, in ? fileno(in) : STDIN_FILENO,
				  out)))
			return false;
		command = strchr(command, '\n');
		if (!command)
			return true;
	}
}

FILE *scratch_file(void)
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

	if (!run_lines(tool, command, in, fileno(out)))
		die("'%s' failed, or is not installed", command);
	tool->took = now() - began;
	rewind(out);
	return out;
}

void tool_run(struct tool *tool, const char *command)
{
	fclose(run(tool, command, NULL));
}

void tool_feed(struct tool *tool, const char *command, FILE *file)
{
	fclose(run(tool, command, file));
	fclose(file);
}

/* Run a command, and return its output for the caller to free. */
static char *output_of(struct tool *tool, const char *command)
{
	FILE *file = run(tool, command, NULL);
	char *text = NULL;
	size_t size = 0;

	if (getdelim(&text, &size, '\0', file) < 0)
		die("'%s' printed nothing", command);
	fclose(file);
	return text;
}

uint64_t tool_ask(struct tool *tool, const char *command, const char *marker)
{
	char *text = output_of(tool, command), *at = strstr(text, marker);
	uint64_t sum = 0;

	do {
		char *number = at ? at + strlen(marker) : NULL;

		if (number)
			sum += strtoull(number, &at, 10);
		if (at == number)
			die("'%s' printed no number after '%s'", command,
			    marker);
		at += strcspn(at, "\n");
	} while (*marker && (at = strstr(at, marker)));
	free(text);
	return sum;
}

void tool_try(struct tool *tool, const char *command)
{
	if (!run_lines(tool, command, NULL, STDERR_FILENO))
		warnx("'%s' failed for %s", command, tool->name);
}

static void remove_sets(void)
{
	if (tools_before_exit)
		tools_before_exit();
	for (struct tool *tool = named_tools; tool; tool = tool->next)
		if (tool->exists)
			tool_try(tool, tool->destroy);
}

void *tool_create(const struct kind *kind, size_t expected, size_t most)
{
	struct tool *tool = (struct tool *)kind;
	static unsigned int names;

	if (!named_tools)
		atexit(remove_sets);
	if (!*tool->name) {
		snprintf(tool->name, sizeof(tool->name), "%s_%u", unique_name(),
			 names++);
		tool->next = named_tools;
		named_tools = tool;
	}
	tool->capacity = most;
	tool->exists = true;
	tool_run(tool, tool->create);
	return tool;
}

void tool_destroy(void *set)
{
	struct tool *tool = set;

	tool_run(tool, tool->destroy);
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
bool tool_apply(void *set, enum snapset_op op, uint64_t key)
{
	struct tool *tool = set;

	if (!tool->pipe)
		start_feed(tool);
	tool_spell(tool->pipe, tool,
		   op == SNAPSET_OP_INSERT ? tool->insert : tool->delete, key);
	return true;
}

void tool_settle(void *set)
{
	struct tool *tool = set;

	if (!tool->pipe)
		return;
	fclose(tool->pipe);
	tool->pipe = NULL;
	if (!finish(tool->feeder))
		die("'%s' failed", tool->feed);
}

void tool_load(struct tool *tool, const uint64_t *keys, size_t count)
{
	FILE *file;

	if (tool->fill) {
		tool->fill(tool, keys, count);
		return;
	}
	file = scratch_file();
	tool_spell(file, tool, tool->head ?: "", 0);
	for (size_t i = 0; i < count; i++)
		tool_spell(file, tool, tool->entry, keys[i]);
	tool_spell(file, tool, tool->tail ?: "", 0);
	tool_feed(tool, tool->load, file);
}

/* The sliding window uses batches only to insert. */
size_t tool_batch(void *set, enum snapset_op op, const uint64_t *keys,
		  size_t count)
{
	tool_load(set, keys, count);
	return count;
}

struct digest tool_dump(void *set, struct digest digest)
{
	struct tool *tool = set;
	char *text = output_of(tool, tool->dump), *at;

	for (at = text; (at = strstr(at, "10."));) {
		uint64_t key = 0;

		at += strlen("10");
		while (*at == '.')
			key = key << 8 | strtoul(at + 1, &at, 10);
		digest_add(&digest, key);
	}
	free(text);
	return digest;
}
