// SPDX-License-Identifier: MIT
/*
 * liburcu's hash table, on the RCU flavour that the algorithms use, which is its
 * fastest. It starts with a bucket for each expected key.
 */
#define _LGPL_SOURCE
#include <stdlib.h>
#include <urcu/urcu-qsbr.h>
#include <urcu/rculfhash.h>

#include "native.h"

struct entry {
	struct cds_lfht_node node;
	uint64_t key;
	struct rcu_head rcu;
};

static struct entry *entry_of(struct cds_lfht_node *node)
{
	return caa_container_of(node, struct entry, node);
}

static int entry_matches(struct cds_lfht_node *node, const void *key)
{
	return entry_of(node)->key == *(const uint64_t *)key;
}

static void entry_free(struct rcu_head *rcu)
{
	free(caa_container_of(rcu, struct entry, rcu));
}

static void *lfht_create(const struct kind *kind, size_t expected, size_t most)
{
	int flags = CDS_LFHT_AUTO_RESIZE | CDS_LFHT_ACCOUNTING;
	unsigned long buckets = 1;
	struct cds_lfht *table;

	while (buckets < expected)
		buckets *= 2;
	table = cds_lfht_new_flavor(buckets, 1, 0, flags, &urcu_qsbr_flavor,
				    NULL);
	if (!table)
		die("cds_lfht: cannot create a table");
	return table;
}

static bool lfht_insert(struct cds_lfht *table, uint64_t key)
{
	struct entry *entry = malloc(sizeof(*entry));

	if (!entry)
		die("out of memory");
	cds_lfht_node_init(&entry->node);
	entry->key = key;
	if (cds_lfht_add_unique(table, scramble(key), entry_matches, &key,
				&entry->node) == &entry->node)
		return true;
	free(entry);
	return false;
}

static bool lfht_delete(struct cds_lfht *table, struct cds_lfht_node *node)
{
	if (cds_lfht_del(table, node))
		return false;
	urcu_qsbr_call_rcu(&entry_of(node)->rcu, entry_free);
	return true;
}

static bool lfht_apply(void *table, enum snapset_op op, uint64_t key)
{
	struct cds_lfht_iter iter;
	bool done;

	urcu_qsbr_read_lock();
	if (op == SNAPSET_OP_INSERT) {
		done = lfht_insert(table, key);
	} else {
		cds_lfht_lookup(table, scramble(key), entry_matches, &key,
				&iter);
		done = cds_lfht_iter_get_node(&iter);
		if (done && op == SNAPSET_OP_DELETE)
			done = lfht_delete(table,
					   cds_lfht_iter_get_node(&iter));
	}
	urcu_qsbr_read_unlock();
	urcu_qsbr_quiescent_state();
	return done;
}

static struct digest lfht_dump(void *table, struct digest digest)
{
	struct cds_lfht_iter iter;

	urcu_qsbr_read_lock();
	for (cds_lfht_first(table, &iter); cds_lfht_iter_get_node(&iter);
	     cds_lfht_next(table, &iter))
		digest_add(&digest,
			   entry_of(cds_lfht_iter_get_node(&iter))->key);
	urcu_qsbr_read_unlock();
	urcu_qsbr_quiescent_state();
	return digest;
}

static void lfht_settle(void *table)
{
	urcu_qsbr_barrier();
}

static void lfht_destroy(void *table)
{
	struct cds_lfht_iter iter;

	urcu_qsbr_read_lock();
	for (cds_lfht_first(table, &iter); cds_lfht_iter_get_node(&iter);
	     cds_lfht_next(table, &iter))
		lfht_delete(table, cds_lfht_iter_get_node(&iter));
	urcu_qsbr_read_unlock();
	/* This waits for any resize, which may be waiting for a grace period. */
	urcu_qsbr_thread_offline();
	if (cds_lfht_destroy(table, NULL))
		die("cds_lfht: cannot destroy a table");
	urcu_qsbr_thread_online();
	urcu_qsbr_barrier();
}

const struct kind lfht_kind = {
	.name = "cds_lfht",
	.create = lfht_create,
	.destroy = lfht_destroy,
	.apply = lfht_apply,
	.dump = lfht_dump,
	.settle = lfht_settle,
};
