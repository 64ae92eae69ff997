// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bsearch.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <net/net_namespace.h>
#include <uapi/linux/netfilter/ipset/ip_set.h>

#include "../core/sets/call.h"
#include "../core/sets/create.h"
#include "../dev/account.h"
#include "comment.h"

/* The low bits of a key, which number the pieces of one comment. */
#define PIECE_BITS 4
#define PIECE_SIZE 24

/* So few unused comments are not worth a collection. */
#define COMMENTS_SLACK 32

/* An entry of the table. The last piece of a comment is padded with zeros. */
struct comment_piece {
	u64 key;
	char text[PIECE_SIZE];
};

static_assert(DIV_ROUND_UP(IPSET_MAX_COMMENT_SIZE, PIECE_SIZE) <=
	      BIT(PIECE_BITS));

/**
 * struct ipset_comments - a table of comments
 * @pieces: a set of &struct comment_piece
 * @last_id: the highest ID that has been given out
 * @count: how many comments are stored
 */
struct ipset_comments {
	struct snapset_set pieces;
	atomic64_t last_id;
	atomic64_t count;
};

struct ipset_comments *ipset_comments_create(struct snapset_quota *quota)
{
	static const struct snapset_shape shape = {
		.type = SNAPSET_TYPE_SKIPLIST,
		.key_format = SNAPSET_FORMAT_U64,
		.key_size = sizeof(u64),
		.value_format = SNAPSET_FORMAT_STRING,
		.value_size = PIECE_SIZE,
	};
	struct ipset_comments *comments = kzalloc(sizeof(*comments),
						  SNAPSET_GFP);
	int err;

	if (!comments)
		return ERR_PTR(-ENOMEM);
	err = snapset_set_init(&comments->pieces, &shape, NULL, quota);
	if (!err)
		return comments;
	kfree(comments);
	return ERR_PTR(err);
}

void ipset_comments_destroy(struct ipset_comments *comments)
{
	if (comments)
		snapset_set_destroy(&comments->pieces);
	kfree(comments);
}

int ipset_comments_add(struct ipset_comments *comments, const char *text,
		       u64 *id)
{
	size_t at, length = strnlen(text, IPSET_MAX_COMMENT_SIZE);
	struct comment_piece piece;

	*id = atomic64_inc_return(&comments->last_id);
	piece.key = *id << PIECE_BITS;
	for (at = 0; at < length; at += PIECE_SIZE, piece.key++) {
		int ret;

		memcpy_and_pad(piece.text, PIECE_SIZE, text + at, length - at,
			       0);
		ret = snapset_set_apply(&comments->pieces, SNAPSET_OP_INSERT,
					&piece.key, piece.text, NULL);
		if (ret < 0)
			return ret;
		if (!at)
			atomic64_inc(&comments->count);
	}
	return 0;
}

u64 ipset_comments_bytes(struct ipset_comments *comments)
{
	struct snapset_stats stats;

	return snapset_set_stats(&comments->pieces, &stats) ? 0 : stats.bytes;
}

static const struct comment_piece *
comment_pieces(const struct snapset_snapshot *snapshot)
{
	return (const void *)snapset_image_entry(&snapshot->image, 0);
}

static int comment_compare(const void *key, const void *piece)
{
	u64 a = *(const u64 *)key, b = *(const u64 *)piece;

	return (a > b) - (a < b);
}

/* Return the index of a comment's first piece in a snapshot, or -1. */
static long comment_find(const struct snapset_snapshot *snapshot, u64 id)
{
	const struct comment_piece *first, *pieces = comment_pieces(snapshot);
	u64 key = id << PIECE_BITS;

	first = bsearch(&key, pieces, snapshot->image.count, sizeof(*pieces),
			comment_compare);
	return first ? first - pieces : -1;
}

bool ipset_comments_read(const struct snapset_snapshot *snapshot, u64 id,
			 char *text)
{
	const struct comment_piece *pieces = comment_pieces(snapshot);
	long i, first = comment_find(snapshot, id);
	size_t length = 0;

	if (first < 0)
		return false;
	for (i = first; i < (long)snapshot->image.count &&
			pieces[i].key >> PIECE_BITS == id;
	     i++) {
		size_t size = min_t(size_t, PIECE_SIZE,
				    IPSET_MAX_COMMENT_SIZE - length);

		memcpy(text + length, pieces[i].text, size);
		length += size;
	}
	text[length] = 0;
	return length;
}

struct snapset_snapshot *
ipset_comments_snapshot(struct ipset_comments *comments,
			struct snapset_quota *quota)
{
	bool shared;

	return snapset_snapshot_take(&comments->pieces, NULL, NULL, quota,
				     &shared);
}

/*
 * A collection's snapshots count against no quota, or a user at the limit could never
 * get back under it. They are short-lived, and smaller than the sets that they are of.
 */
static struct snapset_quota *comments_no_quota(void)
{
	return &snapset_account_get_net(&init_net)->bytes;
}

/* Set the bit in @used of each first piece of @table to which @entries refers. */
static int comments_mark(const struct snapset_snapshot *table,
			 struct snapset_set *entries, unsigned int offset,
			 unsigned long *used)
{
	struct snapset_snapshot *snapshot;
	bool shared;
	size_t i;

	snapshot = snapset_snapshot_take(entries, NULL, NULL,
					 comments_no_quota(), &shared);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	for (i = 0; i < snapshot->image.count; i++) {
		const u8 *entry = snapset_image_entry(&snapshot->image, i);
		long first = comment_find(table,
					  *(const u64 *)(entry + offset));

		if (first >= 0)
			__set_bit(first, used);
		cond_resched();
	}
	snapset_snapshot_put(snapshot, comments_no_quota());
	return 0;
}

/* Delete each comment of @table whose first piece has no bit in @used. */
static void comments_sweep(struct ipset_comments *comments,
			   const struct snapset_snapshot *table,
			   const unsigned long *used)
{
	const struct comment_piece *pieces = comment_pieces(table);
	bool keep = false;
	size_t i;

	for (i = 0; i < table->image.count; i++) {
		u64 key = pieces[i].key;
		bool is_first = !(key & GENMASK(PIECE_BITS - 1, 0));

		cond_resched();
		if (is_first)
			keep = test_bit(i, used);
		if (keep)
			continue;
		if (snapset_set_apply(&comments->pieces, SNAPSET_OP_DELETE,
				      &key, NULL, NULL) < 0)
			return;
		if (is_first)
			atomic64_dec(&comments->count);
	}
}

/* A failure only leaves the garbage for the next time. */
void ipset_comments_collect(struct ipset_comments *comments,
			    struct snapset_set *entries, unsigned int offset)
{
	u64 count, generation, stored = atomic64_read(&comments->count);
	struct snapset_snapshot *table;
	unsigned long *used;

	if (snapset_set_count(entries, &count, &generation) ||
	    stored <= 2 * count + COMMENTS_SLACK)
		return;
	table = ipset_comments_snapshot(comments, comments_no_quota());
	if (IS_ERR(table))
		return;
	used = kvcalloc(BITS_TO_LONGS(table->image.count), sizeof(*used),
			SNAPSET_GFP);
	if (used && !comments_mark(table, entries, offset, used))
		comments_sweep(comments, table, used);
	kvfree(used);
	snapset_snapshot_put(table, comments_no_quota());
}
