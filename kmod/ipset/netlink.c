// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of ipset's netlink commands, the commands that only answer a question, and
 * the envelope of "add", "del" and "test".
 *
 * nfnetlink has checked that the sender has CAP_NET_ADMIN in the network namespace,
 * which any user has in a namespace of its own.
 */
#include <linux/module.h>

#include "command.h"
#include "dump.h"
#include "netlink.h"
#include "request.h"

/* Room for any answer that is not a listing or an error. */
#define ANSWER_SIZE 192

/* Begin an answer. Nothing that is put into it can fail for lack of room. */
static struct sk_buff *answer_begin(const struct ipset_command *command,
				    u8 protocol)
{
	const struct nlmsghdr *request = command->info->nlh;
	struct sk_buff *skb = nlmsg_new(ANSWER_SIZE, GFP_KERNEL);

	if (skb)
		ipset_message_begin(skb, command->skb, request->nlmsg_seq,
				    NFNL_MSG_TYPE(request->nlmsg_type), 0,
				    protocol);
	return skb;
}

static int answer_send(const struct ipset_command *command, struct sk_buff *skb)
{
	nlmsg_end(skb, (struct nlmsghdr *)skb->data);
	return nfnetlink_unicast(skb, command->info->net,
				 NETLINK_CB(command->skb).portid);
}

static u8 command_protocol(const struct ipset_command *command)
{
	return nla_get_u8(command->attrs[IPSET_ATTR_PROTOCOL]);
}

static int command_versions(const struct ipset_command *command)
{
	struct sk_buff *skb = answer_begin(command, IPSET_PROTOCOL);

	if (!skb)
		return -ENOMEM;
	nla_put_u8(skb, IPSET_ATTR_PROTOCOL_MIN, IPSET_PROTOCOL_MIN);
	return answer_send(command, skb);
}

static int command_type(const struct ipset_command *command)
{
	u8 family = nla_get_u8(command->attrs[IPSET_ATTR_FAMILY]);
	const struct ipset_type *type =
		ipset_type_find(nla_data(command->attrs[IPSET_ATTR_TYPENAME]),
				family);
	struct sk_buff *skb;

	if (!type)
		return -IPSET_ERR_FIND_TYPE;
	skb = answer_begin(command, command_protocol(command));
	if (!skb)
		return -ENOMEM;
	nla_put_string(skb, IPSET_ATTR_TYPENAME, type->name);
	nla_put_u8(skb, IPSET_ATTR_FAMILY, family);
	nla_put_u8(skb, IPSET_ATTR_REVISION, type->revision);
	nla_put_u8(skb, IPSET_ATTR_REVISION_MIN, 0);
	return answer_send(command, skb);
}

/* "ipset restore" asks this for every line, so it must stay cheap. */
static int command_header(const struct ipset_command *command)
{
	struct ipset_set *set = ipset_command_find(command, IPSET_ATTR_SETNAME);
	struct sk_buff *skb;

	if (!set)
		return -ENOENT;
	skb = answer_begin(command, command_protocol(command));
	if (!skb)
		return -ENOMEM;
	nla_put_string(skb, IPSET_ATTR_SETNAME, set->name);
	nla_put_string(skb, IPSET_ATTR_TYPENAME, ipset_set_type(set)->name);
	nla_put_u8(skb, IPSET_ATTR_FAMILY, set->options.format.family);
	nla_put_u8(skb, IPSET_ATTR_REVISION, set->options.settings.revision);
	return answer_send(command, skb);
}

static int command_index_of(const struct ipset_command *command)
{
	struct ipset_set *set = ipset_command_find(command, IPSET_ATTR_SETNAME);
	struct sk_buff *skb;

	if (!set)
		return -ENOENT;
	skb = answer_begin(command, command_protocol(command));
	if (!skb)
		return -ENOMEM;
	nla_put_u8(skb, IPSET_ATTR_FAMILY, set->options.format.family);
	nla_put_net16(skb, IPSET_ATTR_INDEX, htons(set->index));
	return answer_send(command, skb);
}

static int command_name_of(const struct ipset_command *command)
{
	u16 index = ipset_attr_u16(command->attrs[IPSET_ATTR_INDEX], 0);
	struct ipset_set *set = ipset_table_at(command->table, index);
	struct sk_buff *skb;

	if (!set)
		return -ENOENT;
	skb = answer_begin(command, command_protocol(command));
	if (!skb)
		return -ENOMEM;
	nla_put_string(skb, IPSET_ATTR_SETNAME, set->name);
	return answer_send(command, skb);
}

static int command_list(const struct ipset_command *command)
{
	return ipset_dump_start(command->skb, command->info, command->attrs);
}

/*
 * Report an error in one line of a restore. The client looks for the number of that line
 * in the copy of its request that comes with the error, in place of the request's own.
 */
static int command_blame_line(const struct ipset_command *command, int err,
			      const struct nlattr *line)
{
	const struct nlattr *own = command->attrs[IPSET_ATTR_LINENO];
	const struct nlmsghdr *request = command->info->nlh;
	size_t size = sizeof(err) + request->nlmsg_len;
	struct nlmsghdr *header;
	struct sk_buff *skb;
	u8 *payload;

	if (!own || !line || !nla_get_u32(line) || err == -EINTR)
		return err;
	skb = nlmsg_new(size, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);
	if (!skb)
		return err;
	header = nlmsg_put(skb, NETLINK_CB(command->skb).portid,
			   request->nlmsg_seq, NLMSG_ERROR, size, 0);
	payload = nlmsg_data(header);
	memcpy(payload, &err, sizeof(err));
	payload += sizeof(err);
	memcpy(payload, request, request->nlmsg_len);
	memcpy(payload + (nla_data(own) - (const void *)request),
	       nla_data(line), sizeof(u32));
	answer_send(command, skb);
	/* To netlink, this means that the request has been answered. */
	return -EINTR;
}

/* Carry out the one line of a request, or each of its lines until one fails. */
static int command_lines(const struct ipset_command *command,
			 struct ipset_set *set, enum ipset_adt action)
{
	const struct nlattr *one = command->attrs[IPSET_ATTR_DATA];
	const struct nlattr *many = command->attrs[IPSET_ATTR_ADT];
	struct ipset_request request = {
		.table = command->table,
		.set = set,
		.action = action,
		.exist = command->exist,
		.lines = one ?: nla_data(many),
		.left = one ? one->nla_len : nla_len(many),
	};
	int err = ipset_request_run(&request);

	return err && action != IPSET_TEST ?
		       command_blame_line(command, err, request.number) :
		       err;
}

static int command_update(const struct ipset_command *command,
			  enum ipset_adt action)
{
	const struct nlattr *const *attrs = command->attrs;
	struct ipset_table *table = command->table;
	struct ipset_set *set;
	bool is_list;
	int err;

	if (!attrs[IPSET_ATTR_DATA] == !attrs[IPSET_ATTR_ADT] ||
	    (attrs[IPSET_ATTR_ADT] && !attrs[IPSET_ATTR_LINENO]))
		return -IPSET_ERR_PROTOCOL;
	if (mutex_lock_killable(&table->lock))
		return -EINTR;
	set = ipset_command_find(command, IPSET_ATTR_SETNAME);
	if (!set) {
		mutex_unlock(&table->lock);
		return -ENOENT;
	}

	/* Writers run side by side, except in a list, which refers to other sets. */
	ipset_set_get(set);
	is_list = ipset_set_type(set)->method == IPSET_LIST;
	if (!is_list)
		mutex_unlock(&table->lock);
	err = command_lines(command, set, action);
	if (is_list)
		mutex_unlock(&table->lock);
	ipset_collect_comments(set);
	ipset_set_put(set);
	return err;
}

static int command_add(const struct ipset_command *command)
{
	return command_update(command, IPSET_ADD);
}

static int command_del(const struct ipset_command *command)
{
	return command_update(command, IPSET_DEL);
}

static int command_test(const struct ipset_command *command)
{
	struct ipset_set *set = ipset_command_find(command, IPSET_ATTR_SETNAME);

	return set ? command_lines(command, set, IPSET_TEST) : -ENOENT;
}

/**
 * struct command_row - a command
 * @run: carries it out
 * @needs: the attributes that a request must have, besides the protocol's version
 * @lowest: the lowest version of the protocol that has it
 * @unlocked: it is called without the namespace's lock
 */
struct command_row {
	int (*run)(const struct ipset_command *command);
	u64 needs;
	u8 lowest;
	bool unlocked;
};

#define NAME IPSET_ATTR(SETNAME)
#define NAMES (NAME | IPSET_ATTR(SETNAME2))
#define TYPE (IPSET_ATTR(TYPENAME) | IPSET_ATTR(FAMILY))

static const struct command_row commands[IPSET_MSG_MAX] = {
	[IPSET_CMD_PROTOCOL] = { command_versions, 0, 0, true },
	[IPSET_CMD_CREATE] = { ipset_command_create,
			       NAME | TYPE | IPSET_ATTR(REVISION), 6, false },
	[IPSET_CMD_DESTROY] = { ipset_command_destroy, 0, 6, false },
	[IPSET_CMD_FLUSH] = { ipset_command_flush, 0, 6, false },
	[IPSET_CMD_RENAME] = { ipset_command_rename, NAMES, 6, false },
	[IPSET_CMD_SWAP] = { ipset_command_swap, NAMES, 6, false },
	[IPSET_CMD_LIST] = { command_list, 0, 6, true },
	[IPSET_CMD_SAVE] = { command_list, 0, 6, true },
	[IPSET_CMD_ADD] = { command_add, NAME, 6, true },
	[IPSET_CMD_DEL] = { command_del, NAME, 6, true },
	[IPSET_CMD_TEST] = { command_test, NAME | IPSET_ATTR(DATA), 6, false },
	[IPSET_CMD_HEADER] = { command_header, NAME, 6, false },
	[IPSET_CMD_TYPE] = { command_type, TYPE, 6, true },
	[IPSET_CMD_GET_BYNAME] = { command_index_of, NAME, 7, false },
	[IPSET_CMD_GET_BYINDEX] = { command_name_of, IPSET_ATTR(INDEX), 7,
				    false },
};

static const struct nla_policy command_policy[IPSET_ATTR_CMD_MAX + 1] = {
	[IPSET_ATTR_PROTOCOL] = { .type = NLA_U8 },
	[IPSET_ATTR_SETNAME] = { .type = NLA_NUL_STRING,
				 .len = IPSET_MAXNAMELEN - 1 },
	/* This is also IPSET_ATTR_SETNAME2. */
	[IPSET_ATTR_TYPENAME] = { .type = NLA_NUL_STRING,
				  .len = IPSET_MAXNAMELEN - 1 },
	[IPSET_ATTR_REVISION] = { .type = NLA_U8 },
	[IPSET_ATTR_FAMILY] = { .type = NLA_U8 },
	[IPSET_ATTR_FLAGS] = { .type = NLA_U32 },
	[IPSET_ATTR_DATA] = { .type = NLA_NESTED },
	[IPSET_ATTR_ADT] = { .type = NLA_NESTED },
	[IPSET_ATTR_LINENO] = { .type = NLA_U32 },
	[IPSET_ATTR_INDEX] = { .type = NLA_U16 },
};

static bool command_is_complete(const struct command_row *row,
				const struct nlattr *const attrs[])
{
	const u64 nested = IPSET_ATTR(DATA) | IPSET_ATTR(ADT);
	u64 needs = row->needs | IPSET_ATTR(PROTOCOL);
	unsigned int type;

	for (type = 0; type <= IPSET_ATTR_CMD_MAX; type++) {
		if (!attrs[type] && needs & BIT_ULL(type))
			return false;
		if (attrs[type] && nested & BIT_ULL(type) &&
		    !(attrs[type]->nla_type & NLA_F_NESTED))
			return false;
	}
	return nla_get_u8(attrs[IPSET_ATTR_PROTOCOL]) >= row->lowest;
}

static int command_run(const struct command_row *row,
		       const struct ipset_command *command)
{
	int err;

	if (row->unlocked)
		return row->run(command);
	if (mutex_lock_killable(&command->table->lock))
		return -EINTR;
	err = row->run(command);
	mutex_unlock(&command->table->lock);
	return err;
}

static int command_receive(struct sk_buff *skb, const struct nfnl_info *info,
			   const struct nlattr *const attrs[])
{
	const struct command_row *row =
		&commands[NFNL_MSG_TYPE(info->nlh->nlmsg_type)];
	const struct ipset_command command = {
		.skb = skb,
		.info = info,
		.attrs = attrs,
		.table = ipset_table_of(info->net),
		.exist = !(info->nlh->nlmsg_flags & NLM_F_EXCL),
	};
	int err;

	if (!row->run)
		return -EOPNOTSUPP;
	if (!command_is_complete(row, attrs))
		return -IPSET_ERR_PROTOCOL;

	/*
	 * nfnetlink holds one lock for all namespaces, with which any user could hold
	 * up all others. Drop it. It also kept the module loaded, so do that ourselves.
	 */
	if (!try_module_get(THIS_MODULE))
		return -EINVAL;
	nfnl_unlock(NFNL_SUBSYS_IPSET);
	err = command_run(row, &command);
	nfnl_lock(NFNL_SUBSYS_IPSET);
	module_put(THIS_MODULE);
	/* -EAGAIN would have nfnetlink repeat the whole request. */
	return err == -EAGAIN ? -EBUSY : err;
}

static const struct nfnl_callback command_callbacks[IPSET_MSG_MAX] = {
	[0 ... IPSET_MSG_MAX - 1] = { .call = command_receive,
				      .type = NFNL_CB_MUTEX,
				      .attr_count = IPSET_ATTR_CMD_MAX,
				      .policy = command_policy },
};

static const struct nfnetlink_subsystem command_subsystem = {
	.name = "ip_set",
	.subsys_id = NFNL_SUBSYS_IPSET,
	.cb_count = IPSET_MSG_MAX,
	.cb = command_callbacks,
};

int ipset_netlink_register(void)
{
	return nfnetlink_subsys_register(&command_subsystem);
}

void ipset_netlink_unregister(void)
{
	nfnetlink_subsys_unregister(&command_subsystem);
}
