// SPDX-License-Identifier: MIT
/*
 * push and pop.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "commands/queue.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/settings.h"
#include "io/message.h"
#include "io/output.h"
#include "macros.h"
#include "sets/access.h"

static enum status open_queue(const char *name, struct snapset **queue)
{
	if (set_open(name, 0, queue))
		return STATUS_ERROR;
	if (is_queue(snapset_get_shape(*queue)))
		return STATUS_OK;
	snapset_close(*queue);
	return report(
		name,
		"is not a queue; use 'snapctl insert' and 'snapctl delete', or create it with --type queue");
}

static enum status parse_items(const struct request *request,
			       struct entries *items)
{
	struct parse_error error;

	if (!entries_reserve(items, request->count))
		return report_error(request->name, -ENOMEM);
	for (char **word = request->args; *word; word++)
		if (!field_parse_argument(value_field(&items->shape), *word,
					  entries_value(items, items->count++),
					  &error))
			return report(request->name, "value %s", error.why);
	return STATUS_OK;
}

static enum status push_items(const struct request *request,
			      struct snapset *queue,
			      const struct entries *items)
{
	size_t done;
	int err = set_store(queue, items, &done);

	if (!err)
		return STATUS_OK;
	report_error(request->name, err);
	if (items->count > 1 && done < items->count)
		report(request->name,
		       "pushed %zu of %zu values, and stopped before '%s'",
		       done, items->count, request->args[done]);
	return STATUS_ERROR;
}

enum status cmd_push(const struct request *request)
{
	struct entries items = {};
	struct snapset *queue;
	enum status status;

	if (open_queue(request->name, &queue))
		return STATUS_ERROR;
	items.shape = *snapset_get_shape(queue);
	if (items.shape.value_size)
		status = parse_items(request, &items) ?:
				 push_items(request, queue, &items);
	else
		status =
			report(request->name,
			       "has no values to push; create it with --value");
	entries_free(&items);
	snapset_close(queue);
	return status;
}

/* Sleeps until the queue has an item or is destroyed, or our reader leaves. */
static int wait_for_item(struct snapset *queue)
{
	struct pollfd events[] = {
		{ .fd = snapset_fd(queue), .events = POLLIN },
		{ .fd = STDOUT_FILENO },
		{ .events = POLLRDHUP },
	};
	int err = snapset_poll_open(queue, 0, &events[2].fd);

	if (err)
		return err;
	if (poll(events, ARRAY_SIZE(events), -1) < 0 && errno != EINTR)
		err = -errno;
	else if (!events[0].revents && events[2].revents)
		err = -EIDRM;
	close(events[2].fd);
	return err;
}

/*
 * An item leaves the queue only when there is room to write it, and no signal ends
 * the process in between. One that still cannot be written is pushed again.
 */
static int pop_one(const char *name, struct snapset *queue,
		   struct printer *printer)
{
	struct pollfd room = { .fd = STDOUT_FILENO, .events = POLLOUT };
	uint8_t value[SNAPSET_VALUE_MAX];
	void *item = printer->shape->value_size ? value : NULL;
	char text[ENTRY_TEXT_MAX];
	sigset_t all, before;
	uint64_t number;
	int err;

	poll(&room, 1, -1);
	if (room.revents & (POLLERR | POLLHUP | POLLNVAL))
		return -EPIPE;
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	err = snapset_pop(queue, 0, &number, item);
	if (!err) {
		printer_add(printer, &number, item, false);
		if (!output_flush(printer->output) &&
		    snapset_push(queue, item, NULL)) {
			*field_to_text(text, value_field(printer->shape),
				       value) = '\0';
			report(name,
			       "'%s' could be neither written nor pushed again",
			       text);
		}
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	return err;
}

static enum status pop_items(const struct request *request,
			     struct snapset *queue, uint64_t limit)
{
	struct printer printer = {
		.output = &standard_output,
		.shape = snapset_get_shape(queue),
		.json = request->options[OPT_JSON],
	};
	uint64_t popped = 0;
	int err = 0;

	while (!err && popped < limit && output_flush(printer.output)) {
		err = pop_one(request->name, queue, &printer);
		if (!err)
			popped++;
		else if (err == -ENOENT && !popped &&
			 request->options[OPT_WAIT])
			err = wait_for_item(queue);
	}
	if (err == -EPIPE)
		return output_abandoned(printer.output);
	if (popped || !err || err == -ENOENT)
		printer_end(&printer);
	if (err && err != -ENOENT)
		return report_error(request->name, err);
	return popped || !err ? STATUS_OK : STATUS_MISS;
}

enum status cmd_pop(const struct request *request)
{
	struct snapset *queue;
	enum status status;
	struct parse_error error;
	uint64_t limit;

	if (!amount_parse(request->options[OPT_LIMIT] ?: "1", &limit, &error))
		return report(request->name, "--limit: %s", error.why);
	if (open_queue(request->name, &queue))
		return STATUS_ERROR;
	status = pop_items(request, queue, limit);
	snapset_close(queue);
	return status;
}
