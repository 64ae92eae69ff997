// SPDX-License-Identifier: MIT
/*
 * Turns the rows of a table into entries, once its columns are known.
 */
#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/number.h"
#include "formats/table.h"

static bool refuse(const struct table *table, const char *why)
{
	return error_quote(table->error, table->reader->line,
			   table->reader->line_end, "%s", why);
}

/* A quoted cell may go on in the lines that follow. */
static bool split_row(struct table *table)
{
	struct reader *reader = table->reader;
	struct row *row = &table->row;
	const char *p = reader->whole, *end = reader->whole_end;

	if (row_split(row, p, end, end))
		return true;
	p = reader_look_ahead(reader, &end, table->error);
	if (!p)
		return false;
	if (!row_split(row, p, reader->whole_end, end) ||
	    row->end - p > READER_LINE_MAX || memchr(p, 0, row->end - p))
		return refuse(table, "has no closing quote at a cell's end");
	table->resume = row->end;
	return true;
}

/* The text of a --where is compared in any case, or is a range such as 0-127. */
static bool cell_matches(const struct cell *cell, const char *text)
{
	const char *dash = strchr(text, '-');
	uint64_t n, least, most;

	return cell_equals(cell, text, strlen(text)) ||
	       (dash && !number_parse(text, dash, &least) &&
		!number_parse(dash + 1, strchr(dash, 0), &most) &&
		!number_parse(cell->p, cell->end, &n) && least <= n &&
		n <= most);
}

/* Each column that a --where names must match one of the texts given for it. */
static bool is_wanted(const struct table *table)
{
	const int *columns = table->columns;
	bool matches = true;

	for (int i = COLUMN_WHERE;
	     matches && i < COLUMN_ROLES && columns[i] >= 0; i++) {
		matches = false;
		for (int j = COLUMN_WHERE; j < COLUMN_ROLES; j++)
			matches |=
				columns[j] == columns[i] &&
				cell_matches(row_cell(&table->row, columns[i]),
					     table->syntax->columns[j].text);
	}
	return matches;
}

/* Whether the row has the cell for a role. Only a value may be empty. */
static bool has_cell(const struct table *table, enum column_role role)
{
	int column = table->columns[role];

	if (column >= table->row.count)
		return refuse(table, "has no column") ||
		       error_add(table->error, " %d", column + 1);
	if (role == COLUMN_VALUE || !cell_is_empty(&table->row.cells[column]))
		return true;
	return refuse(table, "has no key") ||
	       error_add(table->error, ": column %d is empty", column + 1);
}

/* For --column A-, this commits all of the row's keys but the last, or none. */
static bool draft_keys(struct table *table, const struct cell *cell)
{
	const struct cell *last = &table->row.cells[table->row.used - 1];
	struct entries *entries = table->entries;
	size_t count = entries->count;

	if (table->syntax->keys_to_end && table->row.count == ROW_CELLS_MAX)
		return refuse(table, "has too many columns: split the line");
	while (entries_draft_key(entries, cell->p, cell->end, cell->origin,
				 table->error)) {
		if (!table->syntax->keys_to_end || cell == last)
			return true;
		entries_commit(entries);
		while (cell_is_empty(++cell))
			;
	}
	entries->count = count;
	return false;
}

bool cell_is_netmask(const struct cell *address, const struct cell *cell)
{
	struct snapset_ip first, mask;

	return text_begins(cell->p, cell->end, "255.") &&
	       !ip_parse(cell_key(address), address->end, &first) &&
	       !ip_parse(cell->p, cell->end, &mask) &&
	       range_netmask_length(&first, &mask);
}

/* Reads a decimal number of up to 128 bits into zeroed big-endian bytes. */
static bool parse_wide(const struct cell *cell, uint8_t bytes[16])
{
	unsigned int carry = !text_is_digits(cell->p, cell->end);

	for (const char *p = cell->p; p < cell->end && !carry; p++) {
		carry = *p - '0';
		for (int i = 16; i--; carry >>= 8) {
			carry += bytes[i] * 10;
			bytes[i] = carry;
		}
	}
	return !carry;
}

/* For --column A-B, A/B and A+B: writes two cells as one key, and drafts that. */
static bool draft_pair(struct table *table, const struct cell *a)
{
	const struct cell *b = row_cell(&table->row,
					table->columns[COLUMN_SECOND]);
	char text[2 * CELL_KEY_MAX], *to, join = table->syntax->join;
	uint8_t first[16] = {}, last[16] = {}, zeros[12] = {};
	uint32_t ipv4;
	uint64_t count;

	if (join != '/' && !has_cell(table, COLUMN_SECOND))
		return false;
	if (a->end - a->p >= CELL_KEY_MAX || b->end - b->p >= CELL_KEY_MAX)
		return refuse(table, "has a cell that is too long for a key");
	/* The last range of a table may well run from x.x.x.0 to the very end. */
	if (join == '-' && cell_is_netmask(a, b) &&
	    (memcmp(a->end - 2, ".0", 2) || memcmp(b->end - 3, "255", 3)))
		return refuse(table, "has a netmask, which --column A/B reads");
	to = mempcpy(text, a->p, a->end - a->p);
	if (join == '+' && !ipv4_parse(cell_key(a), a->end, (uint8_t *)&ipv4)) {
		if (number_parse(b->p, b->end, &count) ||
		    count - 1 > UINT32_MAX - ntohl(ipv4))
			return refuse(table, "has no count that ends in IPv4");
		ipv4 = htonl(ntohl(ipv4) + count - 1);
		to = ipv4_to_text(stpcpy(to, "-"), (uint8_t *)&ipv4);
	} else if (join == '-' && parse_wide(a, first) && parse_wide(b, last)) {
		/* Numbers of up to 32 bits are IPv4, and longer ones IPv6. */
		int at = memcmp(first, zeros, 12) || memcmp(last, zeros, 12) ?
				 0 :
				 12;
		typeof(ipv4_to_text) *put = at ? ipv4_to_text : ipv6_to_text;

		to = put(stpcpy(put(text, first + at), "-"), last + at);
	} else if (!cell_is_empty(b)) {
		/* A length may bring its own slash. */
		if (join == '-' || *b->p != '/')
			*to++ = join == '-' ? '-' : '/';
		to = mempcpy(to, b->p, b->end - b->p);
	}
	return entries_draft_key(table->entries, text, to, FIELD_BARE,
				 table->error);
}

/* Drafts the entry of the current line, or no keys if the row is to be ignored. */
bool table_draft(struct table *table)
{
	struct entries *entries = table->entries;
	const struct row *row = &table->row;
	const struct cell *key = &row->cells[table->columns[COLUMN_KEY]];
	int value = table->columns[COLUMN_VALUE];

	entries->drafted = 0;
	if (!split_row(table))
		return false;
	if ((!row->used && !row->timeout.p) || !is_wanted(table))
		return true;
	if (row->timed && !row->timeout.p)
		return refuse(table, "has no time-out in a last column");
	if (!has_cell(table, COLUMN_KEY) ||
	    !(table->syntax->join ? draft_pair(table, key) :
				    draft_keys(table, key)) ||
	    (row->timed &&
	     !entries_draft_timeout(entries, &row->timeout, table->error)))
		return false;
	if (value < 0)
		return true;
	/* The value may have been cut in two by a separator within it. */
	if (value == table->width - 1 && row->used > table->width)
		return refuse(
			table,
			"has more columns than the first row: put a value with a separator in double quotes");
	return has_cell(table, COLUMN_VALUE) &&
	       entries_draft_value(entries, &row->cells[value], table->error);
}
