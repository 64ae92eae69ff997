/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The text of a set's comments. An entry holds only its comment's ID, so an update
 * never copies the text. The text is in a second, unnamed set, cut into pieces whose
 * keys are the ID and the piece's number.
 *
 * Entries can expire, be evicted, or be deleted through the device, and none of these
 * tells us. So unused comments are collected as garbage, once they outnumber the
 * entries. IDs are never used twice, and an entry whose ID is unknown has no comment.
 */
#ifndef IPSET_COMMENT_H
#define IPSET_COMMENT_H

#include "../core/sets/snapshot.h"

struct ipset_comments;

/* Make an empty table, charged to @quota. Returns it, or an ERR_PTR(). */
struct ipset_comments *ipset_comments_create(struct snapset_quota *quota);

/* Free a table. Ignores NULL. */
void ipset_comments_destroy(struct ipset_comments *comments);

/* Store a text that is not empty, and give its @id. Returns 0 or a negative errno. */
int ipset_comments_add(struct ipset_comments *comments, const char *text,
		       u64 *id);

/* The memory that a table takes. */
u64 ipset_comments_bytes(struct ipset_comments *comments);

/*
 * If enough of the comments may be unused, remove those whose ID is not at @offset in
 * any entry of @entries. Nobody may be about to store an ID there.
 */
void ipset_comments_collect(struct ipset_comments *comments,
			    struct snapset_set *entries, unsigned int offset);

/* Take a snapshot of a table, as snapset_snapshot_take() does. */
struct snapset_snapshot *
ipset_comments_snapshot(struct ipset_comments *comments,
			struct snapset_quota *quota);

/*
 * Copy a comment out of such a snapshot into @text, which has room for
 * %IPSET_MAX_COMMENT_SIZE bytes and a NUL. Returns false if there is no such comment.
 */
bool ipset_comments_read(const struct snapset_snapshot *snapshot, u64 id,
			 char *text);

#endif /* IPSET_COMMENT_H */
