// SPDX-License-Identifier: MIT
/*
 * The named sets and maps in the output of "nft list". Chains and all other
 * objects are passed over.
 */
#include <string.h>

#include "formats/concatenation.h"
#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/nft.h"
#include "formats/settings.h"
#include "macros.h"

/* What may follow "type" or "typeof". */
static const struct type {
	const char *name;
	const char *format;
} types[] = {
	{ "ipv4_addr", "ipv4" },  { "ip saddr", "ipv4" },
	{ "ip daddr", "ipv4" },	  { "ipv6_addr", "ipv6" },
	{ "ip6 saddr", "ipv6" },  { "ip6 daddr", "ipv6" },
	{ "ether_addr", "mac" },  { "ether saddr", "mac" },
	{ "ether daddr", "mac" }, { "inet_service", "u64" },
	{ "tcp sport", "u64" },	  { "tcp dport", "u64" },
	{ "udp sport", "u64" },	  { "udp dport", "u64" },
	{ "th sport", "u64" },	  { "th dport", "u64" },
	{ "mark", "u64" },	  { "meta mark", "u64" },
	{ "ct mark", "u64" },	  { "ifname", "iface" },
	{ "iifname", "iface" },	  { "oifname", "iface" },
};

/* What is known of a set before its elements. */
struct declaration {
	struct field key, value;
	struct concatenation parts;
	bool interval;
	bool complete;
	uint64_t elements;
};

/* Moves to the next token, on whatever line. */
static bool advance(struct import *import)
{
	while (!import_token(import)) {
		if (import_line(import))
			continue;
		if (!import->failed)
			error_set(import->error,
				  "the text is cut off: a } is missing");
		return false;
	}
	return true;
}

static bool expect(struct import *import, const char *mark)
{
	if (!advance(import))
		return false;
	return import_token_is(import, mark) ||
	       error_quote(import->error, import->token.p, import->token.end,
			   "stands where %s belongs", mark);
}

/* Moves to the next token of a statement, which a line or a semicolon ends. */
static bool in_statement(struct import *import)
{
	return import_token(import) && !import_token_is(import, ";");
}

static bool refuse_script(struct import *import)
{
	return import_refuse(
		import,
		"is not in what 'nft list' prints, so this is a script for 'nft -f': run it there first, and then 'nft list ruleset | snapctl import'");
}

static bool find_type(struct import *import, const char *p, const char *end,
		      struct field *field)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (text_equals(p, end, types[i].name))
			return field_from_name(types[i].format, field);
	return error_quote(import->error, p, end,
			   "is a %s that a snapset cannot hold",
			   memchr(p, '.', end - p) ? "concatenation" : "type");
}

static bool read_type(struct import *import, struct declaration *set)
{
	const char *p, *end, *colon;

	if (!import_operand(import))
		return false;
	p = import->token.p;
	do {
		end = import->token.end;
	} while (in_statement(import));
	colon = memchr(p, ':', end - p);
	if (colon) {
		if (!find_type(import, text_skip(colon + 1, end), end,
			       &set->value))
			return false;
		end = text_trim(p, colon);
	}
	set->parts.count = 0;
	if (memchr(p, '.', end - p))
		return concatenation_read_type(import, p, end, &set->parts,
					       &set->key);
	return find_type(import, p, end, &set->key);
}

static bool read_flags(struct import *import, struct declaration *set)
{
	while (in_statement(import)) {
		if (import_token_is(import, "interval"))
			set->interval = true;
		else if (import_token_is(import, "timeout"))
			import->current->settings.shape.flags =
				SNAPSET_SHAPE_DEADLINES;
		else if (!import_token_is(import, ",") &&
			 !import_token_is(import, "constant") &&
			 !import_token_is(import, "dynamic"))
			return import_refuse(
				import, "is a flag that a snapset cannot hold");
	}
	return true;
}

static bool complete(struct import *import, struct declaration *set)
{
	if (!set->key.size)
		return error_set(import->error, "it has no type");
	if (set->complete)
		return import_refuse(import, "comes twice");
	if (set->interval &&
	    !import_readdress(import, &set->key, SNAPSET_FORMAT_NET))
		return false;
	import_shape(import, set->key, set->value);
	set->complete = true;
	return true;
}

/* "expires" has the time that is left, and comes after any "timeout". */
static bool read_attribute(struct import *import)
{
	struct entries *entries = &import->current->entries;
	bool expires = import_token_is(import, "expires");
	uint64_t number;

	if (expires || import_token_is(import, "timeout")) {
		if (!entries->timed)
			return import_refuse(import,
					     "is in a set without time-outs");
		if (!import_duration(import, &number))
			return false;
		entries->times[entries->count] =
			duration_timeout(number ?: expires);
		return true;
	}
	if (import_token_is(import, "comment")) {
		import->losses |= LOSS_COMMENTS;
		return import_operand(import);
	}
	if (import_token_is(import, ":") && entries->values)
		return import_operand(import) &&
		       entries_draft_value(entries, &import->token,
					   import->error);
	if (import_token_is(import, "packets") ||
	    import_token_is(import, "bytes"))
		return import_number(import, &number);
	if (!import_token_is(import, "counter"))
		return import_refuse(import,
				     "is something that a snapset cannot hold");
	import->losses |= LOSS_COUNTERS;
	return true;
}

/* Reads from the key to the comma or brace after the element. */
static bool read_element(struct import *import, const struct declaration *set)
{
	struct entries *entries = &import->current->entries;
	bool needs_value = entries->shape.value_size;

	if (*import->token.p == '$' || import_token_is(import, "include"))
		return refuse_script(import);
	if (set->parts.count ?
		    !concatenation_read_key(import, &set->parts) :
		    !import_key(import, import->token.p, import->token.end))
		return false;
	while (advance(import)) {
		if (import_token_is(import, ",") ||
		    import_token_is(import, "}")) {
			if (needs_value)
				return error_set(import->error,
						 "an element has no value");
			entries_commit(entries);
			return true;
		}
		needs_value &= !import_token_is(import, ":");
		if (!read_attribute(import))
			break;
	}
	return false;
}

static bool read_elements(struct import *import, struct declaration *set)
{
	if (!complete(import, set) || !expect(import, "="))
		return false;
	if (!expect(import, "{"))
		return *import->token.p == '$' && refuse_script(import);
	do {
		if (!advance(import))
			return false;
		if (import_token_is(import, "}"))
			break;
		if (!read_element(import, set))
			return false;
		set->elements++;
	} while (import_token_is(import, ","));
	return true;
}

static bool read_statement(struct import *import, struct declaration *set)
{
	struct settings *settings = &import->current->settings;
	uint64_t seconds = 0;

	if (import_token_is(import, ";") ||
	    import_token_is(import, "auto-merge"))
		return true;
	if (import_token_is(import, "size"))
		return import_number(import, &settings->max);
	if (import_token_is(import, "policy") ||
	    import_token_is(import, "gc-interval"))
		return import_operand(import);
	if (import_token_is(import, "comment") ||
	    import_token_is(import, "counter"))
		return read_attribute(import);
	if (import_token_is(import, "include"))
		return refuse_script(import);
	if (set->complete)
		return import_refuse(import, "comes after the elements");
	if (import_token_is(import, "type") ||
	    import_token_is(import, "typeof"))
		return read_type(import, set);
	if (import_token_is(import, "flags"))
		return read_flags(import, set);
	if (import_token_is(import, "elements"))
		return read_elements(import, set);
	if (!import_token_is(import, "timeout"))
		return import_refuse(import,
				     "is something that a snapset cannot hold");
	if (!import_duration(import, &seconds))
		return false;
	settings->shape.flags = SNAPSET_SHAPE_DEADLINES;
	settings->timeout = seconds * NSEC_PER_SEC;
	return true;
}

static bool read_set(struct import *import)
{
	struct declaration set = {};
	struct saved_set *current;

	if (!import_begin_set(import) || !expect(import, "{"))
		return false;
	for (;;) {
		if (!advance(import))
			return false;
		if (import_token_is(import, "}"))
			break;
		if (!read_statement(import, &set))
			return false;
	}
	if (!set.complete && !complete(import, &set))
		return false;
	/* A range is one element there and several keys here: keep the room. */
	current = import->current;
	if (current->settings.max)
		current->settings.max += current->entries.count - set.elements;
	import->current = NULL;
	return true;
}

static bool read_or_pass_set(struct import *import)
{
	int64_t depth = import->depth;

	if (read_set(import))
		return true;
	if (!import_pass_over(import))
		return false;
	import->current = NULL;
	while (import->depth > depth)
		if (!advance(import))
			return false;
	return true;
}

/* Reads from "table" to its closing brace. */
static bool read_table(struct import *import)
{
	/* Whether the token begins a statement: a chain may be called "set". */
	bool first = false, opened = false;
	uint64_t depth = 0, line = 0;

	while (!opened || depth) {
		if (!advance(import))
			return false;
		first |= import->reader->number != line && opened;
		line = import->reader->number;
		if (import_token_is(import, "{")) {
			opened = true;
			depth++;
		} else if (import_token_is(import, "}") && depth) {
			depth--;
		} else if (depth == 1 && first &&
			   (import_token_is(import, "set") ||
			    import_token_is(import, "map"))) {
			if (!read_or_pass_set(import))
				return false;
		} else if (depth == 1 && import_token_is(import, "include")) {
			return refuse_script(import);
		}
		first = import_token_is(import, "{") ||
			import_token_is(import, "}") ||
			import_token_is(import, ";");
	}
	return true;
}

/* A saved ruleset may begin with a flush, but a later one may empty a set. */
static bool read_flush(struct import *import)
{
	struct cell flush = import->token;
	bool more = in_statement(import);

	if (more && import->file.count &&
	    import_token_in(import, "ruleset set map")) {
		import->token = flush;
		return refuse_script(import);
	}
	while (more)
		more = in_statement(import);
	return true;
}

/* Reads to the end, from the first token on. */
bool nft_read(struct import *import)
{
	import->marks = "{},;=";
	for (;;) {
		if (import_token_is(import, "flush")) {
			if (!read_flush(import))
				return false;
		} else if (import_token_in(import, NFT_COMMANDS
					   " " NFT_SHARED_COMMANDS)) {
			return refuse_script(import);
		} else if (!import_token_is(import, "table")) {
			return import_refuse(
				import,
				"stands where a table belongs; import reads what 'nft list' prints");
		} else if (!read_table(import)) {
			return false;
		}
		while (!import_token(import))
			if (!import_line(import))
				return !import->failed;
	}
}
