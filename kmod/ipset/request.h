/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Carrying out the lines of "ipset add", "del" or "test", for each entry of the ranges
 * that they may contain.
 */
#ifndef IPSET_REQUEST_H
#define IPSET_REQUEST_H

#include "table.h"

/**
 * struct ipset_request - the lines of one message
 * @table: the namespace's sets, whose lock the caller holds for a test or a list:set
 * @set: the set, to which the caller has a reference
 * @action: %IPSET_ADD, %IPSET_DEL or %IPSET_TEST
 * @exist: the option -exist
 * @lines: the lines that remain, as consecutive attributes; it advances as they are read
 * @left: the length of @lines in bytes
 * @number: out: the attribute with the number of the line that has failed, if it has one
 */
struct ipset_request {
	struct ipset_table *table;
	struct ipset_set *set;
	enum ipset_adt action;
	bool exist;
	const struct nlattr *lines;
	int left;
	const struct nlattr *number;
};

/*
 * Carry out the lines in order until one fails; may sleep. Returns 0, one of ipset's
 * errors, or a negative errno. A test that finds nothing returns -IPSET_ERR_EXIST.
 */
int ipset_request_run(struct ipset_request *request);

/* Remove a set's unused comments if there are many, unless that would have to wait. */
void ipset_collect_comments(struct ipset_set *set);

#endif /* IPSET_REQUEST_H */
