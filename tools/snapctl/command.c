// SPDX-License-Identifier: MIT
/*
 * The tables of commands and options, and the parser and help that they drive.
 */
#include <getopt.h>
#include <limits.h>
#include <string.h>

#include "command.h"
#include "commands/batch.h"
#include "commands/describe.h"
#include "commands/dump.h"
#include "commands/import.h"
#include "commands/keys.h"
#include "commands/load.h"
#include "commands/manage.h"
#include "commands/metrics.h"
#include "commands/queue.h"
#include "commands/restore.h"
#include "commands/save.h"
#include "commands/watch.h"
#include "formats/name.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/message.h"
#include "io/output.h"
#include "macros.h"

#define BIT(n) (1ULL << (n))
#define COMMON_OPTIONS (BIT(OPT_JSON) | BIT(OPT_HELP) | BIT(OPT_VERSION))
#define LIST_OPTIONS                                              \
	(BIT(OPT_FORMAT) | BIT(OPT_SEPARATOR) | BIT(OPT_COLUMN) | \
	 BIT(OPT_WHERE) | BIT(OPT_MEMBER))
#define FILE_OPTIONS (BIT(OPT_FILE) | LIST_OPTIONS)

/* getopt_long() returns this for an operand, and the next plus an id. */
#define GETOPT_OPERAND 1
#define GETOPT_FIRST 0x100

static const struct option_spec {
	const char *name;
	const char *argument;
	const char *help;
} option_specs[OPTION_COUNT] = {
	[OPT_TYPE] = { "type", "TYPE",
		       "skiplist (default), hash, tree, trie, bst, list, wflist, queue" },
	[OPT_KEY] = { "key", "FORMAT,...",
		      "u64 (default), ipv4, ipv6, ip, net[4|6], mac, port, mark, iface, string[:N], hex:N" },
	[OPT_VALUE] = { "value", "FORMAT",
			"a value for each key: one of those formats, or NAME:RULE,..." },
	[OPT_EXCEPTIONS] = { "exceptions", NULL,
			     "allow entries written as !KEY, which do not match" },
	[OPT_MAX] = { "max", "N",
		      "hold at most N entries; 0 or none for no limit" },
	[OPT_EVICT] = { "evict", NULL,
			"at the limit, remove an entry to make room" },
	[OPT_MODE] = { "mode", "OCTAL",
		       "permissions, as for a file; 0600 at first" },
	[OPT_OWNER] = { "owner", "USER[:GROUP]",
			"the owner and group, by name or number" },
	[OPT_EXIST] = { "exist", NULL, "succeed if it is already so" },
	[OPT_IF] = { "if", "VALUE",
		     "only if the key has this value; else print it" },
	[OPT_PRINT] = { "print", NULL, "print the entries that are removed" },
	[OPT_FROM] = { "from", "KEY",
		       "the lowest key to print; not in a hash set" },
	[OPT_TO] = { "to", "KEY",
		     "the highest key to print; not in a hash set" },
	[OPT_SORT] = { "sort", NULL, "print a hash set in key order too" },
	[OPT_REVERSE] = { "reverse", NULL, "print from the highest key down" },
	[OPT_LIMIT] = { "limit", "N", "print at most N entries" },
	[OPT_CONSISTENCY] = { "consistency", "LEVEL",
			      "linearizable (the default), or weak: a cheap scan" },
	[OPT_CLEAR] = { "clear", NULL,
			"atomically take the entries out of the set" },
	[OPT_GENERATION] = { "generation", NULL,
			     "begin with the generation of these entries" },
	[OPT_REPLACE] = { "replace", NULL,
			  "atomically replace all of the contents" },
	[OPT_IF_GENERATION] = { "if-generation", "G",
				"replace only if the set is still at generation G" },
	[OPT_SKIP_INVALID] = { "skip-invalid", NULL,
			       "skip bad lines, and say how many" },
	[OPT_TIMEOUT] = { "timeout", "DURATION",
			  "how long entries last, as 90s or 1h30m; 0 for ever" },
	[OPT_TIMEOUTS] = { "timeouts", NULL,
			   "a last column has the seconds left, 0 for ever" },
	[OPT_FILE] = { "file", "FILE",
		       "take the keys from a file, or - for standard input" },
	[OPT_MIN] = { "min", "N", "change nothing unless there are N entries" },
	[OPT_FORMAT] = { "format", "FORMAT",
			 "raw (no escapes), domains or json" },
	[OPT_SEPARATOR] = { "separator", "C",
			    "the character between columns, tab or space" },
	[OPT_COLUMN] = { "column", "KEY[,VALUE]",
			 "by number or title; KEY may be A-B, A/B, A+B or A-" },
	[OPT_WHERE] = { "where", "COLUMN=TEXT",
			"take only the rows with this text; may be repeated" },
	[OPT_MEMBER] = { "member", "NAME[,NAME]",
			 "the members that hold the keys, in any JSON" },
	[OPT_KEEP_GOING] = { "keep-going", NULL,
			     "go on after a command or a set that fails" },
	[OPT_CHECK] = { "check", NULL,
			"only check that the file is whole and undamaged" },
	[OPT_QUIET] = { "quiet", NULL, "print nothing; the exit status tells" },
	[OPT_BY] = { "by", "N", "add N, which may be negative, in place of 1" },
	[OPT_INITIAL] = { "initial", NULL,
			  "begin with the entries that are there" },
	[OPT_WAIT] = { "wait", NULL, "while the queue is empty, wait" },
	[OPT_JSON] = { "json", NULL, "print JSON" },
	[OPT_HELP] = { "help", NULL, "print this help" },
	[OPT_VERSION] = { "version", NULL, "print the version" },
};

static enum status cmd_help(const struct request *request);

/* @least and @most count the operands that follow NAME, if there is one. */
static const struct command {
	const char *name;
	enum status (*run)(const struct request *request);
	bool named;
	int least, most;
	uint64_t options;
	const char *operands;
	const char *summary;
	const char *example;
} commands[] = {
	{ "create", cmd_create, true, 0, 0,
	  BIT(OPT_TYPE) | BIT(OPT_KEY) | BIT(OPT_VALUE) | BIT(OPT_EXCEPTIONS) |
		  BIT(OPT_EVICT) | BIT(OPT_MAX) | BIT(OPT_MODE) |
		  BIT(OPT_EXIST) | BIT(OPT_TIMEOUT) | BIT(OPT_OWNER),
	  "NAME", "Create an empty set", "blocked --type hash --key ipv4" },
	{ "destroy", cmd_destroy, true, 0, 0, BIT(OPT_EXIST), "NAME",
	  "Remove a set", "blocked --exist" },
	{ "set", cmd_set, true, 0, 0,
	  BIT(OPT_MAX) | BIT(OPT_MODE) | BIT(OPT_OWNER) | BIT(OPT_TIMEOUT),
	  "NAME", "Change a set's limit, mode, owner or time-out",
	  "blocked --mode 0640 --owner root:snapset" },
	{ "list", cmd_list, false, 0, 0, 0, "", "List the sets", "--json" },
	{ "stat", cmd_stat, true, 0, 0, 0, "NAME", "Describe a set",
	  "blocked" },
	{ "count", cmd_count, true, 0, 0, 0, "NAME",
	  "Print the exact number of entries", "blocked" },
	{ "metrics", cmd_metrics, false, 0, INT_MAX, 0, "[NAME...]",
	  "Print the sets' figures for Prometheus", "blocked hits" },
	{ "clear", cmd_clear, true, 0, 0, 0, "NAME", "Atomically empty a set",
	  "blocked" },
	{ "insert", cmd_insert, true, 1, INT_MAX,
	  BIT(OPT_EXIST) | BIT(OPT_TIMEOUT) | FILE_OPTIONS,
	  "NAME KEY [VALUE]...", "Add keys; exit 1 if one is already there",
	  "blocked 192.0.2.1 192.0.2.2" },
	{ "put", cmd_put, true, 1, INT_MAX,
	  BIT(OPT_IF) | BIT(OPT_TIMEOUT) | FILE_OPTIONS, "NAME KEY VALUE...",
	  "Add keys, or overwrite their values", "ports https 443" },
	{ "increment", cmd_increment, true, 1, INT_MAX,
	  BIT(OPT_BY) | BIT(OPT_TIMEOUT) | FILE_OPTIONS, "NAME KEY...",
	  "Add to the keys' values, and print the sums",
	  "hits 192.0.2.1 --by 1500" },
	{ "merge", cmd_merge, true, 1, INT_MAX, BIT(OPT_TIMEOUT) | FILE_OPTIONS,
	  "NAME KEY NUMBER...",
	  "Merge into a key's fields, and print the entry",
	  "traffic 192.0.2.1 1 1500" },
	{ "delete", cmd_delete, true, 1, INT_MAX,
	  BIT(OPT_IF) | BIT(OPT_PRINT) | BIT(OPT_EXIST) | FILE_OPTIONS,
	  "NAME KEY...", "Remove keys; exit 1 if one is absent",
	  "blocked 192.0.2.1" },
	{ "lookup", cmd_lookup, true, 1, INT_MAX, FILE_OPTIONS | BIT(OPT_QUIET),
	  "NAME KEY...", "Print those found; exit 1 if one is absent",
	  "blocked 192.0.2.2" },
	{ "match", cmd_match, true, 1, INT_MAX, FILE_OPTIONS | BIT(OPT_QUIET),
	  "NAME ADDRESS...", "Print the longest prefixes; exit 1 on a miss",
	  "networks 192.0.2.7" },
	{ "push", cmd_push, true, 1, INT_MAX, 0, "NAME VALUE...",
	  "Append items to a queue", "jobs 17 18" },
	{ "pop", cmd_pop, true, 0, 0, BIT(OPT_LIMIT) | BIT(OPT_WAIT), "NAME",
	  "Take a queue's first item; exit 1 if empty",
	  "jobs --wait --limit 10" },
	{ "dump", cmd_dump, true, 0, 0,
	  BIT(OPT_FROM) | BIT(OPT_TO) | BIT(OPT_SORT) | BIT(OPT_REVERSE) |
		  BIT(OPT_LIMIT) | BIT(OPT_CONSISTENCY) | BIT(OPT_CLEAR) |
		  BIT(OPT_GENERATION) | BIT(OPT_TIMEOUTS),
	  "NAME", "Print the entries as they were at one instant",
	  "blocked --sort --limit 10" },
	{ "watch", cmd_watch, true, 0, 0, BIT(OPT_INITIAL), "NAME",
	  "Print the changes as they come", "blocked --initial" },
	{ "load", cmd_load, true, 0, INT_MAX,
	  BIT(OPT_REPLACE) | BIT(OPT_IF_GENERATION) | BIT(OPT_SKIP_INVALID) |
		  BIT(OPT_MIN) | BIT(OPT_TIMEOUT) | BIT(OPT_TIMEOUTS) |
		  LIST_OPTIONS,
	  "NAME [FILE...]", "Add the entries in lists or tables",
	  "blocked blocklist.txt --replace --min 1000" },
	{ "import", cmd_import, false, 0, 1, BIT(OPT_REPLACE), "[FILE]",
	  "Make sets from the output of ipset or nft", "ipsets.txt" },
	{ "save", cmd_save, false, 0, INT_MAX, 0, "[NAME...]",
	  "Print sets, or all, with their settings", "> sets.save" },
	{ "restore", cmd_restore, false, 0, 1,
	  BIT(OPT_KEEP_GOING) | BIT(OPT_CHECK), "[FILE]",
	  "Bring back the sets that save printed", "sets.save" },
	{ "batch", cmd_batch, false, 0, 1, BIT(OPT_KEEP_GOING), "[FILE]",
	  "Run commands, one a line, as they arrive", "commands.txt" },
	{ "help", cmd_help, false, 0, 1, 0, "[COMMAND]",
	  "Show a command's options and an example", "dump" },
};

/* What users of ipset type. */
static const struct synonym {
	const char *word;
	const char *ours;
} synonyms[] = {
	{ "add", "insert" },  { "del", "delete" },	    { "test", "match" },
	{ "flush", "clear" }, { "swap", "load --replace" },
};

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return &commands[i];
	for (size_t i = 0; i < ARRAY_SIZE(synonyms); i++) {
		if (strcmp(name, synonyms[i].word))
			continue;
		report(NULL,
		       "unknown command '%s'; here that is 'snapctl %s'%s",
		       name, synonyms[i].ours,
		       current_input ?
			       ", and 'snapctl import' reads what ipset saved" :
			       "");
		return NULL;
	}
	report(NULL, "unknown command '%s'; see 'snapctl --help'", name);
	return NULL;
}

static void print_row(const char *prefix, const char *word, const char *rest,
		      int width, const char *help)
{
	print("  %s%s %-*s%s\n", prefix, word, width - (int)strlen(word),
	      rest ?: "", help);
}

static void print_options(uint64_t options)
{
	print("\nOptions:\n");
	for (int id = 0; id < OPTION_COUNT; id++)
		if (options & BIT(id))
			print_row("--", option_specs[id].name,
				  option_specs[id].argument, 20,
				  option_specs[id].help);
}

static enum status help_overview(void)
{
	print("Usage: snapctl [COMMAND] [OPTION]...\n\n"
	      "Manage concurrent sets in the kernel. Without a command, list them.\n\n"
	      "Commands:\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		print_row("", commands[i].name, commands[i].operands, 27,
			  commands[i].summary);
	print_options(COMMON_OPTIONS);
	print("\nA missing FILE, or -, is standard input. Options may stand anywhere, up to --.\n"
	      "Exit status: 0 done, 1 a key was absent or already there or a condition failed,\n"
	      "2 an error.\n");
	return STATUS_OK;
}

static enum status help_command(const struct command *command)
{
	if (!command)
		return STATUS_ERROR;
	print("Usage: snapctl %s %s%s[OPTION]...\n\n%s.\n", command->name,
	      command->operands, *command->operands ? " " : "",
	      command->summary);
	print_options(command->options | BIT(OPT_JSON) | BIT(OPT_HELP));
	print("\nExample:\n  snapctl %s %s\n", command->name, command->example);
	return STATUS_OK;
}

static enum status cmd_help(const struct request *request)
{
	if (!request->count)
		return help_overview();
	return help_command(find_command(request->args[0]));
}

static const struct option *long_options(void)
{
	/* Scripts may use these, which newer options would make ambiguous. */
	static const struct option abbreviations[] = {
		{ "co", required_argument, NULL,
		  GETOPT_FIRST + OPT_CONSISTENCY },
		{ "e", no_argument, NULL, GETOPT_FIRST + OPT_EXIST },
		{ "ex", no_argument, NULL, GETOPT_FIRST + OPT_EXIST },
		{ "f", required_argument, NULL, GETOPT_FIRST + OPT_FROM },
		{ "i", no_argument, NULL, GETOPT_FIRST + OPT_INITIAL },
		{ "k", required_argument, NULL, GETOPT_FIRST + OPT_KEY },
		{ "ke", required_argument, NULL, GETOPT_FIRST + OPT_KEY },
		{ "w", no_argument, NULL, GETOPT_FIRST + OPT_WAIT },
	};
	static struct option
		options[OPTION_COUNT + ARRAY_SIZE(abbreviations) + 1];

	memcpy(options + OPTION_COUNT, abbreviations, sizeof(abbreviations));
	for (int id = 0; id < OPTION_COUNT; id++)
		options[id] = (struct option){
			.name = option_specs[id].name,
			.has_arg = !!option_specs[id].argument,
			.val = GETOPT_FIRST + id,
		};
	return options;
}

static enum status bad_option(int code, const char *word)
{
	if (code == ':')
		return report(NULL, "%s needs an argument", word);
	if (optopt >= GETOPT_FIRST)
		return report(NULL, "--%s takes no argument",
			      option_specs[optopt - GETOPT_FIRST].name);
	if (word[1] >= '0' && word[1] <= '9')
		return report(
			NULL,
			"'%s' is negative, or an unknown option; put -- before a string that starts with -",
			word);
	return report(
		NULL,
		"unknown option '%s'; see 'snapctl --help', or put -- before a key that starts with -",
		word);
}

/* Gathers the operands at the start of @argv, over words already read. */
static enum status parse_options(int argc, char **argv, struct request *request)
{
	const struct option *options = long_options();
	int code, at = 1, conditions = 0;

	request->args = argv;
	optind = 0;
	while ((code = getopt_long(argc, argv, "-:h", options, NULL)) != -1) {
		if (code == 'h')
			code = GETOPT_FIRST + OPT_HELP;
		if (code == GETOPT_FIRST + OPT_WHERE) {
			if (conditions == WHERE_MAX)
				return report(
					NULL,
					"--where may be given at most %d times",
					WHERE_MAX);
			request->where[conditions++] = optarg;
		}
		if (code == GETOPT_OPERAND)
			argv[request->count++] = optarg;
		else if (code >= GETOPT_FIRST)
			request->options[code - GETOPT_FIRST] = optarg ?: "";
		else
			return bad_option(code, argv[at]);
		at = optind;
	}
	while (optind < argc)
		argv[request->count++] = argv[optind++];
	argv[request->count] = NULL;
	return STATUS_OK;
}

static char *shift(struct request *request)
{
	if (!request->count)
		return NULL;
	request->count--;
	return *request->args++;
}

static enum status refuse_operand(const struct command *command,
				  const char *word)
{
	if (command->run == cmd_list)
		return report(
			NULL,
			"unexpected argument '%s'; 'snapctl dump %s' prints a set's entries, and 'snapctl stat' its settings",
			word, word);
	if (command->run == cmd_create && !strncmp(word, "hash:", 5))
		return report(
			NULL,
			"unexpected argument '%s'; choose the keys with --key, as in --key ipv4 or --key net",
			word);
	return report(NULL, "unexpected argument '%s'; usage: snapctl %s %s",
		      word, command->name, command->operands);
}

static enum status check_syntax(const struct command *command,
				struct request *request)
{
	struct parse_error error;
	char *name = NULL;

	for (int id = 0; id < OPTION_COUNT; id++)
		if (request->options[id] &&
		    !((command->options | COMMON_OPTIONS) & BIT(id)))
			return report(
				NULL,
				"%s has no option --%s; see 'snapctl %s --help'",
				command->name, option_specs[id].name,
				command->name);
	if (command->named)
		name = shift(request);
	request->name = name;
	if (command->named != !!request->name ||
	    (request->count < command->least && !request->options[OPT_FILE]))
		return report(NULL, "too few arguments; usage: snapctl %s %s",
			      command->name, command->operands);
	if (request->count > command->most)
		return refuse_operand(command, request->args[command->most]);
	if (name && !name_parse(name, &error))
		return report(NULL, "%s", error.why);
	return STATUS_OK;
}

/**
 * command_run() - run one command line
 * @argc: as for main()
 * @argv: as for main(); is overwritten
 * @json: act as if --json were given
 *
 * Return: an &enum status.
 */
enum status command_run(int argc, char **argv, bool json)
{
	struct request request = { .options[OPT_JSON] = json ? "" : NULL };
	const struct command *command;

	if (parse_options(argc, argv, &request))
		return STATUS_ERROR;
	if (request.options[OPT_VERSION]) {
		print(request.options[OPT_JSON] ? "{\"version\":\"%s\"}\n" :
						  "snapctl %s\n",
		      SNAPSET_VERSION);
		return STATUS_OK;
	}
	if (request.options[OPT_HELP])
		return cmd_help(&request);
	command = find_command(shift(&request) ?: "list");
	if (!command || check_syntax(command, &request))
		return STATUS_ERROR;
	return command->run(&request);
}
