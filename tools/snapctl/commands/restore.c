// SPDX-License-Identifier: MIT
/*
 * The restore command. It reads the whole file and prepares every set before it
 * commits any, so that most failures change nothing; sets/plan.c has those steps.
 *
 * A prepared set holds descriptors. If there are too few for all, the sets are
 * restored in groups, and the later ones are first tried out without their entries.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>

#include "command.h"
#include "commands/restore.h"
#include "formats/duration.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "sets/access.h"
#include "sets/parallel.h"
#include "sets/plan.h"

/**
 * struct restore - a restore that is under way
 * @file: the sets to restore
 * @keep_going: a set that fails does not stop the others
 * @next: the index in @file of the first set that has not been prepared
 * @group: the plans that are prepared, and not yet committed
 * @group_size: how many there are
 * @restored: how many sets have been restored with their entries
 */
struct restore {
	struct savefile *file;
	bool keep_going;
	size_t next;
	struct plan *group;
	size_t group_size;
	size_t restored;
};

static void report_failure(const struct plan *plan, int err)
{
	char found[SHAPE_TEXT_SIZE], wanted[SHAPE_TEXT_SIZE];
	const char *name = plan->wanted->name;

	if (err == -EPROTOTYPE)
		report(name,
		       "exists with %s, but was saved with %s; run 'snapctl destroy %s' first",
		       shape_describe(&plan->found, found),
		       shape_describe(plan->wanted, wanted), name);
	else
		report_error(name, err);
}

static void report_success(const struct plan *plan)
{
	const char *name = plan->wanted->name;

	if (plan->displaced)
		report(name,
		       "another user had made or opened the set of this name; it has been replaced by a new one");
	if (plan->flags & PLAN_EMPTY)
		report(name, "has been created empty");
	if (plan->surplus)
		report(name,
		       "was saved with more entries than its type holds; the last %zu will come with the next 'snapctl dump %s --clear'",
		       plan->surplus, name);
}

/* Returns whether the next set can be restored in full. */
static bool prepare_next(struct restore *restore)
{
	struct saved_set *saved = &restore->file->sets[restore->next++];
	struct plan *plan = &restore->group[restore->group_size];
	unsigned int flags = restore->file->damaged ? PLAN_ONLY_NEW : 0;
	int err = plan_prepare(plan, restore->file, saved, flags);

	if (!err) {
		restore->group_size++;
		return true;
	}
	if (err != -EEXIST)
		report_failure(plan, err);
	plan_release(plan);
	if (!restore->keep_going)
		return false;

	/* An empty set at least lets the firewall rules that name it load. */
	if (plan_prepare(plan, restore->file, saved,
			 PLAN_EMPTY | PLAN_ONLY_NEW))
		plan_release(plan);
	else
		restore->group_size++;
	return false;
}

/*
 * Prepares sets until they need half of the descriptors that the process may have.
 * Returns false at the first failure if @all_or_none.
 */
static bool prepare_group(struct restore *restore, bool all_or_none)
{
	struct rlimit limit = {};
	size_t descriptors = 0;

	getrlimit(RLIMIT_NOFILE, &limit);
	while (restore->next < restore->file->count &&
	       descriptors <= limit.rlim_cur / 2 && !interrupt_pending()) {
		size_t slot = restore->group_size;

		if (!prepare_next(restore) && all_or_none)
			return false;
		if (restore->group_size > slot)
			descriptors += plan_descriptors(&restore->group[slot]);
	}
	return true;
}

/* Returns whether the sets of the later groups could be restored if empty. */
static bool try_later_groups(const struct restore *restore)
{
	struct savefile *file = restore->file;
	int err = 0;

	for (size_t i = restore->next; i < file->count && !err; i++) {
		struct plan plan;

		err = plan_prepare(&plan, file, &file->sets[i], PLAN_EMPTY);
		if (err)
			report_failure(&plan, err);
		plan_release(&plan);
	}
	return !err;
}

static void commit_one(void *group, size_t index)
{
	struct plan *plan = (struct plan *)group + index;

	plan->result = plan_commit(plan);
}

static void release_group(struct restore *restore)
{
	while (restore->group_size)
		plan_release(&restore->group[--restore->group_size]);
}

static void commit_group(struct restore *restore)
{
	parallel_for(restore->group_size, commit_one, restore->group);
	for (size_t i = 0; i < restore->group_size; i++) {
		const struct plan *plan = &restore->group[i];

		if (plan->result) {
			report_failure(plan, plan->result);
		} else {
			report_success(plan);
			restore->restored += !(plan->flags & PLAN_EMPTY);
		}
	}
	release_group(restore);
}

static enum status restore_groups(struct restore *restore, const char *done)
{
	size_t count = restore->file->count;
	bool all_or_none = !restore->keep_going;
	enum status status = STATUS_OK;

	if (!prepare_group(restore, all_or_none) ||
	    (all_or_none && !try_later_groups(restore))) {
		release_group(restore);
		return report(NULL, "nothing was %s", done);
	}

	interrupt_defer();
	commit_group(restore);
	while (restore->next < count && !interrupt_pending()) {
		prepare_group(restore, false);
		commit_group(restore);
	}
	if (restore->file->damaged)
		status = report(
			NULL,
			"created %zu of the %zu sets that could be read, and changed none that existed; check them, as the file is damaged",
			restore->restored, count);
	else if (restore->restored < count)
		status = report(NULL, "%s only %zu of %zu sets", done,
				restore->restored, count);
	interrupt_resume();
	return status;
}

static enum status restore_file(struct savefile *file, const char *done,
				bool keep_going)
{
	struct restore restore = {
		.file = file,
		.keep_going = keep_going,
		.group = calloc(file->count + 1, sizeof(struct plan)),
	};
	enum status status;

	if (!restore.group)
		return report_error(NULL, -ENOMEM);
	allow_many_sets();
	progress_begin();
	status = restore_groups(&restore, done);
	progress_end();
	free(restore.group);
	return status;
}

/**
 * restore_sets() - make the sets of a file, or give them its contents
 * @file: the sets; their entries are used up
 * @done: what messages call this, such as "restored"
 *
 * Return: an &enum status.
 */
enum status restore_sets(struct savefile *file, const char *done)
{
	return restore_file(file, done, false);
}

#define DATE_SLACK_SECONDS (2 * 24 * 60 * 60)

static void report_damage(const char *set, const char *why)
{
	report(set, "%s%s", why, set ? "; its entries are left out" : "");
}

/*
 * Stand in for the time of a file that does not say when it was saved, or return 0.
 * A copy can be dated up to a day ahead by a wrong time zone, and must not lose its
 * entries for that. So the date counts only if the clock is much further behind.
 */
static uint64_t modification_time(int fd)
{
	struct stat status;

	if (fstat(fd, &status) || !S_ISREG(status.st_mode) ||
	    status.st_mtime < time(NULL) + DATE_SLACK_SECONDS)
		return 0;
	return status.st_mtime * NSEC_PER_SEC + status.st_mtim.tv_nsec;
}

enum status cmd_restore(const struct request *request)
{
	struct input *input = input_open(NULL, request->args[0]);
	bool keep_going = request->options[OPT_KEEP_GOING];
	bool check = request->options[OPT_CHECK];
	enum status status = STATUS_OK;
	struct savefile file;
	struct parse_error error;

	if (!input)
		return STATUS_ERROR;
	if (keep_going)
		savefile_salvage(&file, &input->reader, report_damage);
	else if (!savefile_read(&file, &input->reader, &error))
		status = report(NULL, "%s%s", error.why,
				check ? "" : "; nothing was restored");
	if (!file.time)
		file.time = modification_time(input->reader.fd);
	input_close(input);

	if (!status && !check)
		status = restore_file(&file, "restored", keep_going);
	if (file.damaged)
		status = STATUS_ERROR;
	savefile_free(&file);
	return status;
}
