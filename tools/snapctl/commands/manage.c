// SPDX-License-Identifier: MIT
/*
 * create, destroy, set and clear.
 */
#include <errno.h>
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "commands/manage.h"
#include "formats/duration.h"
#include "formats/name.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/message.h"
#include "sets/access.h"

static bool parse_owner(const char *text,
			struct snapset_configure_args *changes,
			struct parse_error *error)
{
	const char *colon = strchrnul(text, ':');
	char *user_name = strndup(text, colon - text);
	const struct passwd *user;
	const struct group *group;
	uint32_t id = 0;
	bool valid = true;

	if (!user_name)
		return error_set(error, "out of memory");
	if (*text != ':') {
		user = getpwnam(user_name);
		valid = user || id_parse(user_name, &id, error);
		changes->uid = user ? user->pw_uid : id;
		changes->flags |= SNAPSET_CONFIGURE_UID;
	}
	free(user_name);
	if (valid && *colon) {
		group = getgrnam(colon + 1);
		valid = group || id_parse(colon + 1, &id, error);
		changes->gid = group ? group->gr_gid : id;
		changes->flags |= SNAPSET_CONFIGURE_GID;
	}
	return valid;
}

static enum status parse_changes(const struct request *request,
				 struct snapset_configure_args *changes)
{
	const char *max = request->options[OPT_MAX];
	const char *mode = request->options[OPT_MODE];
	const char *owner = request->options[OPT_OWNER];
	const char *timeout = request->options[OPT_TIMEOUT];
	uint64_t limit = 0, seconds = 0;
	struct parse_error error;

	*changes = (struct snapset_configure_args){
		.size = sizeof(*changes),
		.flags = (max ? SNAPSET_CONFIGURE_MAX : 0) |
			 (mode ? SNAPSET_CONFIGURE_MODE : 0) |
			 (timeout ? SNAPSET_CONFIGURE_TIMEOUT : 0),
	};
	if (max && !limit_parse(max, &limit, &error))
		return report(request->name, "--max: %s", error.why);
	changes->max_entries = limit;
	if (mode && !mode_parse(mode, &changes->mode, &error))
		return report(request->name, "--mode: %s", error.why);
	if (timeout_option_parse(request, &seconds))
		return STATUS_ERROR;
	changes->timeout = seconds * NSEC_PER_SEC;
	if (owner && !parse_owner(owner, changes, &error))
		return report(request->name, "--owner: %s", error.why);
	return STATUS_OK;
}

static enum status parse_shape(const struct request *request,
			       struct settings *settings)
{
	struct snapset_shape *shape = &settings->shape;
	const char *type = request->options[OPT_TYPE];
	bool queue = type && !strcmp(type, "queue");
	struct parse_error error;

	if (!shape_parse(type, request->options[OPT_KEY] ?: "u64",
			 request->options[OPT_VALUE] ?:
				 queue		     ? "u64" :
						       "none",
			 shape, &settings->fields, &error))
		return report(request->name, "%s", error.why);
	if (request->options[OPT_TIMEOUT])
		shape->flags = SNAPSET_SHAPE_DEADLINES;
	if (queue && shape->flags)
		return report(
			request->name,
			"a queue's items do not expire; leave out --timeout");
	if (!request->options[OPT_EXCEPTIONS])
		return STATUS_OK;
	if (queue || shape->key_format == SNAPSET_FORMAT_STRING)
		return report(
			request->name,
			"a queue or a set of strings cannot have exceptions");
	shape->flags |= SNAPSET_SHAPE_EXCEPTIONS;
	return STATUS_OK;
}

static enum status parse_evict(const struct request *request,
			       struct snapset_shape *shape, uint64_t limit)
{
	if (!request->options[OPT_EVICT])
		return STATUS_OK;
	if (is_queue(shape) || shape->type == SNAPSET_TYPE_WFLIST)
		return report(request->name,
			      "a %s cannot evict; choose another --type",
			      type_name(shape->type));
	if (!limit)
		return report(request->name,
			      "--evict needs a limit; give --max N too");
	shape->flags |= SNAPSET_SHAPE_EVICT;
	return STATUS_OK;
}

static bool is_taken(const char *name)
{
	struct snapset *set = NULL;
	int err = snapset_open(name, SNAPSET_OPEN_RDONLY, &set);

	snapset_close(set);
	return err != -ENOENT;
}

/* The set has its owner before it has its name, so a refusal leaves nothing. */
static int create_owned(const char *name, const struct snapset_options *options,
			const struct snapset_configure_args *changes)
{
	struct snapset *set;
	int err = snapset_create(NULL, options, 0, &set);

	if (err)
		return err;
	err = snapset_configure(set, changes) ?: snapset_link(set, name);
	snapset_close(set);
	return err;
}

/* --exist changes nothing, so say what is not as it was asked for. */
static int report_differences(const char *name, struct snapset *set,
			      const struct snapset_configure_args *asked)
{
	struct snapset_info info = { .size = sizeof(info) };
	char timeout[DURATION_TEXT_SIZE];
	int err = snapset_stat(set, &info);

	if (err)
		return err;
	if (asked->flags & SNAPSET_CONFIGURE_MAX &&
	    asked->max_entries != info.out_max_entries)
		report(name,
		       "note: it exists, and keeps its limit of %" PRIu64
		       "%s; 'snapctl set %s --max %" PRIu64 "' changes that",
		       (uint64_t)info.out_max_entries,
		       info.out_max_entries ? "" : " (none)", name,
		       (uint64_t)asked->max_entries);
	if (asked->flags & SNAPSET_CONFIGURE_MODE &&
	    asked->mode != info.out_mode)
		report(name,
		       "note: it exists, and keeps its mode of %04o; 'snapctl set %s --mode %04o' changes that",
		       info.out_mode, name, asked->mode);
	if ((asked->flags & SNAPSET_CONFIGURE_UID &&
	     asked->uid != info.out_uid) ||
	    (asked->flags & SNAPSET_CONFIGURE_GID &&
	     asked->gid != info.out_gid))
		report(name,
		       "note: it exists, and keeps its owner, %u:%u; 'snapctl set %s --owner' changes that",
		       info.out_uid, info.out_gid, name);
	duration_to_text(timeout, info.out_timeout / NSEC_PER_SEC);
	if (asked->flags & SNAPSET_CONFIGURE_TIMEOUT &&
	    asked->timeout != info.out_timeout)
		report(name,
		       "note: it exists, and keeps its time-out of %s; 'snapctl set %s --timeout' changes that",
		       timeout, name);
	return 0;
}

enum status cmd_create(const struct request *request)
{
	unsigned int flags = request->options[OPT_EXIST] ? 0 :
							   SNAPSET_OPEN_EXCL;
	struct snapset_options options = { .size = sizeof(options) };
	struct snapset_configure_args changes;
	const char *name = request->name;
	struct settings wanted = {};
	char shape[SHAPE_TEXT_SIZE];
	struct snapset *set;
	int err;

	if (name_is_ipset(name))
		return report(
			name,
			"only ipset can create its sets; use 'ipset create'");
	if (parse_shape(request, &wanted) || parse_changes(request, &changes) ||
	    parse_evict(request, &wanted.shape, changes.max_entries))
		return STATUS_ERROR;
	options.shape = wanted.shape;
	options.fields = fields_to_create(&wanted);
	options.timeout = changes.timeout;
	options.max_entries = changes.max_entries;
	options.mode = changes.mode;

	if (request->options[OPT_OWNER] && !is_taken(name)) {
		err = create_owned(name, &options, &changes);
		if (err != -EEXIST)
			return err ? report_error(name, err) : STATUS_OK;
	}
	err = snapset_create(name, &options, flags | SNAPSET_OPEN_MANAGE, &set);
	/* Somebody else's set will do, if it is alike. */
	if (err == -EPERM)
		err = snapset_create(name, &options,
				     flags | SNAPSET_OPEN_RDONLY, &set);
	if (err == -EPROTOTYPE)
		return report(
			name,
			"already exists, but differs from %s; see 'snapctl stat %s'",
			shape_describe(&wanted, shape), name);
	/* The shape is valid, so the module does not know all of it. */
	if (err == -EINVAL || err == -E2BIG)
		err = -ENOTTY;
	if (err)
		return report_error(name, err);
	/* The library takes no owner, and mode 0 for the default. */
	if (!snapset_created(set))
		err = report_differences(name, set, &changes);
	else if (request->options[OPT_OWNER] ||
		 (request->options[OPT_MODE] && !changes.mode))
		err = snapset_configure(set, &changes);
	snapset_close(set);
	return err ? report_error(name, err) : STATUS_OK;
}

enum status cmd_destroy(const struct request *request)
{
	int err;

	if (name_is_ipset(request->name))
		return report(
			request->name,
			"only ipset can destroy its sets; use 'ipset destroy'");
	err = snapset_remove(request->name);
	if (err != -ENOENT)
		return err ? report_error(request->name, err) : STATUS_OK;
	if (request->options[OPT_EXIST])
		return STATUS_OK;
	return report(
		request->name,
		"no such set; see 'snapctl list', or add --exist to accept that");
}

enum status cmd_set(const struct request *request)
{
	struct snapset_configure_args changes;
	struct snapset *set;
	int err;

	if (name_is_ipset(request->name))
		return report(
			request->name,
			"its settings are fixed by 'ipset create'; to change them, create another set and use 'ipset swap'");
	if (parse_changes(request, &changes))
		return STATUS_ERROR;
	if (!changes.flags)
		return report(
			request->name,
			"nothing to change; give --max, --mode, --owner or --timeout");
	if (set_open(request->name, SNAPSET_OPEN_MANAGE, &set))
		return STATUS_ERROR;
	if (request->options[OPT_TIMEOUT] &&
	    !has_deadlines(snapset_get_shape(set))) {
		snapset_close(set);
		return report(
			request->name,
			"has no deadlines; only a set that was created with --timeout does");
	}
	err = snapset_configure(set, &changes);
	snapset_close(set);
	return err ? report_error(request->name, err) : STATUS_OK;
}

enum status cmd_clear(const struct request *request)
{
	struct snapset *set;
	int err;

	if (set_open(request->name, 0, &set))
		return STATUS_ERROR;
	err = snapset_clear(set);
	snapset_close(set);
	return err ? report_error(request->name, err) : STATUS_OK;
}
