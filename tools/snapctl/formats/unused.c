// SPDX-License-Identifier: MIT
/*
 * A cell of a table may be ignored only if it cannot change which addresses are
 * meant. Three kinds of cell can:
 *
 * - A further key or a netmask. One row shows that, and is a bad line.
 * - A prefix length or a count of addresses. One row cannot tell these from a port
 *   or a number of hits, so the evidence is added up over the whole file.
 * - A word or an access level that permits some rows and denies others.
 *
 * Nothing here changes what is loaded: it only refuses, and names the option that
 * reads the file.
 */
#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/number.h"
#include "formats/pair.h"
#include "formats/unused.h"
#include "macros.h"

#define SHOWN_MAX 40

/* Dates and times written as numbers are larger than this, a /8. */
#define COUNT_MAX (1 << 24)

/* In ipfilter.dat, a range with a higher access level is permitted. */
#define LEVEL_DENIED_MAX 127

/* A weak word permits only in a file where other rows deny. */
enum action {
	NO_ACTION,
	DENIES,
	PERMITS,
	WEAKLY_PERMITS
};

static const struct {
	const char *word;
	enum action action;
} action_words[] = {
	{ "allow", PERMITS },	       { "allowed", PERMITS },
	{ "permit", PERMITS },	       { "accept", PERMITS },
	{ "whitelist", PERMITS },      { "allowlist", PERMITS },
	{ "nomatch", PERMITS },	       { "ok", WEAKLY_PERMITS },
	{ "pass", WEAKLY_PERMITS },    { "dunno", WEAKLY_PERMITS },
	{ "return", WEAKLY_PERMITS },  { "unban", WEAKLY_PERMITS },
	{ "unblock", WEAKLY_PERMITS }, { "deny", DENIES },
	{ "denied", DENIES },	       { "block", DENIES },
	{ "blocked", DENIES },	       { "drop", DENIES },
	{ "reject", DENIES },	       { "refuse", DENIES },
	{ "discard", DENIES },	       { "ban", DENIES },
	{ "banned", DENIES },	       { "blacklist", DENIES },
	{ "blocklist", DENIES },       { "denylist", DENIES },
};

/* Whether a column was chosen for something. A guessed value column is not. */
static bool is_chosen(const struct unused *unused, int column)
{
	const int *columns = unused->layout->columns;

	if (column == columns[COLUMN_KEY] || column == columns[COLUMN_SECOND])
		return true;
	for (int role = COLUMN_WHERE; role < COLUMN_ROLES && columns[role] >= 0;
	     role++)
		if (column == columns[role])
			return true;
	return column == columns[COLUMN_VALUE] &&
	       syntax_names(unused->syntax, COLUMN_VALUE);
}

/* Whether a cell has nothing but IP addresses, prefixes and ranges. */
static bool holds_addresses(const struct cell *cell)
{
	const struct field net = { .format = SNAPSET_FORMAT_NET,
				   .size = sizeof(struct snapset_net) };
	struct cell word = *cell;

	if (cell_holds(cell, net))
		return true;
	do {
		const char *stop = text_word_end(word.p, cell->end);

		word.end = stop - (stop > word.p && strchr(",;", stop[-1]));
		if (!cell_holds(&word, net))
			return false;
		word.p = text_skip(stop, cell->end);
	} while (word.p < cell->end);
	return true;
}

/* A quick test that spares most cells the parsers. */
static bool may_be_ip(const struct cell *cell)
{
	const char *p = text_skip(cell->p, cell->end);

	while (p < cell->end && text_hex_digit(*p) >= 0)
		p++;
	return p < cell->end && (*p == '.' || *p == ':');
}

static bool is_further_key(const struct unused *unused, const struct row *row,
			   int column)
{
	const struct layout *layout = unused->layout;
	const struct cell *key = &row->cells[layout->columns[COLUMN_KEY]];
	const struct cell *cell = &row->cells[column];
	bool extra = column >= layout->width;

	if (unused->key.format == SNAPSET_FORMAT_MAC && extra &&
	    !syntax_names(unused->syntax, COLUMN_KEY))
		return cell_is_address(cell) && cell_holds(cell, unused->key);
	/* After an empty first column, the last two are a key and its value. */
	if (column == layout->columns[COLUMN_VALUE] && cell == key + 1 &&
	    column == row->used - 1 && cell_is_empty(row->cells))
		return false;
	if (!field_is_ip(unused->key))
		return layout->key_like[column] &&
		       cell_holds(cell, unused->key);
	if (!may_be_ip(cell))
		return false;
	/* A column of host names often repeats the address. */
	if (cell->end - cell->p == key->end - key->p &&
	    !memcmp(cell->p, key->p, key->end - key->p))
		return false;
	/* The user chose among the columns that the first row has. */
	if (syntax_names(unused->syntax, COLUMN_KEY))
		return extra && cell == key + 1 && holds_addresses(cell);
	/* A regular column may describe the key, with its network for example. */
	if (!extra && row->separator != ' ' && cell_is_address(cell))
		return cell_holds(cell, unused->key);
	return holds_addresses(cell);
}

static bool add_needed_key(const struct unused *unused,
			   struct parse_error *error)
{
	if (unused->key.format != SNAPSET_FORMAT_NET)
		error_add(error, ", in a set created with --key net");
	return false;
}

static int shown(const struct cell *cell)
{
	return cell->end - cell->p < SHOWN_MAX ? cell->end - cell->p :
						 SHOWN_MAX;
}

static bool refuse_further_key(const struct unused *unused,
			       const struct row *row, int column,
			       struct parse_error *error)
{
	int at = unused->layout->columns[COLUMN_KEY];
	const struct cell *key = &row->cells[at], *other = &row->cells[column];
	bool addresses = field_is_ip(unused->key);
	bool all_keys = addresses && column > at &&
			unused->layout->columns[COLUMN_VALUE] < 0;

	for (int i = at + 1; i < row->used; i++)
		all_keys &= cell_holds(&row->cells[i], unused->key);
	for (int i = 0; addresses && i < row->used; i++) {
		if (!pair_has_netmask(key, &row->cells[i]))
			continue;
		error_set(
			error,
			"column %d holds a netmask; --column %d/%d reads it with the address",
			i + 1, at + 1, i + 1);
		return add_needed_key(unused, error);
	}
	error_set(error,
		  "the key could be in column %d ('%.*s') or %d ('%.*s')",
		  at + 1, shown(key), key->p, column + 1, shown(other),
		  other->p);
	if (addresses && text_begins(other->p, other->end, "0.0.") &&
	    *key->p != '0')
		return error_add(
			error,
			"; if that is a wildcard mask, write it as a netmask or a length");
	/* Two columns that make a range do so from the first row on. */
	if (addresses && column < unused->layout->width &&
	    pair_is_likely_range(key, other)) {
		error_add(
			error,
			"; if they are the ends of a range, --column %d-%d reads it",
			at + 1, column + 1);
		add_needed_key(unused, error);
	} else if (all_keys) {
		error_add(error, "; if all are keys, --column %d- reads them",
			  at + 1);
	}
	if (column < unused->layout->width)
		error_add(error, "; --column N takes just one column");
	return false;
}

static void weigh(struct size_evidence *evidence, uint64_t line, bool fits,
		  bool wider)
{
	evidence->misfits += !fits;
	if (fits && wider && !evidence->wider++)
		evidence->line = line;
}

static unsigned int trailing_zeros(const struct snapset_ip *ip,
				   unsigned int bits)
{
	for (unsigned int i = bits / 8; i--;)
		if (ip->address[i])
			return bits - 8 * (i + 1) +
			       __builtin_ctz(ip->address[i]);
	return bits;
}

/* Blocks are aligned powers of two, or begin at x.x.x.0 with any size. */
static bool fits_count(uint64_t count, unsigned int zeros, bool follows_key)
{
	if (!count || count > COUNT_MAX)
		return false;
	if (zeros >= 8 && (follows_key || count % 256 == 0))
		return true;
	return !(count & (count - 1)) && count <= 1ULL << zeros;
}

/* A number can be a size only where the address could begin such a network. */
static void weigh_sizes(struct unused *unused, const struct row *row,
			uint64_t line)
{
	int at = unused->layout->columns[COLUMN_KEY];
	const struct cell *key = &row->cells[at];
	unsigned int bits, zeros;
	struct snapset_ip ip;

	if (memchr(key->p, '/', key->end - key->p) ||
	    ip_parse(key->p, key->end, &ip))
		return;
	bits = ip.family == SNAPSET_FAMILY_IPV4 ? 32 : 128;
	zeros = trailing_zeros(&ip, bits);
	for (int i = 0; i < row->used; i++) {
		const struct cell *cell = &row->cells[i];
		bool slash = text_begins(cell->p, cell->end, "/"), fits;
		uint64_t n;

		if (is_chosen(unused, i))
			continue;
		if (number_parse(cell->p + slash, cell->end, &n)) {
			if (text_begins(cell->p, cell->end, "255.") &&
			    pair_has_netmask(key, cell))
				weigh(&unused->lengths[i], line, true, true);
			continue;
		}
		fits = n <= bits && (slash || bits - n <= zeros);
		weigh(&unused->lengths[i], line, fits, n < bits);
		if (bits == 32)
			fits = !slash && fits_count(n, zeros, i == at + 1);
		weigh(&unused->counts[i], line, fits,
		      bits == 32 ? n > (i == at + 1 ? 2 : 8) : n < bits);
	}
}

static void note_permit(struct actions *actions, const struct cell *cell,
			int column, uint64_t line)
{
	if (actions->permit_line)
		return;
	actions->permit_line = line;
	actions->permit_column = column;
	snprintf(actions->permit, sizeof(actions->permit), "%.*s", shown(cell),
		 cell->p);
}

static void note_denial(struct actions *actions, const char *text, int length,
			int column)
{
	size_t used = strlen(actions->denials);
	char option[32];

	if (!used)
		actions->deny_column = column;
	snprintf(option, sizeof(option), "--where %d=%.*s ", column + 1, length,
		 text);
	if (strcasestr(actions->denials, option))
		return;
	if (column != actions->deny_column ||
	    used + sizeof(option) > sizeof(actions->denials))
		actions->has_others = true;
	else
		strcpy(actions->denials + used, option);
}

static enum action action_of(const char *p, const char *end)
{
	const struct cell word = { p, end, FIELD_RAW };

	for (size_t i = 0; i < ARRAY_SIZE(action_words); i++) {
		const char *known = action_words[i].word;

		if ((*p | 0x20) == *known &&
		    cell_equals(&word, known, strlen(known)))
			return action_words[i].action;
	}
	return NO_ACTION;
}

/* The first cell of a row that begins with the word for an action counts. */
static void note_word(struct unused *unused, const struct row *row,
		      uint64_t line)
{
	struct actions *words = &unused->words;

	for (int i = 0; i < row->used; i++) {
		const struct cell *cell = &row->cells[i];
		const char *p = cell->p, *end;
		enum action action;
		bool whole;

		if (cell_is_empty(cell) || !text_is_letter(*p) ||
		    is_chosen(unused, i) ||
		    i == unused->layout->columns[COLUMN_VALUE])
			continue;
		end = text_word_end(p, cell->end);
		whole = end == cell->end;
		action = action_of(p, end - (end[-1] == ':'));
		if (action == DENIES) {
			note_denial(words, p, end - p, i);
			words->has_others |= !whole;
		} else if (action) {
			note_permit(words, cell, i, line);
			words->clearly_permits |= action == PERMITS && whole;
		}
		if (action)
			return;
	}
	words->has_others = true;
}

/* Returns how many addresses the key covers if it is a range of IPv4, or 0. */
static uint64_t range_size(const struct unused *unused, const struct row *row)
{
	const int *columns = unused->layout->columns;
	struct cell first = row->cells[columns[COLUMN_KEY]];
	struct cell last = *row_cell(row, columns[COLUMN_SECOND]);
	const char *dash = memchr(first.p, '-', first.end - first.p);
	uint32_t from, to;

	if (dash) {
		last = (struct cell){ text_skip(dash + 1, first.end), first.end,
				      first.origin };
		first.end = text_trim(first.p, dash);
	} else if (unused->syntax->join != '-') {
		return 0;
	}
	if (ipv4_parse(first.p, first.end, (uint8_t *)&from) ||
	    ipv4_parse(last.p, last.end, (uint8_t *)&to))
		return 0;
	return be32toh(to) - be32toh(from) + 1ULL;
}

/* An access level is a number up to 255 after a range, and not the range's size. */
static void note_level(struct unused *unused, const struct row *row,
		       uint64_t line)
{
	const int *columns = unused->layout->columns;
	int column =
		columns[unused->syntax->join ? COLUMN_SECOND : COLUMN_KEY] + 1;
	const struct cell *cell = row_cell(row, column);
	uint64_t level, size;

	if (unused->not_levels || is_chosen(unused, column) ||
	    column == columns[COLUMN_VALUE] ||
	    number_parse(cell->p, cell->end, &level))
		return;
	size = range_size(unused, row);
	if (level > UINT8_MAX)
		unused->not_levels = true;
	else if (!size || size == level)
		return;
	else if (level > LEVEL_DENIED_MAX)
		note_permit(&unused->levels, cell, column, line);
	else
		note_denial(&unused->levels, "0-127", 5, column);
}

/**
 * unused_check_row() - look at the cells that a row's entry leaves out
 * @unused: what is known from the rows before
 * @row: the row, whose key is valid
 * @line: the number of its line
 * @error: receives the cause of a refusal
 *
 * Return: false if the row has a further key.
 */
bool unused_check_row(struct unused *unused, const struct row *row,
		      uint64_t line, struct parse_error *error)
{
	const struct syntax *syntax = unused->syntax;
	const int *columns = unused->layout->columns;
	bool one_column = !syntax->join && !syntax->keys_to_end;
	bool has_more = false;

	/* The rest of a line of a dump is the key's value. */
	if (syntax->key_first && !columns[COLUMN_KEY] &&
	    (row->used <= 2 || row->separator == '\t' ||
	     !field_is_ip(unused->key)))
		return true;
	for (int i = 0; i < row->used; i++)
		has_more |= !cell_is_empty(&row->cells[i]) &&
			    i != columns[COLUMN_KEY] &&
			    i != columns[COLUMN_VALUE];
	for (int i = 0; one_column && has_more && i < row->used; i++)
		if (!is_chosen(unused, i) && is_further_key(unused, row, i))
			return refuse_further_key(unused, row, i, error);
	if (!field_is_ip(unused->key) &&
	    unused->key.format != SNAPSET_FORMAT_MAC)
		return true;
	if (one_column && has_more)
		weigh_sizes(unused, row, line);
	note_word(unused, row, line);
	note_level(unused, row, line);
	return true;
}

/**
 * unused_find_sizes() - look for a column of sizes, after the last row
 * @unused: what is known from all of the rows
 * @error: receives a message about that column
 *
 * Return: the first line whose meaning the column changes, or 0 if there is none.
 */
uint64_t unused_find_sizes(const struct unused *unused,
			   struct parse_error *error)
{
	int key = unused->layout->columns[COLUMN_KEY];

	/* A size usually follows its address, so begin there. */
	for (int n = 1; n < ROW_CELLS_MAX; n++) {
		int i = (key + n) % ROW_CELLS_MAX;
		const struct size_evidence *found = &unused->lengths[i];
		bool counts = unused->counts[i].misfits < found->misfits;

		if (counts)
			found = &unused->counts[i];
		if (found->wider <= found->misfits)
			continue;
		error_set(
			error,
			"column %d looks like a size (%s); --column %d%c%d reads it with the address",
			i + 1,
			counts ? "a count of addresses" :
				 "a prefix length or a netmask",
			key + 1, counts ? '+' : '/', i + 1);
		add_needed_key(unused, error);
		return found->line;
	}
	return 0;
}

/**
 * unused_find_permits() - look for rows that permit among others that do not
 * @unused: what is known from all of the rows
 * @error: receives a message about them
 *
 * Return: the line of the first such row, or 0 if there is none.
 */
uint64_t unused_find_permits(const struct unused *unused,
			     struct parse_error *error)
{
	const struct actions *found = &unused->levels;
	bool mixed;

	if (unused->not_levels || !found->permit_line || !*found->denials)
		found = &unused->words;
	/* Naming the key's column says that stray words in the others are text. */
	if (syntax_names(unused->syntax, COLUMN_KEY))
		mixed = *found->denials &&
			found->deny_column == found->permit_column;
	else
		mixed = *found->denials ||
			(found->clearly_permits && found->has_others);
	if (!found->permit_line || !mixed)
		return 0;
	error_set(
		error,
		"'%s' in column %d permits this address, but other rows do not; ",
		found->permit, found->permit_column + 1);
	if (found->has_others)
		error_add(error,
			  "--where COLUMN=TEXT chooses the rows to take");
	else
		error_add(error, "%stakes only the rows that deny",
			  found->denials);
	return found->permit_line;
}
