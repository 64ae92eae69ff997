// SPDX-License-Identifier: MIT
/*
 * watch. The library finds the changes, and bounds the rate; each step is flushed
 * before the next is awaited.
 */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "commands/watch.h"
#include "formats/entry.h"
#include "io/message.h"
#include "io/output.h"
#include "macros.h"
#include "sets/access.h"

static char *format_change(char *to, struct snapset_shape shape,
			   const struct snapset_fields *fields,
			   const struct snapset_change *change, bool exception,
			   bool json)
{
	bool removed = change->kind == SNAPSET_CHANGE_REMOVED;

	if (removed)
		shape.value_size = 0;
	if (!json)
		return entry_to_text(stpcpy(to, removed ? "-\t" : "+\t"),
				     &shape, fields, change->key, change->value,
				     exception);
	to = entry_json(to, &shape, fields, change->key, change->value,
			exception);
	return stpcpy(to - 1,
		      removed ? ",\"change\":\"-\"}" : ",\"change\":\"+\"}");
}

static void print_step(const struct snapset *set, struct snapset_watch *watch,
		       const struct snapset_change *changes, size_t count,
		       bool json)
{
	const struct snapset_fields *fields = snapset_get_fields(set);
	struct output *output = &standard_output;
	size_t shown = 0, first = 0;

	/* A new deadline alone changes nothing that is printed. */
	while (first < count && changes[first].kind == SNAPSET_CHANGE_DEADLINE)
		first++;
	if (count && first == count)
		return;
	if (json)
		print("{\"generation\":%ju,\"changes\":[",
		      (uintmax_t)snapset_watch_generation(watch));
	for (size_t i = first; i < count && !output->error; i++) {
		char *to = output_reserve(output);

		if (changes[i].kind == SNAPSET_CHANGE_DEADLINE)
			continue;
		if (json && shown++)
			*to++ = ',';
		output_commit(output, format_change(to, *snapset_get_shape(set),
						    fields, &changes[i],
						    snapset_watch_is_exception(
							    watch, &changes[i]),
						    json));
	}
	if (json)
		print("]}\n");
}

static enum status follow(const struct request *request,
			  const struct snapset *set,
			  struct snapset_watch *watch)
{
	struct pollfd events[] = {
		{ .fd = snapset_watch_fd(watch), .events = POLLIN },
		{ .fd = STDOUT_FILENO },
	};

	while (output_flush(&standard_output)) {
		const struct snapset_change *changes;
		size_t count;
		int err = snapset_watch_next(watch, 0, &changes, &count);

		if (!err)
			print_step(set, watch, changes, count,
				   request->options[OPT_JSON]);
		else if (err != -ETIMEDOUT && err != -EINTR)
			return report_error(request->name, err);
		else if (poll(events, ARRAY_SIZE(events), -1) > 0 &&
			 events[1].revents)
			return output_abandoned(&standard_output);
	}
	return STATUS_ERROR;
}

enum status cmd_watch(const struct request *request)
{
	unsigned int flags = request->options[OPT_INITIAL] ?
				     SNAPSET_WATCH_INITIAL :
				     0;
	struct snapset_watch *watch;
	struct snapset *set;
	enum status status;
	int err;

	if (set_open(request->name, SNAPSET_OPEN_RDONLY, &set))
		return STATUS_ERROR;
	snapset_accept_exceptions(set);
	err = snapset_watch_open(set, flags | SNAPSET_WATCH_PROMPT, &watch);
	if (err) {
		status = report_error(request->name, err);
	} else {
		status = follow(request, set, watch);
		snapset_watch_close(watch);
	}
	snapset_close(set);
	return status;
}
