// SPDX-License-Identifier: MIT
/*
 * All that goes to standard error. A message is sanitized as a whole, so no
 * key, word or file name in it can reach the terminal raw.
 */
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "formats/name.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/message.h"
#include "io/netns.h"
#include "io/output.h"

#define MESSAGE_MAX (2 * PATH_MAX)
#define NAMESPACES_SHOWN 10
#define PROGRESS_DELAY_MS 500
#define PROGRESS_PERIOD_MS 200

static struct {
	uint64_t due_ms; /* 0 while there is nothing to show, or nowhere */
	int width;
} progress;

static void erase_progress(void)
{
	if (progress.width)
		fprintf(stderr, "\r%*s\r", progress.width, "");
	progress.width = 0;
}

struct message {
	char text[MESSAGE_MAX];
	size_t used;
};

static __printf(2, 0) void vappend(struct message *message, const char *format,
				   va_list args)
{
	char *to = message->text + message->used;

	vsnprintf(to, sizeof(message->text) - message->used, format, args);
	message->used += strlen(to);
}

static __printf(2, 3) void append(struct message *message, const char *format,
				  ...)
{
	va_list args;

	va_start(args, format);
	vappend(message, format, args);
	va_end(args);
}

static void append_place(struct message *message, const struct input *input)
{
	if (!input)
		return;
	append_place(message, input->outer);
	if (input->reader.number)
		append(message, "%s:%" PRIu64 ": ", input->name,
		       input->reader.number);
	else
		append(message, "%s: ", input->name);
}

/**
 * report() - print a message, with the file and line that are being read
 * @set: the set that it is about, or NULL
 * @format: the message, as for printf(), without a newline
 * @...: its arguments
 *
 * Return: %STATUS_ERROR.
 */
enum status report(const char *set, const char *format, ...)
{
	char safe[TEXT_GROWTH * MESSAGE_MAX];
	struct message message = {};
	char name[NAME_TEXT_SIZE];
	va_list args;

	append_place(&message, current_input);
	if (set)
		append(&message, "set '%s': ",
		       name_is_ipset(set) ? name_to_text(set, name) : set);
	va_start(args, format);
	vappend(&message, format, args);
	va_end(args);
	*text_sanitize(safe, message.text, message.text + message.used) = '\0';
	output_flush(&standard_output);
	erase_progress();
	fprintf(stderr, "snapctl: %s\n", safe);
	return STATUS_ERROR;
}

/* What can be learnt about a set; all zero if nothing. */
static struct snapset_info look_at(const char *set)
{
	struct snapset_info info = { .size = sizeof(info) };

	if (name_is_ipset(set))
		info.flags = SNAPSET_LIST_IPSET;
	while (set && !snapset_list(&info))
		if (!strcmp(info.name, set))
			return info;
	return (struct snapset_info){};
}

static enum status report_full(const char *set)
{
	struct snapset_info info = look_at(set);
	uint64_t most = info.out_type_max_entries;

	if (info.out_shape.flags & SNAPSET_SHAPE_EVICT && info.out_max_entries)
		return report(
			set,
			"the set is full, and has nothing that it may evict for this; raise the limit with 'snapctl set %s --max N'",
			set);
	if (most && (!info.out_max_entries || info.out_max_entries >= most))
		return report(
			set,
			"the set is full: type %s holds at most %" PRIu64
			" entries; for more, create it with another --type",
			type_name(info.out_shape.type), most);
	return report(
		set,
		"the set is full; delete keys, or raise the limit with 'snapctl set %s --max N'",
		set ?: "NAME");
}

/* Say where a set's rules are. An older module cannot tell, and nothing is said. */
static void report_rule_namespaces(const char *name)
{
	char place[NETNS_TEXT_SIZE];
	uint64_t netns = 0, rules;
	struct snapset *set;

	if (!name || snapset_open(name, SNAPSET_OPEN_MANAGE, &set))
		return;
	for (int shown = 0; !snapset_rules_next(set, &netns, &rules); shown++) {
		if (shown == NAMESPACES_SHOWN) {
			report(name,
			       "more rules are in other network namespaces");
			break;
		}
		report(name, "%" PRIu64 " %s in %s", rules,
		       rules == 1 ? "rule is" : "rules are",
		       netns_describe(place, netns));
	}
	snapset_close(set);
}

static enum status report_busy(const char *set)
{
	uint32_t rules = look_at(set).out_rules;

	if (rules > 1)
		report(set,
		       "in use by %u firewall rules; delete them first (iptables-save and ip6tables-save list them)",
		       rules);
	else
		report(set,
		       "in use by a firewall rule; delete it first (iptables-save and ip6tables-save list the rules)");
	report_rule_namespaces(set);
	return STATUS_ERROR;
}

static enum status report_unsupported(const char *set)
{
	struct snapset_info info = look_at(set);

	if (is_queue(&info.out_shape))
		return report(
			set,
			"a queue does not support that; use 'snapctl push', 'snapctl pop' or a whole 'snapctl dump'");
	if (info.size)
		return report(set, "type %s does not support that",
			      type_name(info.out_shape.type));
	return report(
		set,
		"that type does not support these formats or a time-out, or the loaded module lacks it");
}

/* What an error means for a set of ipset's, or NULL if the same as for any set. */
static const char *ipset_advice(int err)
{
	switch (-err) {
	case ENOENT:
		if (!access("/sys/module/ip_set", F_OK))
			return "the kernel's own ipset is in use, and snapctl cannot see its sets; see snapset-ipset(8)";
		if (access("/sys/module/snapset_ipset", F_OK))
			return "no such set, as the module snapset_ipset is not loaded; see snapset-ipset(8)";
		return "no such set in this network namespace; see 'ipset list -n', or make it with 'ipset create'";
	case EINVAL:
		if (access("/sys/module/snapset_ipset", F_OK))
			return "the loaded module is too old to serve as ipset";
		return NULL;
	case EACCES:
	case EPERM:
		return "permission denied; ipset's sets need CAP_NET_ADMIN in their network namespace, and only ipset can change a list:set";
	case ENOSPC:
		return "the set is full; its limit is the maxelem that 'ipset create' gave it";
	case ERANGE:
		return "ipset cannot hold such a key in this set; 'ipset list -t' shows its range or mask, and most types refuse a prefix of length 0 or the other family's ICMP";
	default:
		return NULL;
	}
}

/**
 * report_error() - report an error from the library, and its remedy
 * @set: the set that it is about, or NULL
 * @err: a negative errno
 *
 * Return: %STATUS_ERROR.
 */
enum status report_error(const char *set, int err)
{
	const char *name = set ?: "NAME";
	const char *advice = name_is_ipset(set) ? ipset_advice(err) : NULL;

	if (advice)
		return report(set, "%s", advice);
	switch (-err) {
	case ENODEV:
		if (!access("/sys/module/snapset", F_OK))
			return report(
				set,
				"the module is loaded, but " SNAPSET_DEVICE
				" is missing here; a confined service or a container must be given the device");
		return report(
			set,
			"the snapset module is not loaded; run 'modprobe snapset' as root");
	case ECONNREFUSED:
		return report(
			set,
			"permission denied for " SNAPSET_DEVICE
			"; run as root, or join the group 'snapset'; a confined service must also be allowed the device");
	case ENOENT:
		return report(
			set,
			"no such set; see 'snapctl list', or make it with 'snapctl create %s'",
			name);
	case EEXIST:
		return report(
			set,
			"already exists; add --exist to accept that, or run 'snapctl destroy %s'",
			name);
	case EACCES:
		return report(
			set,
			"permission denied; its owner can allow this with 'snapctl set %s --mode OCTAL'",
			name);
	case EPERM:
		return report(
			set,
			"not permitted; only its owner or root may remove or change a set, and only root may give one away or to a group that its owner is not in");
	case ENOSPC:
		return report_full(set);
	case EBUSY:
		return report_busy(set);
	case EDQUOT:
		return report(
			set,
			"its creator's quota of sets or memory, or yours, is used up; destroy a set, or have root raise the caps in /sys/module/snapset/parameters");
	case ENOMEM:
		return report(
			set,
			"out of memory; free some, or raise the memory cgroup's limit");
	case EINTR:
		return report(set, "interrupted");
	case EIDRM:
		return report(set, "has been destroyed");
	case EOPNOTSUPP:
		return report_unsupported(set);
	case ENOTTY:
	case E2BIG:
		return report(
			set,
			"the loaded module is too old for that; save the sets, load the new module and restore them");
	default:
		return report(set, "%s", snapset_strerror(err));
	}
}

static uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/**
 * progress_begin() - start a job that shows progress on a terminal, if it lasts
 */
void progress_begin(void)
{
	if (isatty(STDERR_FILENO))
		progress.due_ms = now_ms() + PROGRESS_DELAY_MS;
}

/**
 * progress_show() - say how far the job is, if one has begun and it is time to
 * @verb: what is being done
 * @done: how many entries are done
 * @total: how many there are, or 0 if that is unknown
 */
void progress_show(const char *verb, uint64_t done, uint64_t total)
{
	if (!progress.due_ms || now_ms() < progress.due_ms)
		return;
	progress.due_ms = now_ms() + PROGRESS_PERIOD_MS;
	erase_progress();
	progress.width = fprintf(stderr, "%s: %" PRIu64 " entries", verb, done);
	if (total)
		progress.width += fprintf(stderr, " (%" PRIu64 "%%)",
					  done * 100 / total);
}

/**
 * progress_end() - end the job, and wipe its progress off the terminal
 */
void progress_end(void)
{
	erase_progress();
	progress.due_ms = 0;
}
