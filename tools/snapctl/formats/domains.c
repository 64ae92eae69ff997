// SPDX-License-Identifier: MIT
/*
 * --format domains: plain lists of names, hosts files, and the lines of Adblock
 * and dnsmasq lists that block a whole domain. zone.c adds DNS zones.
 */
#include <ctype.h>
#include <string.h>

#include "formats/domains.h"
#include "formats/field.h"
#include "macros.h"

#define LABEL_MAX 63

static const char *without_root(const char *p, const char *end)
{
	return end - (end - p > 1 && end[-1] == '.');
}

/* Returns NULL for a domain name, or what is wrong with the text. */
const char *domain_check(const char *p, const char *end)
{
	static const char not_name[] = "is not a domain name";
	const char *label = p;
	bool numeric = true;

	end = without_root(p, end);
	if (end - p > DOMAIN_MAX)
		return "is not a domain name: it is over 253 bytes long";
	for (; p < end; p++) {
		if (*p & 0x80)
			return "is not a domain name in ASCII: write its xn-- form, as idn2 does";
		if (*p == '.' && p > label) {
			label = p + 1;
			numeric = true;
			continue;
		}
		if (!text_is_letter(*p) && !text_is_digit(*p) && *p != '-' &&
		    *p != '_')
			return not_name;
		if (p - label == LABEL_MAX)
			return "is not a domain name: a label is over 63 bytes long";
		numeric &= text_is_digit(*p) || *p == '-' || *p == '_';
	}
	return numeric ? not_name : NULL;
}

static bool add_name(struct entries *entries, const char *p, const char *end,
		     struct parse_error *error)
{
	const char *why = domain_check(p, end);
	char name[DOMAIN_MAX], *to = name;

	if (why)
		return error_quote(error, p, end, "%s", why);
	for (end = without_root(p, end); p < end; p++)
		*to++ = tolower(*p);
	if (!entries_draft_key(entries, name, to, FIELD_RAW, error))
		return false;
	entries_commit(entries);
	return true;
}

/* What a hosts file says of the machine itself. */
static bool is_own_name(const char *p, const char *end)
{
	static const char *const names[] = {
		"localhost",	 "localhost.localdomain",
		"localhost4",	 "localhost4.localdomain4",
		"localhost6",	 "localhost6.localdomain6",
		"local",	 "broadcasthost",
		"ip6-localhost", "ip6-loopback",
		"ip6-localnet",	 "ip6-mcastprefix",
		"ip6-allnodes",	 "ip6-allrouters",
		"ip6-allhosts",	 "0.0.0.0",
	};
	size_t length = without_root(p, end) - p;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (length == strlen(names[i]) &&
		    !strncasecmp(p, names[i], length))
			return true;
	return false;
}

static bool parse_hosts(struct entries *entries, const char *p, const char *end,
			struct parse_error *error)
{
	for (const char *stop; p < end; p = text_skip(stop, end)) {
		stop = text_word_end(p, end);
		if (!is_own_name(p, stop) && !add_name(entries, p, stop, error))
			return false;
	}
	return true;
}

static bool parse_adblock(struct entries *entries, const char *p,
			  const char *end, struct parse_error *error)
{
	const char *mark = memchr(p, '^', end - p) ?: end;

	if (text_equals(mark, end, "^") || text_equals(mark, end, "^|") ||
	    text_equals(mark, end, "^$important") ||
	    text_equals(mark, end, "^$all"))
		return add_name(entries, p + 2, mark, error);
	return error_quote(
		error, p, end,
		"is an Adblock rule that does not block a whole domain");
}

/* OPTION=/NAME/[NAME/]...[TARGET] */
static bool parse_dnsmasq(struct entries *entries, const char *line,
			  const char *end, struct parse_error *error)
{
	const char *p = memchr(line, '/', end - line), *stop;
	const char *last = memrchr(line, '/', end - line);

	if (p == last)
		return error_quote(error, line, end, "has no / after its name");
	if (*line != 'a' && last + 1 < end)
		return error_quote(error, line, end,
				   "forwards a domain, and does not block it");
	for (; p < last; p = stop) {
		stop = memchr(p + 1, '/', last - p);
		if (!add_name(entries, p + 1 + (p[1] == '.'), stop, error))
			return false;
	}
	return true;
}

/* "name##x" and its like are Adblock rules that hide part of a page. */
static const char *comment_in(const char *p, const char *end)
{
	const char *mark = memchr(p, '#', end - p);

	if (!mark || (mark + 1 < end && strchr("#@?$%", mark[1]) &&
		      mark < text_word_end(p, end)))
		return end;
	return text_trim(p, mark);
}

static bool is_host_address(const char *p, const char *end)
{
	unsigned int format;

	format = field_address_format(p, memchr(p, '%', end - p) ?: end);
	return format == SNAPSET_FORMAT_IPV4 || format == SNAPSET_FORMAT_IPV6;
}

static bool parse_zone(struct domains *domains, struct entries *entries,
		       const char *p, const char *end,
		       struct parse_error *error)
{
	struct cell name;
	enum zone_result result = zone_parse(&domains->zone, p, end, &name,
					     error);

	if (result == ZONE_OTHER)
		return add_name(entries, p, end, error);
	domains->lost = result == ZONE_BAD_FILE;
	if (result != ZONE_NAME)
		return result == ZONE_NOTHING;
	if (text_begins(name.p, name.end, "*.")) {
		domains->wildcards = true;
		return true;
	}
	return is_own_name(name.p, name.end) ||
	       add_name(entries, name.p, name.end, error);
}

static bool parse_line(struct domains *domains, struct entries *entries,
		       const char *p, const char *end, bool *convincing,
		       struct parse_error *error)
{
	const char *stop, *rest;

	if (domains->zone.in_parentheses)
		return parse_zone(domains, entries, p, end, error);
	end = comment_in(p, end);
	stop = text_word_end(p, end);
	rest = text_skip(stop, end);
	if (rest < end && (*rest == ';' || *rest == '!')) {
		end = stop;
		rest = stop;
	}
	if (rest == end && !memchr(p, '.', without_root(p, end) - p) &&
	    !domain_check(p, end))
		return add_name(entries, p, end, error);
	*convincing = true;
	if (text_begins(p, end, "||"))
		return parse_adblock(entries, p, end, error);
	if (text_begins(p, end, "address=/") ||
	    text_begins(p, end, "local=/") || text_begins(p, end, "server=/"))
		return parse_dnsmasq(entries, p, end, error);
	if (rest < end && is_host_address(p, stop))
		return parse_hosts(entries, rest, end, error);
	if (rest < end || text_equals(p, end, "server:"))
		return parse_zone(domains, entries, p, end, error);
	return add_name(entries, p, end, error);
}

/**
 * domains_parse() - append the names on a line, all or none
 * @domains: what the lines before have shown
 * @entries: an array of strings without values
 * @p: the line, as reader_next() gave it
 * @end: its end
 * @error: receives the cause of a refusal
 *
 * Return: whether the line is valid.
 */
bool domains_parse(struct domains *domains, struct entries *entries,
		   const char *p, const char *end, struct parse_error *error)
{
	size_t count = entries->count;
	bool more_than_word = false;

	if (*p == '!' || text_is_comment(*p) || text_begins(p, end, "[Adblock"))
		return true;
	if (!parse_line(domains, entries, p, end, &more_than_word, error)) {
		entries->count = count;
		return false;
	}
	domains->convincing |= more_than_word;
	return true;
}
