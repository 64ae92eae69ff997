// SPDX-License-Identifier: GPL-2.0-only
/*
 * Creating, destroying, flushing, renaming and swapping sets.
 */
#include "command.h"
#include "list.h"
#include "request.h"

int ipset_command_create(const struct ipset_command *command)
{
	struct ipset_options options;
	struct ipset_set *set;
	int err = ipset_options_parse(&options, command->attrs);

	if (err)
		return err;
	set = ipset_command_find(command, IPSET_ATTR_SETNAME);
	if (set)
		return command->exist && ipset_options_agree(&options,
							     &set->options) ?
			       0 :
			       -EEXIST;

	set = ipset_set_create(command->info->net, &options);
	if (IS_ERR(set))
		return PTR_ERR(set);
	err = ipset_table_add(command->table, set,
			      nla_data(command->attrs[IPSET_ATTR_SETNAME]));
	if (err)
		ipset_set_put(set);
	return err;
}

static int manage_destroy(struct ipset_table *table, struct ipset_set *set,
			  bool force)
{
	if (!ipset_table_remove(table, set, force))
		return -IPSET_ERR_BUSY;
	ipset_list_release(table, set);
	ipset_set_put(set);
	return 0;
}

static int manage_destroy_all(struct ipset_table *table, bool force)
{
	struct ipset_set *set;
	unsigned long index;
	int err = 0;

	xa_for_each(&table->by_index, index, set) {
		err = manage_destroy(table, set, force) ?: err;
		cond_resched();
	}
	return err;
}

void ipset_destroy_all(struct ipset_table *table)
{
	mutex_lock(&table->lock);
	manage_destroy_all(table, true);
	mutex_unlock(&table->lock);
}

int ipset_command_destroy(const struct ipset_command *command)
{
	struct ipset_table *table = command->table;
	struct ipset_set *set;
	unsigned long index;

	ipset_lists_prune(table);
	if (command->attrs[IPSET_ATTR_SETNAME]) {
		set = ipset_command_find(command, IPSET_ATTR_SETNAME);
		if (!set)
			return command->exist ? 0 : -ENOENT;
		return manage_destroy(table, set, false);
	}
	/* Destroy all sets or none. Only a rule that is added just now can spoil that. */
	xa_for_each(&table->by_index, index, set)
		if (ipset_set_references(set))
			return -IPSET_ERR_BUSY;
	return manage_destroy_all(table, false);
}

/* Clearing takes two grace periods. Only a list needs the namespace's lock meanwhile. */
static int manage_flush(struct ipset_table *table, struct ipset_set *set)
{
	bool is_list = ipset_set_type(set)->method == IPSET_LIST;
	int err;

	ipset_set_get(set);
	if (!is_list)
		mutex_unlock(&table->lock);
	err = ipset_set_clear(set);
	ipset_collect_comments(set);
	if (!is_list)
		mutex_lock(&table->lock);
	else if (!err)
		ipset_list_release(table, set);
	ipset_set_put(set);
	return err;
}

int ipset_command_flush(const struct ipset_command *command)
{
	struct ipset_set *set;
	unsigned long index;
	int err;

	if (command->attrs[IPSET_ATTR_SETNAME]) {
		set = ipset_command_find(command, IPSET_ATTR_SETNAME);
		return set ? manage_flush(command->table, set) : -ENOENT;
	}
	xa_for_each(&command->table->by_index, index, set) {
		err = manage_flush(command->table, set);
		if (err)
			return err;
		cond_resched();
	}
	return 0;
}

int ipset_command_rename(const struct ipset_command *command)
{
	struct ipset_set *set = ipset_command_find(command, IPSET_ATTR_SETNAME);

	if (!set)
		return -ENOENT;
	ipset_lists_prune(command->table);
	if (ipset_set_references(set))
		return -IPSET_ERR_REFERENCED;
	if (ipset_command_find(command, IPSET_ATTR_SETNAME2))
		return -IPSET_ERR_EXIST_SETNAME2;
	ipset_table_rename(command->table, set,
			   nla_data(command->attrs[IPSET_ATTR_SETNAME2]));
	return 0;
}

int ipset_command_swap(const struct ipset_command *command)
{
	struct ipset_set *a = ipset_command_find(command, IPSET_ATTR_SETNAME);
	struct ipset_set *b = ipset_command_find(command, IPSET_ATTR_SETNAME2);

	if (!a)
		return -ENOENT;
	if (!b)
		return -IPSET_ERR_EXIST_SETNAME2;
	if (!ipset_types_can_swap(ipset_set_type(a), ipset_set_type(b)) ||
	    a->options.format.family != b->options.format.family)
		return -IPSET_ERR_TYPE_MISMATCH;
	return ipset_table_swap(command->table, a, b);
}
