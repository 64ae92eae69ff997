// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>
#include <linux/slab.h>
#include <net/sock.h>

#include "dump.h"
#include "list.h"
#include "listing.h"

/*
 * Which sets a dump has yet to list. Lists come last, so that "ipset restore" creates
 * their members first.
 */
enum dump_stage {
	DUMP_NAMED,
	DUMP_OTHERS,
	DUMP_LISTS,
	DUMP_FINISHED,
};

/**
 * struct dump - a dump under way
 * @table: the namespace's sets. The reader's socket keeps the namespace alive.
 * @account: is charged for the snapshots
 * @stage: an &enum dump_stage
 * @index: the lowest index that this stage has not yet looked at
 * @name: in %DUMP_NAMED, the set's name
 * @flags: IPSET_FLAG_LIST_*
 * @protocol: the version of the protocol that the reader speaks
 * @listing: the set that is being listed. Its snapshot is gone once it is finished.
 */
struct dump {
	struct ipset_table *table;
	struct snapset_account *account;
	enum dump_stage stage;
	unsigned long index;
	char name[IPSET_MAXNAMELEN];
	u32 flags;
	u8 protocol;
	struct ipset_listing listing;
};

/* Return the next set to list, NULL after the last, or an ERR_PTR(). */
static struct ipset_set *dump_next_set(struct dump *dump)
{
	struct ipset_set *set;

	if (dump->stage == DUMP_NAMED) {
		dump->stage = DUMP_FINISHED;
		return ipset_table_find(dump->table, dump->name) ?:
			       ERR_PTR(-ENOENT);
	}
	while (dump->stage != DUMP_FINISHED) {
		set = xa_find(&dump->table->by_index, &dump->index, ULONG_MAX,
			      XA_PRESENT);
		if (!set) {
			dump->stage++;
			dump->index = 0;
			continue;
		}
		dump->index++;
		if ((ipset_set_type(set)->method == IPSET_LIST) ==
		    (dump->stage == DUMP_LISTS))
			return set;
	}
	return NULL;
}

/* Begin the listing of the next set. Returns 1, 0 after the last, or a negative errno. */
static int dump_begin_set(struct dump *dump)
{
	struct ipset_table *table = dump->table;
	struct ipset_set *set;

	if (dump->stage == DUMP_FINISHED)
		return 0;
	if (mutex_lock_killable(&table->lock))
		return -EINTR;
	/* Members that have expired must not be listed as references. */
	if (dump->stage != DUMP_LISTS && !dump->index)
		ipset_lists_prune(table);
	set = dump_next_set(dump);
	if (IS_ERR_OR_NULL(set)) {
		mutex_unlock(&table->lock);
		return PTR_ERR_OR_ZERO(set);
	}
	return ipset_listing_take(&dump->listing, table, set, dump->flags) ?: 1;
}

/*
 * End a dump with an error. Netlink reports that in the message that ends every dump,
 * where ipset does not look, and would take a part of the sets for all of them. An error
 * quotes its request, of which ipset needs the command and the protocol's version.
 */
static int dump_fail(struct sk_buff *skb, struct netlink_callback *cb, int err)
{
	const struct dump *dump = cb->data;
	struct nlmsghdr *header, *request;

	header = nlmsg_put_answer(skb, cb, NLMSG_ERROR, sizeof(err), 0);
	request = ipset_message_begin(skb, cb->skb, cb->nlh->nlmsg_seq,
				      NFNL_MSG_TYPE(cb->nlh->nlmsg_type),
				      cb->nlh->nlmsg_flags, dump->protocol);
	if (WARN_ON_ONCE(!header || !request)) {
		skb_trim(skb, 0);
		return err;
	}
	*(int *)nlmsg_data(header) = err;
	nlmsg_end(skb, request);
	nlmsg_end(skb, header);
	return err;
}

/* Fill @skb with one message. A set's first has its header, and each has some entries. */
static int dump_next(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct dump *dump = cb->data;
	struct ipset_listing *listing = &dump->listing;
	bool is_first = !listing->entries;
	struct nlmsghdr *header;

	if (is_first) {
		int ret = dump_begin_set(dump);

		if (ret <= 0)
			return ret ? dump_fail(skb, cb, ret) : 0;
	}
	header = ipset_message_begin(skb, cb->skb, cb->nlh->nlmsg_seq,
				     IPSET_CMD_LIST, NLM_F_MULTI,
				     dump->protocol);
	/* An empty @skb has a page of room, so only a bug makes any of this fail. */
	if (WARN_ON_ONCE(
		    !header ||
		    nla_put_string(skb, IPSET_ATTR_SETNAME, listing->name) ||
		    (is_first && !(dump->flags & IPSET_FLAG_LIST_SETNAME) &&
		     !ipset_listing_put_header(skb, listing, dump->protocol)) ||
		    (listing->entries &&
		     !ipset_listing_put_entries(skb, listing)))) {
		skb_trim(skb, 0);
		return -EMSGSIZE;
	}
	nlmsg_end(skb, header);
	if (listing->done == listing->count)
		ipset_listing_end(listing);
	return skb->len;
}

static int dump_begin(struct netlink_callback *cb)
{
	const struct nlattr *const *attrs = cb->data;
	struct net *net = sock_net(cb->skb->sk);
	struct dump *dump = kzalloc(sizeof(*dump), SNAPSET_GFP);

	if (!dump)
		return -ENOMEM;
	dump->account = snapset_account_get_net(net);
	if (!dump->account) {
		kfree(dump);
		return -ENOMEM;
	}
	dump->listing.quota = &dump->account->bytes;
	dump->table = ipset_table_of(net);
	dump->protocol = nla_get_u8(attrs[IPSET_ATTR_PROTOCOL]);
	dump->flags = ipset_attr_u32(attrs[IPSET_ATTR_FLAGS], 0);
	dump->stage = attrs[IPSET_ATTR_SETNAME] ? DUMP_NAMED : DUMP_OTHERS;
	if (attrs[IPSET_ATTR_SETNAME])
		nla_strscpy(dump->name, attrs[IPSET_ATTR_SETNAME],
			    sizeof(dump->name));
	cb->data = dump;
	return 0;
}

static int dump_done(struct netlink_callback *cb)
{
	struct dump *dump = cb->data;

	ipset_listing_end(&dump->listing);
	snapset_account_put(dump->account);
	kfree(dump);
	return 0;
}

int ipset_dump_start(struct sk_buff *skb, const struct nfnl_info *info,
		     const struct nlattr *const attrs[])
{
	struct netlink_dump_control control = {
		.start = dump_begin,
		.dump = dump_next,
		.done = dump_done,
		.data = (void *)attrs,
		.module = THIS_MODULE,
	};

	return netlink_dump_start(info->sk, skb, info->nlh, &control);
}
