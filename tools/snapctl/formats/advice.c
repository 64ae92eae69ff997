// SPDX-License-Identifier: MIT
/*
 * Recognizes lines that were written for another reader, so that a message can
 * say which. Nothing here changes what is loaded.
 */
#include <string.h>

#include "formats/advice.h"
#include "formats/domains.h"
#include "formats/field.h"
#include "formats/row.h"
#include "formats/text.h"
#include "formats/zone.h"
#include "macros.h"

static const char *next_word(const char *p, const char *end)
{
	return text_skip(text_word_end(p, end), end);
}

static bool is_ipset(const char *p, const char *end)
{
	const char *type = next_word(next_word(p, end), end);

	if (text_begins(p, end, "Name: "))
		return type == end;
	return text_begins(p, end, "create ") &&
	       (text_begins(type, end, "hash:") ||
		text_begins(type, end, "bitmap:") ||
		text_begins(type, end, "list:"));
}

const char *advice_on_import(const char *p, const char *end)
{
	if (is_ipset(p, end))
		return "this looks like ipset's output, which 'snapctl import' reads";
	if (text_begins(p, end, "table ") && memchr(p, '{', end - p))
		return "this looks like nft's output, which 'snapctl import' reads";
	return NULL;
}

static bool is_markup(const char *p, const char *end)
{
	static const char *const tags[] = { "<!doctype", "<html", "<?xml",
					    "<head",	 "<body", "<title",
					    "<h1",	 "<!--" };

	for (size_t i = 0; *p == '<' && i < ARRAY_SIZE(tags); i++)
		if ((size_t)(end - p) >= strlen(tags[i]) &&
		    !strncasecmp(p, tags[i], strlen(tags[i])))
			return true;
	return false;
}

static bool is_json(const char *p, const char *end)
{
	const char *next = text_skip(p + 1, end);

	return (*p == '[' || *p == '{') &&
	       (next == end || *next == '"' || *next == '{' ||
		text_equals(p, end, "[]"));
}

/* For the first line of a file that is no list at all. */
const char *advice_on_document(const char *p, const char *end)
{
	if (is_markup(p, end))
		return "this looks like HTML, as from a failed download, and not like a list";
	if (is_json(p, end))
		return "this looks like JSON; --format json reads it, or lists the members to choose from";
	if (text_begins(p, end, "snapset-save "))
		return "this looks like a save file, which 'snapctl restore' reads";
	return advice_on_import(p, end);
}

static bool is_dotted_name(const char *p, const char *end)
{
	return memchr(p, '.', end - p) && !domain_check(p, end);
}

const char *advice_on_domains(const char *p, const char *end)
{
	const char *stop = text_word_end(p, end), *rest = text_skip(stop, end);

	if (text_begins(p, end, "||") || text_begins(p, end, "[Adblock"))
		return "this looks like an Adblock list; --format domains reads its names";
	if (text_begins(p, end, "address=/") ||
	    text_begins(p, end, "local=/") || text_begins(p, end, "server=/"))
		return "this looks like a dnsmasq list; --format domains reads its names";
	if (text_begins(p, end, "local-zone:") ||
	    text_begins(p, end, "local-data:"))
		return "this looks like a list for Unbound; --format domains reads its names";
	/* Each of the rest begins with a name, an address or a zone's directive. */
	if (rest == end || (*p != '$' && !memchr(p, '.', stop - p) &&
			    !memchr(p, ':', stop - p)))
		return NULL;
	if (text_is_one_of(p, stop, "$TTL $ORIGIN") ||
	    (memmem(p, end - p, "CNAME", 5) && is_dotted_name(p, stop) &&
	     zone_is_record(p, end)))
		return "this looks like a DNS zone; --format domains reads its names";
	if (*rest == '#' && is_dotted_name(p, stop))
		return "the comment is part of the key; --format domains reads the name alone";
	if (field_address_format(p, stop) &&
	    !domain_check(rest, text_word_end(rest, end)))
		return "this looks like a hosts file; --format domains reads its names";
	return NULL;
}

/* For a row of a table that has a domain name in it. */
const char *advice_on_columns(const char *p, const char *end)
{
	struct row row = {};

	for (const char *mark = ";,|"; *mark; mark++) {
		row.separator = *mark;
		row_split(&row, p, end, end);
		for (int i = 0; row.count > 1 && i < row.used; i++)
			if (is_dotted_name(row.cells[i].p, row.cells[i].end))
				return "a set of strings does not split columns; give --column the title of the names, or their column's number if there is no header row";
	}
	return NULL;
}

/* Whether a comment begins with what a spreadsheet shows for a failed formula. */
bool is_error_cell(const char *p, const char *end)
{
	static const char *const cells[] = { "#N/A",	"#NAME?",  "#DIV/0!",
					     "#NULL!",	"#NUM!",   "#REF!",
					     "#VALUE!", "#SPILL!", "#CALC!",
					     "#ERROR!" };

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		if (text_begins(p, end, cells[i]))
			return true;
	return false;
}

/* Whether a line could be one number from 1,000 to 999,999. */
bool is_thousands(const char *p, const char *end)
{
	if (end - p < 5 || end - p > 7 || end[-4] != ',' || *p == '0')
		return false;
	for (; p < end; p++)
		if (!text_is_digit(*p) && p != end - 4)
			return false;
	return true;
}
