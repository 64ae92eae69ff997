// SPDX-License-Identifier: MIT
/*
 * LMDB on tmpfs, with integer keys, a writable map and no syncing. An update or
 * a batch is one transaction. Each thread renews one read transaction.
 */
#include <err.h>
#include <linux/magic.h>
#include <lmdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "native.h"

#define TMPFS "/dev/shm"

struct database {
	MDB_env *env;
	MDB_dbi dbi;
	struct MDB_txn *readers[THREADS_MAX];
};

/* Return false if the key was there, or was not. */
static bool check(int err)
{
	if (err && err != MDB_NOTFOUND && err != MDB_KEYEXIST)
		die("LMDB: %s", mdb_strerror(err));
	return !err;
}

/* Open an environment whose files are gone once it is closed. */
static void open_unlinked(MDB_env *env)
{
	char directory[] = TMPFS "/snapset-bench.XXXXXX", path[64];
	static bool warned;
	struct statfs fs;
	int err;

	if (!warned && (statfs(TMPFS, &fs) || fs.f_type != TMPFS_MAGIC)) {
		warnx("LMDB is at a disadvantage: " TMPFS " is not a tmpfs");
		warned = true;
	}
	if (!mkdtemp(directory))
		die("LMDB: cannot write to " TMPFS ": %m");
	err = mdb_env_open(env, directory,
			   MDB_NOSYNC | MDB_NOMETASYNC | MDB_WRITEMAP |
				   MDB_NOTLS,
			   0600);
	snprintf(path, sizeof(path), "%s/data.mdb", directory);
	unlink(path);
	snprintf(path, sizeof(path), "%s/lock.mdb", directory);
	unlink(path);
	rmdir(directory);
	check(err);
}

static void *lmdb_create(const struct kind *kind, size_t expected, size_t most)
{
	struct database *db = allocate(1, sizeof(*db));
	MDB_txn *txn;

	check(mdb_env_create(&db->env));
	/* The map is sparse. A stalled reader keeps pages from being reused. */
	check(mdb_env_set_mapsize(db->env, (16ULL << 30) + most * 64));
	open_unlinked(db->env);
	check(mdb_txn_begin(db->env, NULL, 0, &txn));
	check(mdb_dbi_open(txn, NULL, MDB_INTEGERKEY, &db->dbi));
	check(mdb_txn_commit(txn));
	return db;
}

static void lmdb_destroy(void *set)
{
	struct database *db = set;

	for (int i = 0; i < THREADS_MAX; i++)
		if (db->readers[i])
			mdb_txn_abort(db->readers[i]);
	mdb_env_close(db->env);
	free(db);
}

static MDB_txn *begin_reading(struct database *db)
{
	MDB_txn **txn = &db->readers[thread_slot];

	check(*txn ? mdb_txn_renew(*txn) :
		     mdb_txn_begin(db->env, NULL, MDB_RDONLY, txn));
	return *txn;
}

static size_t lmdb_batch(void *set, enum snapset_op op, const uint64_t *keys,
			 size_t count)
{
	struct database *db = set;
	size_t done = 0;
	MDB_txn *txn;

	if (op == SNAPSET_OP_LOOKUP)
		txn = begin_reading(db);
	else
		check(mdb_txn_begin(db->env, NULL, 0, &txn));

	for (size_t i = 0; i < count; i++) {
		MDB_val key = { sizeof(*keys), (void *)&keys[i] };
		MDB_val value = { 0, "" };

		if (op == SNAPSET_OP_LOOKUP)
			done += check(mdb_get(txn, db->dbi, &key, &value));
		else if (op == SNAPSET_OP_DELETE)
			done += check(mdb_del(txn, db->dbi, &key, NULL));
		else
			done += check(mdb_put(txn, db->dbi, &key, &value,
					      MDB_NOOVERWRITE));
	}

	if (op == SNAPSET_OP_LOOKUP)
		mdb_txn_reset(txn);
	else
		check(mdb_txn_commit(txn));
	return done;
}

static bool lmdb_apply(void *set, enum snapset_op op, uint64_t key)
{
	return lmdb_batch(set, op, &key, 1);
}

static struct digest walk(struct database *db, uint64_t from, uint64_t to,
			  struct digest digest)
{
	MDB_val key = { sizeof(from), &from }, value;
	MDB_txn *txn = begin_reading(db);
	MDB_cursor_op step = MDB_SET_RANGE;
	MDB_cursor *cursor;

	check(mdb_cursor_open(txn, db->dbi, &cursor));
	while (check(mdb_cursor_get(cursor, &key, &value, step))) {
		uint64_t number;

		memcpy(&number, key.mv_data, sizeof(number));
		if (number > to)
			break;
		digest_add(&digest, number);
		step = MDB_NEXT;
	}
	mdb_cursor_close(cursor);
	mdb_txn_reset(txn);
	return digest;
}

static struct digest lmdb_dump(void *set, struct digest digest)
{
	return walk(set, 0, UINT64_MAX, digest);
}

static struct digest lmdb_range(void *set, uint64_t from, uint64_t to)
{
	return walk(set, from, to, (struct digest){ 0 });
}

const struct kind lmdb_kind = {
	.name = "LMDB",
	.ordered = true,
	.bulk_load = true,
	.create = lmdb_create,
	.destroy = lmdb_destroy,
	.apply = lmdb_apply,
	.batch = lmdb_batch,
	.dump = lmdb_dump,
	.range = lmdb_range,
};
