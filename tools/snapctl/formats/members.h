/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_MEMBERS_H
#define SNAPCTL_FORMATS_MEMBERS_H

#include <stdbool.h>
#include <stdint.h>

#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/text.h"

#define MEMBERS_DEPTH_MAX 64
#define MEMBER_NAME_SIZE 128

/**
 * struct json_level - an array or an object that has not been closed yet
 * @closer: the character that closes it
 * @name: the member whose value is being read; an array has that of its parent
 * @wanted: that member is among the names
 */
struct json_level {
	char closer;
	char name[MEMBER_NAME_SIZE];
	bool wanted;
};

/**
 * struct members - any JSON, in which the keys are the values of some members
 * @names: their names, with commas between them; zero the rest to begin
 */
struct members {
	const char *names;
	/* private: */
	uint64_t seen; /* a bit for each of the names */
	enum {
		EXPECT_VALUE,
		EXPECT_FIRST,
		EXPECT_NAME,
		EXPECT_COLON,
		EXPECT_COMMA
	} expect;
	int depth;
	struct json_level levels[MEMBERS_DEPTH_MAX + 1];
};

enum reader_result members_next(struct members *members, struct reader *reader,
				struct entries *entries,
				struct parse_error *error);
bool members_missing(const struct members *members, struct parse_error *error);
void members_suggest(struct reader *reader, struct entries *entries,
		     struct parse_error *error);

#endif /* SNAPCTL_FORMATS_MEMBERS_H */
