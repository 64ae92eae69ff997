/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One line of "ipset add", "del" or "test": parsing it, and carrying it out for each
 * entry of the ranges that it may contain.
 */
#ifndef IPSET_REQUEST_H
#define IPSET_REQUEST_H

#include "table.h"

/**
 * ipset_request_run() - carry out one line; may sleep
 * @table: the namespace's sets, whose lock the caller holds for a test or a list:set
 * @set: the set, to which the caller has a reference
 * @action: %IPSET_ADD, %IPSET_DEL or %IPSET_TEST
 * @exist: the option -exist
 * @data: the line's attribute, of type %IPSET_ATTR_DATA
 * @line: receives the attribute with the line's number, or NULL
 *
 * Return: 0, one of ipset's errors, or a negative errno. A test that finds nothing
 * returns -IPSET_ERR_EXIST.
 */
int ipset_request_run(struct ipset_table *table, struct ipset_set *set,
		      enum ipset_adt action, bool exist,
		      const struct nlattr *data, const struct nlattr **line);

/* Remove a set's unused comments if there are many, unless that would have to wait. */
void ipset_collect_comments(struct ipset_set *set);

#endif /* IPSET_REQUEST_H */
