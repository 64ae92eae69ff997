// SPDX-License-Identifier: MIT
/*
 * The output of "ipset save" and "ipset list".
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/ipset.h"
#include "formats/settings.h"
#include "macros.h"

static const struct type {
	const char *name;
	const char *format;
} types[] = {
	{ "hash:ip", "ipv4" },
	{ "hash:net", "net" },
	{ "hash:mac", "mac" },
	{ "bitmap:ip", "ipv4" },
	{ "bitmap:port", "u64" },
	{ "hash:ip,port", "ipv4,port" },
	{ "hash:ip,port,ip", "ipv4,port,ipv4" },
	{ "hash:ip,port,net", "ipv4,port,net" },
	{ "hash:ip,mac", "ipv4,mac" },
	{ "hash:ip,mark", "ipv4,mark" },
	{ "hash:net,net", "net,net" },
	{ "hash:net,port", "net,port" },
	{ "hash:net,port,net", "net,port,net" },
	{ "hash:net,iface", "net,iface" },
	{ "bitmap:ip,mac", "ipv4,mac" },
	/* ipset still accepts these older names. */
	{ "iphash", "ipv4" },
	{ "nethash", "net" },
	{ "ipmap", "ipv4" },
	{ "portmap", "u64" },
};

/* Options of sets and entries that a snapset has no use for. */
static const struct option {
	const char *name;
	bool in_entry;
	bool has_operand;
	unsigned int loss;
} unused[] = {
	{ "hashsize", false, true, 0 },
	{ "bucketsize", false, true, 0 },
	{ "initval", false, true, 0 },
	{ "probes", false, true, 0 },
	{ "resize", false, true, 0 },
	{ "range", false, true, 0 },
	{ "counters", false, false, LOSS_COUNTERS },
	{ "comment", false, false, LOSS_COMMENTS },
	{ "skbinfo", false, false, LOSS_SKBINFO },
	{ "forceadd", false, false, LOSS_FORCEADD },
	{ "packets", true, true, LOSS_COUNTERS },
	{ "bytes", true, true, LOSS_COUNTERS },
	{ "comment", true, true, LOSS_COMMENTS },
	{ "skbmark", true, true, LOSS_SKBINFO },
	{ "skbprio", true, true, LOSS_SKBINFO },
	{ "skbqueue", true, true, LOSS_SKBINFO },
};

struct parser {
	struct import *import;
	/* For each set, the length of its "netmask" option, or 0. */
	uint8_t *netmasks;
};

static bool skip_option(struct import *import, bool in_entry)
{
	for (size_t i = 0; i < ARRAY_SIZE(unused); i++) {
		if (unused[i].in_entry != in_entry ||
		    !import_token_is(import, unused[i].name))
			continue;
		import->losses |= unused[i].loss;
		return !unused[i].has_operand || import_operand(import);
	}
	return import_refuse(import, "is an option that a snapset cannot hold");
}

static uint8_t *netmask_of(const struct parser *parser)
{
	return parser->netmasks +
	       (parser->import->current - parser->import->file.sets);
}

static bool begin_set(struct parser *parser)
{
	struct import *import = parser->import;
	uint8_t *netmasks;

	if (!import_begin_set(import))
		return false;
	netmasks = realloc(parser->netmasks, import->file.count);
	if (!netmasks)
		return error_no_memory(import->error);
	parser->netmasks = netmasks;
	*netmask_of(parser) = 0;
	return true;
}

static bool read_type(struct import *import, struct field *key)
{
	if (!import_operand(import))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (import_token_is(import, types[i].name))
			return import_formats(import, types[i].format, key);
	if (import_token_in(import, "list:set setlist"))
		return import_refuse(
			import,
			"is a list of sets, which a snapset cannot hold");
	return import_refuse(import, "is not a type that import knows");
}

static bool read_family(struct import *import, struct field *key)
{
	if (!import_operand(import))
		return false;
	if (import_token_is(import, "inet"))
		return true;
	if (!import_token_is(import, "inet6"))
		return import_refuse(import, "is neither inet nor inet6");
	return import_readdress(import, key, SNAPSET_FORMAT_IPV6);
}

static bool read_netmask(struct parser *parser)
{
	const struct import *import = parser->import;
	uint64_t length;
	char note[160];

	if (!import_number(parser->import, &length))
		return false;
	if (!length || length > 128)
		return import_refuse(parser->import, "is not a prefix length");
	*netmask_of(parser) = length;
	snprintf(
		note, sizeof(note),
		"note: addresses that are added later will not be widened to /%u; give each rule with -j SNAPSET the option --netmask %u",
		*netmask_of(parser), *netmask_of(parser));
	if (import->notify)
		import->notify(import->current->settings.name, note);
	return true;
}

/* ipset prints this option even if it masks nothing, and only then can we do without. */
static bool read_markmask(struct import *import)
{
	uint64_t mask;

	return import_number(import, &mask) &&
	       (mask == UINT32_MAX ||
		import_refuse(import,
			      "is a markmask, which a snapset cannot hold"));
}

static bool read_settings(struct parser *parser, struct field key)
{
	struct import *import = parser->import;
	struct settings *settings = &import->current->settings;
	uint64_t seconds = 0;
	bool valid = true;

	while (valid && import_token(import)) {
		if (import_token_is(import, "family")) {
			valid = read_family(import, &key);
		} else if (import_token_is(import, "maxelem")) {
			valid = import_number(import, &settings->max);
		} else if (import_token_is(import, "netmask") && !key.table) {
			valid = read_netmask(parser);
		} else if (import_token_is(import, "markmask")) {
			valid = read_markmask(import);
		} else if (import_token_is(import, "timeout")) {
			valid = import_duration(import, &seconds);
			settings->shape.flags = SNAPSET_SHAPE_DEADLINES;
		} else {
			valid = skip_option(import, false);
		}
	}
	settings->timeout = seconds * NSEC_PER_SEC;
	if (*netmask_of(parser))
		field_from_name("net", &key);
	import_shape(import, key, (struct field){});
	return valid;
}

/* Under "netmask", an address stands for the network that it is in. */
static bool read_key(struct parser *parser)
{
	struct import *import = parser->import;
	const struct cell *token = &import->token;
	int length = token->end - token->p;
	char text[80];

	if (!*netmask_of(parser))
		return import_key(import, token->p, token->end);
	if (length > 64)
		return import_refuse(import, "is not an address");
	length = sprintf(text, "%.*s/%u", length, token->p,
			 *netmask_of(parser));
	return import_key(import, text, text + length);
}

/* The token is the key. */
static bool read_entry(struct parser *parser)
{
	struct import *import = parser->import;
	struct entries *entries = &import->current->entries;
	uint64_t max = import->current->settings.max, seconds;

	if (!read_key(parser))
		return false;
	while (import_token(import)) {
		if (import_token_is(import, "nomatch") &&
		    field_has_net(entries_key_field(entries))) {
			if (!import_exception(import))
				return false;
			continue;
		}
		if (!import_token_is(import, "timeout")) {
			if (!skip_option(import, true))
				return false;
			continue;
		}
		if (!entries->timed)
			return import_refuse(import,
					     "is in a set without time-outs");
		if (!import_duration(import, &seconds))
			return false;
		entries->times[entries->count] = duration_timeout(seconds);
	}
	entries_commit(entries);
	if (max && entries->count > max)
		return error_set(
			import->error,
			"it has more entries than its maxelem, %" PRIu64, max);
	return true;
}

static bool refuse_script(struct import *import, const char *why)
{
	import->current = NULL;
	import_refuse(import, why);
	return error_add(
		import->error,
		", so this is a script for 'ipset restore': run it there first, and then 'ipset save | snapctl import'");
}

static bool read_command(struct parser *parser)
{
	struct import *import = parser->import;
	struct field key = {};

	if (import_token_is(import, "create"))
		return begin_set(parser) && read_type(import, &key) &&
		       read_settings(parser, key);
	if (import_token_in(import, IPSET_COMMANDS) &&
	    !import_token_is(import, "add"))
		return refuse_script(import,
				     "is not in what 'ipset save' prints");
	if (!import_token_is(import, "add")) {
		import->current = NULL;
		return import_refuse(
			import,
			"is neither create nor add, which are all that 'ipset save' prints");
	}
	if (!import_operand(import))
		return false;
	if (!import_find(import))
		return refuse_script(import, "has no create line before it");
	if (!import->current->settings.shape.key_size)
		return true;
	return import_operand(import) && read_entry(parser);
}

static bool next_line(struct import *import)
{
	while (import_line(import))
		if (import_token(import))
			return true;
	return false;
}

static bool read_save(struct parser *parser)
{
	do {
		if (!read_command(parser) && !import_pass_over(parser->import))
			return false;
	} while (next_line(parser->import));
	return true;
}

/* Reads the lines between "Name:" and "Members:". */
static bool read_header(struct parser *parser, uint64_t *promised)
{
	struct import *import = parser->import;
	const struct snapset_shape *shape = &import->current->settings.shape;
	struct field key = {};
	bool valid = true;

	while (valid && next_line(import) &&
	       !import_token_is(import, "Name:")) {
		if (import_token_is(import, "Members:") && shape->key_size)
			return true;
		if (import_token_is(import, "Type:"))
			valid = read_type(import, &key);
		else if (import_token_is(import, "Header:") && key.size)
			valid = read_settings(parser, key);
		else if (import_token_is(import, "Number"))
			valid = import_operand(import) &&
				import_operand(import) &&
				import_number(import, promised);
	}
	if (valid && !import->failed)
		error_set(
			import->error,
			"the listing lacks its Type, Header or Members; it is cut off, or was made with -terse");
	return false;
}

/* Reads one set of a listing, up to the next "Name:" or the end. */
static bool read_listed_set(struct parser *parser)
{
	struct import *import = parser->import;
	const struct entries *entries;
	uint64_t promised = 0;

	if (!begin_set(parser) || !read_header(parser, &promised))
		return false;
	while (next_line(import) && !import_token_is(import, "Name:"))
		if (!read_entry(parser))
			return false;
	/* ipset counts entries that have expired, but does not list them. */
	entries = &import->current->entries;
	if (!import->failed && !entries->timed && entries->count < promised)
		return error_set(import->error,
				 "the listing promises %" PRIu64
				 " entries, but has %zu",
				 promised, entries->count);
	return true;
}

static bool read_list(struct parser *parser)
{
	struct import *import = parser->import;

	while (import_token_is(import, "Name:")) {
		if (!read_listed_set(parser) && !import_pass_over(import))
			return false;
		while (!import_token_is(import, "Name:") && next_line(import))
			;
	}
	return true;
}

/* Reads to the end, from the first token on. */
bool ipset_read(struct import *import)
{
	struct parser parser = { .import = import };
	bool valid;

	import->skips_exist = true;
	if (import_token_in(import, "-exist -!"))
		import_token(import);
	valid = import_token_is(import, "Name:") ? read_list(&parser) :
						   read_save(&parser);
	free(parser.netmasks);
	return valid && !import->failed;
}
