// SPDX-License-Identifier: MIT
/*
 * --member: takes the keys out of JSON of any structure, such as the lists that
 * cloud providers publish. It reads a token at a time, in constant memory. Several
 * documents may follow each other, as in JSON Lines.
 */
#include <stdio.h>
#include <string.h>

#include "formats/members.h"
#include "formats/tokens.h"

/* Returns the position of a name in a list with commas, or -1. */
static int find_name(const char *names, const char *name)
{
	for (int i = 0;; i++) {
		const char *end = strchrnul(names, ',');

		if (text_equals(names, end, name))
			return i;
		if (!*end)
			return -1;
		names = end + 1;
	}
}

static bool take_name(struct members *members, struct tokens *tokens)
{
	struct json_level *level = &members->levels[members->depth];
	struct scalar name;
	int position;

	name.length = 0;
	if (!token_take(tokens, '"'))
		return token_misplaced(tokens, "a member's name");
	if (!token_string(tokens, &name))
		return false;
	if (name.length >= MEMBER_NAME_SIZE)
		name.length = MEMBER_NAME_SIZE - 1;
	*(char *)mempcpy(level->name, name.text, name.length) = '\0';
	position = find_name(members->names, level->name);
	level->wanted = position >= 0;
	if (level->wanted)
		members->seen |= 1ULL << position;
	members->expect = EXPECT_COLON;
	return true;
}

static bool open_level(struct members *members, struct tokens *tokens)
{
	struct json_level *level = &members->levels[members->depth];

	if (members->depth == MEMBERS_DEPTH_MAX)
		return error_set(tokens->error,
				 "the JSON is nested more than %d levels deep",
				 MEMBERS_DEPTH_MAX);
	level[1] = *level;
	level[1].closer = *tokens->p++ == '[' ? ']' : '}';
	members->depth++;
	members->expect = EXPECT_FIRST;
	return true;
}

static bool take_word(struct tokens *tokens, const char *word)
{
	if (!text_begins(tokens->p, tokens->end, word))
		return false;
	tokens->p += strlen(word);
	return true;
}

static bool take_value(struct members *members, struct tokens *tokens,
		       struct scalar *scalar)
{
	if (tokens->p < tokens->end && (*tokens->p == '[' || *tokens->p == '{'))
		return open_level(members, tokens);
	if (!members->depth)
		return token_misplaced(tokens, "an array or an object");
	members->expect = EXPECT_COMMA;
	return take_word(tokens, "null") || take_word(tokens, "true") ||
	       take_word(tokens, "false") || token_scalar(tokens, scalar);
}

/* Takes one token. If that is a string or a number as a value, @scalar gets it. */
static bool take_token(struct members *members, struct tokens *tokens,
		       struct scalar *scalar)
{
	char closer = members->levels[members->depth].closer;

	if ((members->expect == EXPECT_FIRST ||
	     members->expect == EXPECT_COMMA) &&
	    token_take(tokens, closer)) {
		members->expect = --members->depth ? EXPECT_COMMA :
						     EXPECT_VALUE;
		return true;
	}
	if (members->expect == EXPECT_COMMA) {
		members->expect = closer == '}' ? EXPECT_NAME : EXPECT_VALUE;
		return token_take(tokens, ',') ||
		       token_misplaced(tokens, closer == '}' ? "a comma or }" :
							       "a comma or ]");
	}
	if (members->expect == EXPECT_COLON) {
		members->expect = EXPECT_VALUE;
		return token_take(tokens, ':') ||
		       token_misplaced(tokens, "a colon");
	}
	if (members->expect != EXPECT_VALUE && closer == '}')
		return take_name(members, tokens);
	return take_value(members, tokens, scalar);
}

/* Reads up to the next value that is a string or a number. */
static enum reader_result next_scalar(struct members *members,
				      struct reader *reader,
				      struct scalar *scalar,
				      struct parse_error *error)
{
	struct tokens tokens = { .error = error };

	for (scalar->given = false; !scalar->given;) {
		if (!token_find(&tokens, reader))
			return READER_BAD_FILE;
		if (tokens.p == tokens.end && !members->depth)
			return READER_END;
		if (!take_token(members, &tokens, scalar))
			return READER_BAD_FILE;
		reader_advance(reader, tokens.p);
	}
	return READER_LINE;
}

static bool draft_scalar(struct entries *entries, const struct scalar *scalar,
			 struct parse_error *error)
{
	const char *end = scalar->text + scalar->length;

	if (scalar->length > SCALAR_MAX - 4)
		return error_quote(error, scalar->text, end, "is too long");
	if (!text_is_utf8(scalar->text, end))
		return error_set(
			error, "the file is not UTF-8: convert it with iconv");
	return entries_draft_key(entries, scalar->text, end, FIELD_RAW, error);
}

/* Returns whether any of the names has not come. If so, @error says which. */
bool members_missing(const struct members *members, struct parse_error *error)
{
	const char *name = members->names, *before = "";

	error_set(error, "the JSON has no member");
	for (int i = 0;; i++) {
		const char *end = strchrnul(name, ',');

		if (!(members->seen & 1ULL << i)) {
			error_add(error, "%s '%.*s'", before, (int)(end - name),
				  name);
			before = " and no";
		}
		if (!*end)
			return *before;
		name = end + 1;
	}
}

/**
 * members_next() - append the next key of a JSON file
 * @members: the members that hold keys, alone or in arrays
 * @reader: the input, which is for nothing else
 * @entries: an array without values
 * @error: receives the cause of a refusal
 *
 * Return: as reader_next(). A bad key is a bad line. Bad JSON is a bad file, and
 * so is JSON without any of the members, which is probably an error message.
 */
enum reader_result members_next(struct members *members, struct reader *reader,
				struct entries *entries,
				struct parse_error *error)
{
	enum reader_result result;
	struct scalar scalar;

	do {
		result = next_scalar(members, reader, &scalar, error);
	} while (result == READER_LINE &&
		 !members->levels[members->depth].wanted);
	if (result == READER_END && !members->seen) {
		members_missing(members, error);
		error_add(
			error,
			"; without --member, the members that hold keys are listed");
		return READER_BAD_FILE;
	}
	if (result != READER_LINE)
		return result;
	if (!draft_scalar(entries, &scalar, error))
		return READER_BAD_LINE;
	entries_commit(entries);
	return READER_LINE;
}

/**
 * members_suggest() - name the members that hold keys, in JSON that is no dump
 * @reader: the input, at an object, which may be within an array
 * @entries: the array that the keys would go to
 * @error: has the cause of a refusal, which is replaced if there are such members
 */
void members_suggest(struct reader *reader, struct entries *entries,
		     struct parse_error *error)
{
	struct members members = { .names = "" };
	uint64_t line = reader->number;
	char names[sizeof(error->why) - 160] = "";
	struct tokens tokens = { .error = &(struct parse_error){} };
	bool complete = true;
	struct scalar scalar;

	while (token_find(&tokens, reader) && tokens.p < tokens.end) {
		const char *name = members.levels[members.depth].name;
		size_t used = strlen(names);

		scalar.given = false;
		/* Pass the punctuation of any array around the first object. */
		if (!members.depth && *tokens.p && strchr(",]", *tokens.p))
			tokens.p++;
		else if (!take_token(&members, &tokens, &scalar))
			break;
		reader_advance(reader, tokens.p);
		if (!scalar.given || !*name || find_name(names, name) >= 0 ||
		    !draft_scalar(entries, &scalar, tokens.error))
			continue;
		if (used + 1 + strlen(name) < sizeof(names))
			stpcpy(stpcpy(names + used, used ? "," : ""), name);
		else
			complete = false;
	}
	reader->number = line;
	/* A damaged dump is best described by the first refusal. */
	if (!*names || find_name(names, "key") >= 0)
		return;
	if (entries->shape.value_size)
		error_add(error,
			  "; other JSON can only fill a set without values");
	else
		error_set(
			error,
			"this JSON is not a dump; choose among the members that hold keys, or take %s with --member %s",
			complete ? "them all" : "the first of them", names);
}
