// SPDX-License-Identifier: MIT
/*
 * A cell may be ignored only if it cannot change which addresses are meant. So:
 *
 * - A row with a further key is a bad line.
 * - A column of lengths, netmasks or counts refuses the file. One row cannot tell
 *   a length from a port or a number of hits, so the rows vote.
 * - A column that permits some rows, and not others, refuses the file too.
 *
 * Nothing here changes what is loaded: it refuses, and names the option to use.
 */
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/number.h"
#include "formats/unused.h"

/* Dates and times written as numbers are larger than this count, a /8. */
#define COUNT_MAX (1 << 24)
/* A column that is so many votes behind has no sizes, and is not read again. */
#define VOTES_MIN (-32)

/* The ranges of numbers stand for the access levels of ipfilter.dat. */
static const char words[][12] = {
	"allow",     "allowed",	  "permit",    "accept",  "whitelist",
	"allowlist", "nomatch",
#define FIRST_WEAK 7 /* These permit only in a column where other rows deny. */
	"128-255",   "ok",	  "pass",      "dunno",	  "return",
	"unban",     "unblock",
#define FIRST_DENIAL 14
	"0-127",     "deny",	  "denied",    "block",	  "blocked",
	"drop",	     "reject",	  "refuse",    "discard", "ban",
	"banned",    "blacklist", "blocklist", "denylist"
};

static bool is_ip(struct field key)
{
	return key.format == SNAPSET_FORMAT_IPV4 ||
	       key.format == SNAPSET_FORMAT_IPV6 ||
	       key.format == SNAPSET_FORMAT_IP || field_is_net(key);
}

static void advise_pair(const struct table *table, char join, int column)
{
	error_add(table->error, "--column %d%c%d reads it",
		  table->columns[COLUMN_KEY] + 1, join, column + 1);
	if (!field_is_net(table->key))
		error_add(table->error, ", in a set created with --key net");
}

/* Whether a column has a role. That of values counts only if the user named it. */
static bool is_chosen(const struct table *table, int column)
{
	const int *columns = table->columns;

	for (int i = COLUMN_WHERE; i < COLUMN_ROLES && columns[i] >= 0; i++)
		if (columns[i] == column)
			return true;
	return column == columns[COLUMN_KEY] ||
	       column == columns[COLUMN_SECOND] ||
	       (column == columns[COLUMN_VALUE] &&
		syntax_names(table->syntax, COLUMN_VALUE));
}

/* Returns the end of the IP address, prefix or range that begins a cell, or NULL. */
static const char *address_end(const struct cell *cell)
{
	const char *p = cell_key(cell), *end = p;
	struct snapset_net nets[NETS_MAX];
	unsigned int notes;
	size_t count;

	/* This spares most cells the parser. */
	while (end < cell->end && text_hex_digit(*end) >= 0)
		end++;
	if (end == cell->end || (*end != '.' && *end != ':'))
		return NULL;
	while (end < cell->end && !strchr(" \t,;", *end))
		end++;
	return nets_parse(p, end, nets, &count, &notes) ? NULL : end;
}

static bool is_further_key(const struct table *table, const struct cell *key,
			   int column)
{
	const struct cell *cell = &table->row.cells[column];
	bool extra = column >= table->width;
	const char *end;

	/* The user has chosen among the columns that the first row has. */
	if (syntax_names(table->syntax, COLUMN_KEY) &&
	    (!extra || cell != key + 1))
		return false;
	if (!is_ip(table->key))
		return (table->key_like[column] ||
			table->key.format == SNAPSET_FORMAT_MAC) &&
		       cell_holds(cell, table->key);
	end = address_end(cell);
	/* A column of host names often repeats the address. */
	if (!end || cell_equals(cell, key->p, key->end - key->p) ||
	    cell_is_netmask(key, cell))
		return false;
	/*
	 * A regular column may describe the key, with its network for example. Between
	 * blanks, a network is more likely the next key of a rule.
	 */
	return extra || end < cell->end || cell_holds(cell, table->key) ||
	       (table->row.separator == ' ' &&
		field_address_format(cell->p, end) == SNAPSET_FORMAT_NET);
}

static bool refuse_further_key(const struct unused *unused, int at, int column)
{
	const struct table *table = unused->table;
	const struct cell *key = &table->row.cells[at];
	const struct cell *other = &table->row.cells[column];
	bool ips = is_ip(table->key), regular = column < table->width;
	bool all = ips && column > at && !table->value.size;
	/* The two ends of a range nearly always begin alike. */
	bool range = ips && regular &&
		     !memchr(other->p, '/', other->end - other->p) &&
		     !memchr(key->p, '/', key->end - key->p) &&
		     !strncmp(key->p, other->p, strcspn(key->p, ".:") + 1);

	for (int i = at + 1; i < table->row.used; i++) {
		all &= cell_holds(&table->row.cells[i], table->key);
		range &= !cell_is_netmask(key, &table->row.cells[i]);
	}
	if (!range && unused_find_sizes(unused))
		return false;
	error_set(table->error, "the key could be in column %d ('%.*s') or %d",
		  at + 1, (int)(key->end - key->p), key->p, column + 1);
	if (text_begins(other->p, other->end, "0.0.") && !range)
		return error_add(table->error, "; write wildcard masks as /N");
	if (range) {
		error_add(table->error, "; if they are the ends of a range, ");
		advise_pair(table, '-', column);
	}
	if (all)
		error_add(table->error,
			  "; if all are keys, --column %d- reads them", at + 1);
	return regular &&
	       error_add(table->error, "; --column N takes just one");
}

/* A number can be a size only where the address could begin such a network. */
static void weigh_size(struct evidence *column, uint64_t line,
		       const struct cell *key, const struct cell *cell)
{
	bool slash = *cell->p == '/', beside = cell == key + 1;
	bool length = true, count = false, wider = true;
	unsigned int bits, zeros = 0;
	struct snapset_ip ip;
	uint64_t n;

	if (!cell_is_netmask(key, cell)) {
		if (column->size_votes < VOTES_MIN ||
		    number_parse(cell->p + slash, cell->end, &n) ||
		    memchr(key->p, '/', key->end - key->p) ||
		    ip_parse(cell_key(key), key->end, &ip))
			return;
		bits = ip.family == SNAPSET_FAMILY_IPV4 ? 32 : 128;
		while (zeros < bits &&
		       !(ip.address[(bits - 1 - zeros) / 8] >> zeros % 8 & 1))
			zeros++;
		length = n <= bits && (slash || bits - n <= zeros);
		/* A block is an aligned power of two, or begins at x.x.x.0. */
		if (bits == 128)
			count = length;
		else if (n && n <= COUNT_MAX && !slash)
			count = (!(n & (n - 1)) && n <= 1ULL << zeros) ||
				(zeros >= 8 && (beside || n % 256 == 0));
		wider = length ? n < bits : count && n > (beside ? 2 : 8);
	}
	column->size_votes += length || count ? wider : -1;
	column->count_votes += count - length;
	if (wider && !column->size_line)
		column->size_line = line;
}

/* Records that a cell begins with one of the words, which ends at @end. */
static void add_word(struct evidence *column, uint64_t line, int word,
		     const struct cell *cell, const char *end)
{
	if (word < FIRST_DENIAL && !column->permits++) {
		column->permit_line = line;
		snprintf(column->permit, sizeof(column->permit), "%.*s",
			 (int)(end - cell->p), cell->p);
	}
	/* Within a sentence, a word that permits is a weak one. */
	if (end < cell->end && word < FIRST_WEAK)
		word = FIRST_WEAK;
	column->words |= 1U << word;
	column->word_rows++;
	column->whole_words += end == cell->end;
}

/* Only the first word of a cell counts, as in "REJECT go away". */
static void weigh_word(struct evidence *column, uint64_t line,
		       const struct cell *cell)
{
	char lower[sizeof(*words)] = {};
	const char *p = cell->p;

	for (char *to = lower;
	     p < cell->end && *p != ':' && *p != ';' && *p > ' '; p++) {
		if (to == lower + sizeof(lower))
			return;
		*to++ = *p | 0x20;
	}
#pragma GCC unroll 32
	for (size_t word = 0; word < ARRAY_SIZE(words); word++)
		if (*lower == *words[word] &&
		    !memcmp(lower, words[word], sizeof(lower)))
			return add_word(column, line, word, cell, p);
}

/* An access level is a number up to 255 after a range, and not the range's size. */
static void weigh_level(struct evidence *column, uint64_t line,
			const struct entries *entries, const struct cell *cell)
{
	uint64_t level, size = 0;

	if (number_parse(cell->p, cell->end, &level))
		return;
	/* The last byte of each drafted prefix is its length. */
	for (size_t n = 1; n <= entries->drafted; n++)
		size += (1ULL << 32) >>
			entries_key(entries, entries->count + n)[-1] % 64;
	column->no_levels |= level > 255;
	if (level != size)
		add_word(column, line, level > 127 ? FIRST_WEAK : FIRST_DENIAL,
			 cell, cell->end);
}

/* Adds the drafted row to the evidence. Returns false if it is a bad line. */
bool unused_check_row(struct unused *unused)
{
	const struct table *table = unused->table;
	const struct syntax *syntax = table->syntax;
	const struct row *row = &table->row;
	int at = table->columns[COLUMN_KEY], further = -1;
	int value = table->columns[COLUMN_VALUE];
	const struct cell *key = &row->cells[at];
	uint64_t line = table->reader->number;
	bool single = !syntax->join && !syntax->keys_to_end;
	bool range = field_is_net(table->key) &&
		     (syntax->join == '-' ||
		      memchr(key->p, '-', key->end - key->p));

	unused->rows++;
	/* A line of a dump leaves nothing in doubt. */
	if (syntax->key_first && !at &&
	    (row->used <= 2 || row->separator == '\t' || !is_ip(table->key)))
		return true;
	/* Nor do a key and its value, though the value may show that it is no size. */
	if (value == at + 1 && row->used == at + 2 &&
	    (!at || cell_is_empty(row->cells))) {
		if (single && is_ip(table->key) && table->width > row->used)
			weigh_size(&unused->columns[value], 0, key, key + 1);
		return true;
	}
	for (int i = 0; i < row->used; i++) {
		struct evidence *column = &unused->columns[i];
		const struct cell *cell = &row->cells[i];

		if (cell_is_empty(cell) || is_chosen(table, i))
			continue;
		if (i < at && *cell->p == '!' && cell->end - cell->p == 1)
			return error_set(table->error,
					 "a '!' must touch its key");
		if (single && further < 0 && is_further_key(table, key, i))
			further = i;
		if (text_is_letter(*cell->p) && i != value)
			weigh_word(column, line, cell);
		else if (range && i != value && i == table_after_key(table))
			weigh_level(column, line, table->entries, cell);
		else if (single && is_ip(table->key))
			weigh_size(column, line, key, cell);
	}
	return further < 0 || refuse_further_key(unused, at, further);
}

/* Returns the first line that a column of sizes would widen, or 0 if none has. */
uint64_t unused_find_sizes(const struct unused *unused)
{
	const struct table *table = unused->table;

	/* A size usually follows its address, so begin there. */
	for (int n = 1; n <= ROW_CELLS_MAX; n++) {
		int i = (table->columns[COLUMN_KEY] + n) % ROW_CELLS_MAX;
		bool counts = unused->columns[i].count_votes > 0;

		if (unused->columns[i].size_votes <= 0 ||
		    !unused->columns[i].size_line)
			continue;
		error_set(table->error, "column %d looks like a size (%s); ",
			  i + 1,
			  counts ? "a count" : "a prefix length or a netmask");
		advise_pair(table, counts ? '+' : '/', i);
		return unused->columns[i].size_line;
	}
	return 0;
}

static void advise_denials(struct parse_error *error, int column, uint64_t seen)
{
	for (size_t word = FIRST_DENIAL; word < ARRAY_SIZE(words); word++)
		if (seen & 1U << word)
			error_add(error, " --where %d=%s", column + 1,
				  words[word]);
}

/* Returns the first line that permits in a column where others do not, or 0. */
uint64_t unused_find_permits(const struct unused *unused)
{
	/* Naming the key's column says that a stray word is only text. */
	bool named = syntax_names(unused->table->syntax, COLUMN_KEY);
	struct parse_error *error = unused->table->error;

	for (int i = 0; i < ROW_CELLS_MAX; i++) {
		const struct evidence *column = &unused->columns[i];
		bool strong = !named && column->words % (1U << FIRST_WEAK);
		bool denies = column->words >> FIRST_DENIAL;
		/* Among many names, "OK Telecom" and "Block Inc" are no actions. */
		bool actions = column->whole_words ||
			       2 * column->word_rows > unused->rows;

		if (!column->permits || column->permits == unused->rows ||
		    column->no_levels || !actions || !(denies || strong))
			continue;
		error_set(
			error,
			"'%s' in column %d permits this row, but other rows do not; choose the rows with",
			column->permit, i + 1);
		if (denies && column->whole_words == unused->rows)
			advise_denials(error, i, column->words);
		else
			error_add(error, " --where COLUMN=TEXT");
		return column->permit_line;
	}
	return 0;
}
