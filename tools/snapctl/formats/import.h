/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_IMPORT_H
#define SNAPCTL_FORMATS_IMPORT_H

#include <stdbool.h>
#include <stdint.h>

#include "formats/field.h"
#include "formats/reader.h"
#include "formats/savefile.h"
#include "formats/text.h"

/**
 * enum import_loss - what an import leaves behind
 * @LOSS_COMMENTS: comments on sets and entries
 * @LOSS_COUNTERS: counters of packets and bytes
 * @LOSS_SKBINFO: ipset's marks, priorities and queues
 * @LOSS_FORCEADD: ipset's eviction from a full set
 */
enum import_loss {
	LOSS_COMMENTS = 1 << 0,
	LOSS_COUNTERS = 1 << 1,
	LOSS_SKBINFO = 1 << 2,
	LOSS_FORCEADD = 1 << 3,
};

/**
 * struct import - the sets in another program's output
 * @reader: that output; zero the other members to begin
 * @error: receives the cause of a refusal
 * @notify: if set, is given each note about a set, with the set's name
 * @file: the sets, without owner or mode, and with time-outs counted from now
 * @current: the one that is being read, or NULL
 * @losses: a mask of &enum import_loss
 * @refused: how many sets were refused and passed over; see import_pass_over()
 * @token: the current token
 * @failed: a line could not be read
 * @marks: the characters that are tokens by themselves
 * @depth: how many braces among those marks are open
 * @skips_exist: ipset's option -exist, which may stand anywhere, is no token
 */
struct import {
	struct reader *reader;
	struct parse_error *error;
	void (*notify)(const char *set, const char *text);
	struct savefile file;
	struct saved_set *current;
	unsigned int losses;
	unsigned int refused;
	struct cell token;
	bool failed;
	const char *marks;
	int64_t depth;
	bool skips_exist;
	/* private: */
	const char *rest;
};

/* What the readers of both programs share. A bool result is false for a refusal. */
bool import_line(struct import *import);
bool import_token(struct import *import);
bool import_token_is(const struct import *import, const char *word);
bool import_token_in(const struct import *import, const char *words);
bool import_operand(struct import *import);
bool import_number(struct import *import, uint64_t *number);
bool import_duration(struct import *import, uint64_t *seconds);
bool import_refuse(struct import *import, const char *why);
bool import_find(struct import *import);
bool import_begin_set(struct import *import);
bool import_pass_over(struct import *import);
bool import_formats(struct import *import, const char *names,
		    struct field *key);
bool import_readdress(struct import *import, struct field *key,
		      enum snapset_format format);
void import_shape(struct import *import, struct field key, struct field value);
bool import_exception(struct import *import);
bool import_key(struct import *import, const char *p, const char *end);

#endif /* SNAPCTL_FORMATS_IMPORT_H */
