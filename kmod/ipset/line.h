/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Parsing one line of "ipset add", "del" or "test" into an entry and its ranges.
 */
#ifndef IPSET_LINE_H
#define IPSET_LINE_H

#include "entry.h"

/**
 * struct ipset_range - the IPv4 addresses or the ports that one part runs through
 * @given: the part is a range. Otherwise its one value is already in the key.
 * @first: the first, in host byte order
 * @last: the last
 */
struct ipset_range {
	bool given;
	u32 first;
	u32 last;
};

/**
 * struct ipset_line - a line that has been parsed
 * @set: the set
 * @action: what to do
 * @is_wildcard: it adds an interface's name as a wildcard
 * @number: the attribute with the line's number in its file, or NULL
 * @attrs: the line's attributes
 * @entry: the entry; its key changes as the ranges are run through
 * @ranges: one for each part of the set's type
 */
struct ipset_line {
	struct ipset_set *set;
	enum ipset_adt action;
	bool is_wildcard;
	const struct nlattr *number;
	struct nlattr *attrs[IPSET_ATTR_ADT_MAX + 1];
	struct ipset_entry entry;
	struct ipset_range ranges[IPSET_PARTS_MAX];
};

/*
 * Fill in a @line, which already has its set and action, from the attribute @data.
 * This does not change the set. Returns 0 or one of ipset's errors. After an error only
 * the line's number can be used, which is NULL if the attributes were malformed.
 */
int ipset_line_parse(struct ipset_line *line, const struct nlattr *data);

/* Return the place in the line's key of part @i of the type. */
static inline u8 *ipset_line_field(struct ipset_line *line, unsigned int i)
{
	return line->entry.key + line->set->layout.offsets[i];
}

#endif /* IPSET_LINE_H */
