// SPDX-License-Identifier: MIT
/*
 * For --format domains: the lines of response policy zones (RPZ), which are DNS
 * zone files, and Unbound's local-zone and local-data lines.
 */
#include <string.h>

#include "formats/zone.h"

/* The words of "[OWNER] [TTL] [IN] TYPE DATA". */
struct record {
	struct cell owner, type, data;
};

/* Takes the next word, without any double quotes at its ends. */
static struct cell take_word(const char **p, const char *end)
{
	struct cell word = { *p, text_word_end(*p, end), FIELD_RAW };

	*p = text_skip(word.end, end);
	word.p += word.p < word.end && *word.p == '"';
	word.end -= word.p < word.end && word.end[-1] == '"';
	return word;
}

static bool word_in(struct cell word, const char *words)
{
	return text_is_one_of(word.p, word.end, words);
}

static bool word_ends(struct cell word, const char *ending)
{
	size_t length = strlen(ending);

	return (size_t)(word.end - word.p) >= length &&
	       !strncasecmp(word.end - length, ending, length);
}

static bool is_ttl_or_class(struct cell word)
{
	return word_in(word, "IN") ||
	       (word.p < word.end && text_is_digit(*word.p) &&
		!memchr(word.p, '.', word.end - word.p));
}

static bool parse_record(const char *p, const char *end, struct record *record)
{
	static const char types[] = "SOA NS CNAME A AAAA TXT";

	record->owner = (struct cell){ p, p, FIELD_RAW };
	record->type = take_word(&p, end);
	if (!word_in(record->type, types) && !is_ttl_or_class(record->type)) {
		record->owner = record->type;
		record->type = take_word(&p, end);
	}
	while (is_ttl_or_class(record->type))
		record->type = take_word(&p, end);
	record->data = take_word(&p, end);
	return word_in(record->type, types) &&
	       record->data.p < record->data.end;
}

/* Whether a line is a record of a zone file. */
bool zone_is_record(const char *p, const char *end)
{
	struct record record;

	return parse_record(p, end, &record);
}

static enum zone_result refuse(const char *p, const char *end, const char *why,
			       struct parse_error *error)
{
	error_quote(error, p, end, "%s", why);
	return ZONE_BAD_LINE;
}

/* Returns false if the zone already has another name. */
static bool set_name(struct zone *zone, struct cell name)
{
	size_t length = name.end - name.p;

	if (*zone->name)
		return word_in(name, zone->name);
	if (length > 1 && length < sizeof(zone->name) && word_ends(name, "."))
		memcpy(zone->name, name.p, length);
	return true;
}

static enum zone_result take_record(struct zone *zone, const char *p,
				    const char *end, struct cell *name,
				    struct parse_error *error)
{
	struct record record;

	if (!parse_record(p, end, &record))
		return ZONE_OTHER;
	*name = record.owner;
	if (word_in(record.type, "SOA")) {
		set_name(zone, *name);
		zone->in_parentheses = memchr(p, '(', end - p) &&
				       !memchr(p, ')', end - p);
	}
	if (word_in(record.type, "SOA NS TXT") || name->p == name->end ||
	    word_in(*name, "@") || word_in(*name, zone->name))
		return ZONE_NOTHING;
	/* A name in full ends with that of the zone. */
	if (*zone->name && word_ends(*name, zone->name) &&
	    name->end[-1 - (int)strlen(zone->name)] == '.')
		name->end -= strlen(zone->name) + 1;
	if (word_ends(*name, ".rpz-ip") || word_ends(*name, ".rpz-client-ip") ||
	    word_ends(*name, ".rpz-nsip") || word_ends(*name, ".rpz-nsdname"))
		return refuse(
			p, end,
			"is a rule about addresses or name servers, and not about a domain",
			error);
	if (word_in(record.data, "rpz-passthru. rpz-tcp-only."))
		return refuse(p, end, "permits a domain, and does not block it",
			      error);
	return ZONE_NAME;
}

/**
 * zone_parse() - find the name that a line blocks
 * @zone: what the lines before have said
 * @p: the line
 * @end: its end
 * @name: receives the name, which may be invalid or a wildcard
 * @error: receives the cause of a refusal
 *
 * Return: an &enum zone_result.
 */
enum zone_result zone_parse(struct zone *zone, const char *p, const char *end,
			    struct cell *name, struct parse_error *error)
{
	static const char blocking[] =
		"static deny refuse redirect inform_deny inform_redirect always_deny always_refuse always_nxdomain always_nodata always_null";
	const char *rest = p;
	struct cell first;

	end = text_trim(p, memchr(p, ';', end - p) ?: end);
	if (zone->in_parentheses) {
		zone->in_parentheses = !memchr(p, ')', end - p);
		return ZONE_NOTHING;
	}
	first = take_word(&rest, end);
	if (word_in(first, "$TTL server:"))
		return ZONE_NOTHING;
	if (word_in(first, "$ORIGIN")) {
		if (set_name(zone, take_word(&rest, end)))
			return ZONE_NOTHING;
		refuse(p, end,
		       "changes the origin; 'named-compilezone -s full' writes the zone with full names",
		       error);
		return ZONE_BAD_FILE;
	}
	if (word_in(first, "local-zone:")) {
		*name = take_word(&rest, end);
		if (word_in(take_word(&rest, end), blocking))
			return ZONE_NAME;
		return refuse(p, end,
			      "has a type that does not block the domain",
			      error);
	}
	return take_record(zone, word_in(first, "local-data:") ? rest : p, end,
			   name, error);
}
