// SPDX-License-Identifier: GPL-2.0-only
#include <linux/rculist.h>
#include <linux/slab.h>

#include "list.h"

/**
 * struct list_position - what "before NAME" or "after NAME" says in a request
 * @given: the request has one of them
 * @before: it is "before"
 * @neighbour: the member NAME, or NULL if that set is not in the list
 */
struct list_position {
	bool given;
	bool before;
	struct ipset_member *neighbour;
};

static void list_drop(struct ipset_table *table, struct ipset_member *member)
{
	list_del_rcu(&member->node);
	ipset_table_release(table, member->index);
	kfree_rcu(member, rcu);
}

void ipset_list_release(struct ipset_table *table, struct ipset_set *list)
{
	struct ipset_member *member, *next;

	list_for_each_entry_safe(member, next, &list->members, node)
		list_drop(table, member);
}

static void list_prune(struct ipset_table *table, struct ipset_set *list)
{
	struct ipset_member *member, *next;

	if (!list->options.format.timed)
		return;
	list_for_each_entry_safe(member, next, &list->members, node) {
		if (snapset_set_apply(&list->object->set, SNAPSET_OP_LOOKUP,
				      member->name, NULL,
				      NULL) == SNAPSET_ABSENT)
			list_drop(table, member);
		cond_resched();
	}
}

void ipset_lists_prune(struct ipset_table *table)
{
	struct ipset_set *list;

	list_for_each_entry(list, &table->lists, in_lists)
		list_prune(table, list);
}

static struct ipset_member *list_find(struct ipset_set *list,
				      const struct ipset_set *set)
{
	struct ipset_member *member;

	list_for_each_entry(member, &list->members, node)
		if (member->index == set->index)
			return member;
	return NULL;
}

static struct ipset_set *list_set_named(struct ipset_table *table,
					const struct nlattr *attr)
{
	char name[IPSET_MAXNAMELEN];

	return nla_strscpy(name, attr, sizeof(name)) < 0 ?
		       NULL :
		       ipset_table_find(table, name);
}

static int list_parse_position(struct ipset_table *table,
			       struct ipset_set *list, struct nlattr **attrs,
			       struct list_position *position)
{
	const struct ipset_set *set;

	position->given = attrs[IPSET_ATTR_NAMEREF];
	position->before = ipset_attr_u32(attrs[IPSET_ATTR_CADT_FLAGS], 0) &
			   IPSET_FLAG_BEFORE;
	position->neighbour = NULL;
	if (!position->given)
		return position->before ? -IPSET_ERR_BEFORE : 0;
	set = list_set_named(table, attrs[IPSET_ATTR_NAMEREF]);
	if (!set)
		return -IPSET_ERR_NAMEREF;
	position->neighbour = list_find(list, set);
	return 0;
}

/* Whether @member, which may be NULL, is in the list, and where @position says. */
static bool list_is_at(const struct ipset_member *member,
		       const struct list_position *position)
{
	if (!member || !position->given)
		return member;
	return position->neighbour &&
	       (position->before ? member->node.next : member->node.prev) ==
		       &position->neighbour->node;
}

/* Add a set that is no member yet. Packets see it once it has both a place and an entry. */
static int list_insert(struct ipset_table *table, struct ipset_set *list,
		       const struct ipset_set *set,
		       const struct list_position *position,
		       const struct ipset_entry *entry)
{
	struct ipset_member *member = kzalloc(sizeof(*member), SNAPSET_GFP);
	int err;

	if (!member)
		return -ENOMEM;
	memcpy(member->name, set->name, sizeof(member->name));
	member->index = set->index;
	ipset_table_hold(table, set->index);
	if (!position->given)
		list_add_tail_rcu(&member->node, &list->members);
	else if (position->before)
		list_add_tail_rcu(&member->node, &position->neighbour->node);
	else
		list_add_rcu(&member->node, &position->neighbour->node);

	err = ipset_entry_add(list, entry);
	if (err)
		list_drop(table, member);
	return err;
}

int ipset_list_apply(struct ipset_table *table, struct ipset_set *list,
		     enum ipset_adt action, struct nlattr **attrs,
		     struct ipset_entry *entry)
{
	struct ipset_set *set = list_set_named(table, attrs[IPSET_ATTR_NAME]);
	struct list_position position;
	struct ipset_member *member;
	int err;

	if (!set)
		return -IPSET_ERR_NAME;
	if (ipset_set_type(set)->method == IPSET_LIST)
		return -IPSET_ERR_LOOP;
	list_prune(table, list);
	err = list_parse_position(table, list, attrs, &position);
	if (err)
		return err;
	member = list_find(list, set);
	memcpy(entry->key, set->name, sizeof(set->name));

	if (action == IPSET_ADD) {
		if (position.given &&
		    (!position.neighbour || position.neighbour == member))
			return -IPSET_ERR_REF_EXIST;
		return member ? ipset_entry_add(list, entry) :
				list_insert(table, list, set, &position, entry);
	}
	if (!list_is_at(member, &position))
		return action == IPSET_DEL && position.given ?
			       -IPSET_ERR_REF_EXIST :
			       -IPSET_ERR_EXIST;
	if (action == IPSET_TEST)
		return 0;
	err = ipset_entry_del(list, entry);
	if (!err || err == -IPSET_ERR_EXIST)
		list_drop(table, member);
	return err;
}
