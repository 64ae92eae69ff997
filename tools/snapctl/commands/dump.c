// SPDX-License-Identifier: MIT
/*
 * dump.
 */
#include <string.h>

#include "command.h"
#include "commands/drain.h"
#include "commands/dump.h"
#include "formats/field.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"
#include "sets/listing.h"

static enum status parse_query(const struct request *request,
			       struct query *query)
{
	const char *const *options = request->options;
	const char *level = options[OPT_CONSISTENCY] ?: "linearizable";
	struct parse_error error;

	*query = (struct query){
		.limit = UINT64_MAX,
		.sort = options[OPT_SORT] || options[OPT_REVERSE],
		.reverse = options[OPT_REVERSE],
		.weak = !strcmp(level, "weak"),
		.timeouts = options[OPT_TIMEOUTS],
	};
	if (!query->weak && strcmp(level, "linearizable"))
		return report(
			request->name,
			"--consistency: '%s' is neither linearizable nor weak",
			level);
	if (options[OPT_LIMIT] &&
	    !amount_parse(options[OPT_LIMIT], &query->limit, &error))
		return report(request->name, "--limit: %s", error.why);
	if (options[OPT_CLEAR] && (options[OPT_FROM] || options[OPT_TO] ||
				   options[OPT_LIMIT] || query->weak))
		return report(
			request->name,
			"--clear takes out every key, so it cannot go with --from, --to, --limit or --consistency weak");
	if (options[OPT_GENERATION] && (options[OPT_CLEAR] || query->weak))
		return report(
			request->name,
			"--generation cannot go with --clear or --consistency weak");
	return STATUS_OK;
}

/* In text the generation is a comment, so that load can read the output. */
static int print_listing(const struct request *request, struct listing *listing)
{
	bool json = request->options[OPT_JSON];
	int err;

	if (!request->options[OPT_GENERATION])
		return listing_print(listing, &standard_output, json);
	print(json ? "{\"generation\":%ju,\"entries\":" : "# generation %ju\n",
	      (uintmax_t)snapset_snapshot_header(listing->snapshot)
		      ->generation);
	err = listing_print(listing, &standard_output, json);
	if (json && !err)
		print("}\n");
	return err;
}

static enum status print_range(const struct request *request,
			       struct snapset *set, struct query query)
{
	const char *from = request->options[OPT_FROM];
	const char *to = request->options[OPT_TO];
	struct field field = key_field(snapset_get_shape(set),
				       snapset_get_fields(set));
	uint8_t low[SNAPSET_KEY_MAX], high[SNAPSET_KEY_MAX];
	struct listing listing;
	struct parse_error error;
	int err;

	if ((from || to) && snapset_get_shape(set)->type == SNAPSET_TYPE_HASH)
		return report(
			request->name,
			"a hash set keeps no key order, so it has no ranges; --from and --to need an ordered type such as skiplist");
	if (from && !field_parse_argument(field, from, low, &error))
		return report(request->name, "--from: %s", error.why);
	if (to && !field_parse_argument(field, to, high, &error))
		return report(request->name, "--to: %s", error.why);
	query.from = from ? low : NULL;
	query.to = to ? high : NULL;
	err = listing_open(&listing, set, &query);
	if (!err) {
		err = print_listing(request, &listing);
		listing_close(&listing);
	}
	return err ? report_error(request->name, err) : STATUS_OK;
}

enum status cmd_dump(const struct request *request)
{
	bool clear = request->options[OPT_CLEAR];
	struct snapset *set;
	enum status status;
	struct query query;

	if (parse_query(request, &query) ||
	    set_open(request->name, clear ? 0 : SNAPSET_OPEN_RDONLY, &set))
		return STATUS_ERROR;
	if (clear)
		status = drain(request->name, set, query,
			       request->options[OPT_JSON]);
	else
		status = print_range(request, set, query);
	snapset_close(set);
	return status;
}
