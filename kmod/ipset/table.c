// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>

#include "table.h"

/* Marks an index to which no new rule may refer for the moment. */
#define TABLE_BARRED XA_MARK_1

unsigned int ipset_table_id __read_mostly;

void ipset_table_init(struct ipset_table *table)
{
	xa_init_flags(&table->by_index, XA_FLAGS_ALLOC | XA_FLAGS_ACCOUNT);
	mutex_init(&table->lock);
	table->by_name = RB_ROOT;
	INIT_LIST_HEAD(&table->lists);
}

static int table_compare(const void *name, const struct rb_node *node)
{
	return strcmp(name, rb_entry(node, struct ipset_set, by_name)->name);
}

static bool table_less(struct rb_node *a, const struct rb_node *b)
{
	return table_compare(rb_entry(a, struct ipset_set, by_name)->name, b) <
	       0;
}

struct ipset_set *ipset_table_find(struct ipset_table *table, const char *name)
{
	lockdep_assert_held(&table->lock);
	return rb_entry_safe(rb_find(name, &table->by_name, table_compare),
			     struct ipset_set, by_name);
}

static void table_link(struct ipset_table *table, struct ipset_set *set,
		       const char *name)
{
	strscpy_pad(set->name, name, sizeof(set->name));
	rb_add(&set->by_name, &table->by_name, table_less);
}

int ipset_table_add(struct ipset_table *table, struct ipset_set *set,
		    const char *name)
{
	u32 index;
	int err = xa_alloc(&table->by_index, &index, set,
			   XA_LIMIT(0, IPSET_INVALID_ID - 1), SNAPSET_GFP);

	if (err)
		return err == -EBUSY ? -IPSET_ERR_MAX_SETS : err;
	set->index = index;
	table_link(table, set, name);
	if (ipset_set_type(set)->method == IPSET_LIST)
		list_add(&set->in_lists, &table->lists);
	snapset_netns_set_name(set->object, name);
	/* To unload the module would destroy the set without a word. */
	__module_get(THIS_MODULE);
	return 0;
}

bool ipset_table_remove(struct ipset_table *table, struct ipset_set *set,
			bool force)
{
	bool removes;

	xa_lock(&table->by_index);
	removes = force || !set->object->rules;
	if (removes)
		__xa_erase(&table->by_index, set->index);
	xa_unlock(&table->by_index);
	if (!removes)
		return false;

	rb_erase(&set->by_name, &table->by_name);
	list_del(&set->in_lists);
	snapset_netns_remove_name(set->object);
	module_put(THIS_MODULE);
	return true;
}

void ipset_table_rename(struct ipset_table *table, struct ipset_set *set,
			const char *name)
{
	rb_erase(&set->by_name, &table->by_name);
	table_link(table, set, name);
	snapset_netns_set_name(set->object, name);
}

/* Put each set in the other's place. A packet finds either set whole. */
static void table_swap_places(struct ipset_table *table, struct ipset_set *a,
			      struct ipset_set *b)
{
	char name[IPSET_MAXNAMELEN];
	u32 rules;

	xa_lock(&table->by_index);
	swap(a->index, b->index);
	/* Both places are taken, so these need no memory. */
	__xa_store(&table->by_index, a->index, a, GFP_NOWAIT);
	__xa_store(&table->by_index, b->index, b, GFP_NOWAIT);
	rules = a->object->rules;
	WRITE_ONCE(a->object->rules, b->object->rules);
	WRITE_ONCE(b->object->rules, rules);
	xa_unlock(&table->by_index);

	rb_erase(&a->by_name, &table->by_name);
	rb_erase(&b->by_name, &table->by_name);
	memcpy(name, a->name, sizeof(name));
	table_link(table, a, b->name);
	table_link(table, b, name);
	snapset_netns_swap_names(a->object, b->object);
}

/*
 * If no packet can reach a set, bar new rules from it until table_admit_rules(), and return
 * true.
 */
static bool table_bar_rules(struct ipset_table *table, struct ipset_set *set)
{
	bool bars;

	xa_lock(&table->by_index);
	bars = !set->object->rules && !snapset_netns_has_handles(set->object);
	if (bars)
		__xa_set_mark(&table->by_index, set->index, TABLE_BARRED);
	xa_unlock(&table->by_index);
	return bars;
}

static void table_admit_rules(struct ipset_table *table, struct ipset_set *set)
{
	xa_clear_mark(&table->by_index, set->index, TABLE_BARRED);
}

/*
 * Descriptors and BPF handles refer to a set itself. For them to see the new entries, as
 * the rules do, two sets have to exchange their entries instead of their places. But that
 * is slow, needs two sets of one format, and stops all calls on the second meanwhile.
 */
int ipset_table_swap(struct ipset_table *table, struct ipset_set *a,
		     struct ipset_set *b)
{
	bool exchanges;
	int err;

	if (a == b)
		return 0;
	exchanges = (snapset_netns_is_open(a->object) ||
		     snapset_netns_is_open(b->object)) &&
		    ipset_set_type(a)->method != IPSET_LIST &&
		    !memcmp(&a->options.format, &b->options.format,
			    sizeof(a->options.format));
	if (exchanges && !table_bar_rules(table, b)) {
		swap(a, b);
		exchanges = table_bar_rules(table, b);
	}
	if (exchanges) {
		/* After an earlier swap, packets of @b's former rules may still be in it. */
		synchronize_net();
		err = ipset_set_exchange(a, b);
		table_admit_rules(table, b);
		return err;
	}

	/* A BPF program must not be left with the old list, without anybody's knowing. */
	if (snapset_netns_has_handles(a->object) ||
	    snapset_netns_has_handles(b->object))
		return -EBUSY;
	table_swap_places(table, a, b);
	return 0;
}

bool ipset_table_hold(struct ipset_table *table, ip_set_id_t index)
{
	struct ipset_set *set;

	xa_lock(&table->by_index);
	set = ipset_table_at(table, index);
	if (set && xa_get_mark(&table->by_index, index, TABLE_BARRED))
		set = NULL;
	if (set)
		WRITE_ONCE(set->object->rules, set->object->rules + 1);
	xa_unlock(&table->by_index);
	return set;
}

void ipset_table_release(struct ipset_table *table, ip_set_id_t index)
{
	struct ipset_set *set;

	/* A dying namespace may lose its sets before its rules. */
	xa_lock(&table->by_index);
	set = ipset_table_at(table, index);
	if (set)
		WRITE_ONCE(set->object->rules, set->object->rules - 1);
	xa_unlock(&table->by_index);
}
