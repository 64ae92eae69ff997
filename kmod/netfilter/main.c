// SPDX-License-Identifier: GPL-2.0-only
/*
 * The "snapset" match and the "SNAPSET" target.
 *
 * A new rule carries a file descriptor of its set, which proves that the rule's
 * author may use the set. But legacy iptables changes a table by handing in a copy
 * of all its rules and then destroying the old ones, and whoever does that may have
 * no access to the sets of the rules that are already there. So a rule is bound to
 * its set only once, and is given an ID. A copy that comes back with that ID needs
 * no descriptor, and shares the original's &struct xt_snapset_rule.
 */
#include <linux/module.h>
#include <linux/netfilter/x_tables.h>
#include <linux/netfilter/xt_snapset.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/xarray.h>

#include "../dev/rule.h"
#include "key.h"

/* The size of the fields of &struct xt_snapset_info that say what a rule does. */
#define RULE_TEXT_SIZE offsetof(struct xt_snapset_info, fd)

/**
 * struct xt_snapset_rule - the state that all copies of a rule share
 * @hold: the reference to the set, which also keeps the set from being destroyed
 * @reader: makes a key of each packet
 * @packets: for a value of several numbers, the index of the one that counts packets
 * @bytes: and of the one that counts their bytes; either is -1 if there is none
 * @copies: the number of copies of the rule in xtables
 * @net: the rule's network namespace. This holds no reference, so it is only ever
 *	compared.
 * @text: the first %RULE_TEXT_SIZE bytes of the rule's &struct xt_snapset_info. A
 *	copy must have the same, or it could turn a match into an update.
 */
struct xt_snapset_rule {
	struct snapset_rule hold;
	struct xt_snapset_reader reader;
	s8 packets;
	s8 bytes;
	refcount_t copies;
	const struct net *net;
	u8 text[RULE_TEXT_SIZE];
};

/*
 * All rules, by ID. A rule's last reference is dropped under the xarray's lock, so
 * a rule that is found under that lock is still alive.
 */
static DEFINE_XARRAY_ALLOC1(rules);

static const char *rule_name(const struct xt_snapset_info *info)
{
	return info->flags & XT_SNAPSET_EXTENDED ? info->extended.name :
						   info->name;
}

static u8 rule_netmask(const struct xt_snapset_info *info)
{
	return info->flags & XT_SNAPSET_EXTENDED ? info->extended.netmask : 0;
}

/* Check the fields of a rule from userspace that do not depend on its set. */
static bool rule_is_valid(const struct xt_snapset_info *info, u8 family)
{
	bool extended = info->flags & XT_SNAPSET_EXTENDED;
	size_t room = extended ? sizeof(info->extended.name) :
				 sizeof(info->name);
	unsigned int i, fields = xt_snapset_fields(info);
	u8 netmask = rule_netmask(info);
	u16 allowed = XT_SNAPSET_MORE_FIELDS | XT_SNAPSET_EXTENDED;

	if (fields > SNAPSET_KEY_FIELDS_MAX ||
	    netmask > (family == NFPROTO_IPV4 ? 32 : 128) ||
	    (netmask && info->action == XT_SNAPSET_MATCH))
		return false;
	for (i = 0; i < fields; i++)
		allowed |= XT_SNAPSET_DST_OF(i);

	switch (info->action) {
	case XT_SNAPSET_MATCH:
		allowed |= XT_SNAPSET_INVERT | XT_SNAPSET_COUNTERS;
		break;
	case XT_SNAPSET_ADD:
		allowed |= XT_SNAPSET_TIMEOUT;
		break;
	case XT_SNAPSET_DELETE:
		break;
	case XT_SNAPSET_COUNT:
		allowed |= XT_SNAPSET_TIMEOUT | XT_SNAPSET_BYTES;
		break;
	default:
		return false;
	}
	if (!extended)
		allowed &= XT_SNAPSET_BASIC_FLAGS;
	return !(info->flags & ~allowed) &&
	       (!info->timeout || info->flags & XT_SNAPSET_TIMEOUT) &&
	       strnlen(rule_name(info), room) < room;
}

/*
 * Find the sums "packets" and "bytes" in a value of several numbers. Returns whether it
 * has either, and whether merging zero into each other number leaves that as it is.
 */
static bool rule_find_counters(struct xt_snapset_rule *rule,
			       const struct snapset_fields *fields)
{
	unsigned int i;

	rule->packets = -1;
	rule->bytes = -1;
	for (i = 0; i < fields->count; i++) {
		const struct snapset_field *field = &fields->field[i];

		if (field->role == SNAPSET_ROLE_MIN ||
		    field->role == SNAPSET_ROLE_LAST)
			return false;
		if (field->role != SNAPSET_ROLE_SUM)
			continue;
		if (!strcmp(field->name, "packets"))
			rule->packets = field->offset / sizeof(u64);
		else if (!strcmp(field->name, "bytes"))
			rule->bytes = field->offset / sizeof(u64);
	}
	return rule->packets >= 0 || rule->bytes >= 0;
}

/* Whether the values and deadlines of a set can do what the rule asks. */
static bool rule_suits(struct xt_snapset_rule *rule,
		       const struct xt_snapset_info *info,
		       const struct snapset_set *set)
{
	const struct snapset_shape *shape = &set->layout.shape;

	if (info->flags & XT_SNAPSET_COUNTERS)
		return rule_find_counters(rule, &set->fields);
	if (info->action == XT_SNAPSET_COUNT &&
	    shape->value_format != SNAPSET_FORMAT_U64 &&
	    (info->flags & XT_SNAPSET_BYTES ||
	     !rule_find_counters(rule, &set->fields)))
		return false;
	return !(info->flags & XT_SNAPSET_TIMEOUT) ||
	       shape->flags & SNAPSET_SHAPE_DEADLINES;
}

/* Bind a new rule to the set of its descriptor, and give the rule an ID. */
static int rule_create(struct xt_snapset_info *info, struct net *net, u8 family)
{
	const struct snapset_set *set;
	struct xt_snapset_rule *rule;
	int err;

	rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);
	if (!rule)
		return -ENOMEM;
	err = snapset_rule_bind(&rule->hold, info->fd, rule_name(info),
				xt_snapset_writes(info), net);
	if (err)
		goto err_free;

	set = &rule->hold.object->set;
	refcount_set(&rule->copies, 1);
	rule->net = net;
	memcpy(rule->text, info, RULE_TEXT_SIZE);
	if (rule_suits(rule, info, set) &&
	    xt_snapset_reader_init(&rule->reader, info, family,
				   rule_netmask(info), &set->fields))
		err = xa_alloc(&rules, &info->id, rule, xa_limit_31b,
			       GFP_KERNEL);
	else
		err = -EPROTOTYPE;
	if (err)
		goto err_unbind;
	info->fd = -1;
	info->rule = rule;
	return 0;

err_unbind:
	snapset_rule_unbind(&rule->hold);
err_free:
	kfree(rule);
	return err;
}

/* Attach a copy to the existing rule whose ID it bears, if the two are the same. */
static int rule_share(struct xt_snapset_info *info, struct net *net, u8 family)
{
	struct xt_snapset_rule *rule;
	int err = -ESTALE;

	xa_lock(&rules);
	rule = xa_load(&rules, info->id);
	if (rule && rule->net == net && rule->reader.family == family &&
	    !memcmp(rule->text, info, RULE_TEXT_SIZE)) {
		refcount_inc(&rule->copies);
		info->rule = rule;
		err = 0;
	}
	xa_unlock(&rules);
	return err;
}

static int rule_get(struct xt_snapset_info *info, struct net *net, u8 family)
{
	if (!rule_is_valid(info, family))
		return -EINVAL;
	return info->id ? rule_share(info, net, family) :
			  rule_create(info, net, family);
}

static void rule_put(const struct xt_snapset_info *info)
{
	struct xt_snapset_rule *rule = info->rule;
	bool last;

	xa_lock(&rules);
	last = refcount_dec_and_test(&rule->copies);
	if (last)
		__xa_erase(&rules, info->id);
	xa_unlock(&rules);
	if (!last)
		return;
	snapset_rule_unbind(&rule->hold);
	kfree(rule);
}

/* Merge a packet of @length bytes into an entry's "packets" and "bytes" by @op. */
static int rule_merge(const struct xt_snapset_rule *rule, enum snapset_op op,
		      void *key, u64 length, u64 *deadline)
{
	u64 numbers[SNAPSET_VALUE_FIELDS_MAX] = {};

	if (rule->packets >= 0)
		numbers[rule->packets] = 1;
	if (rule->bytes >= 0)
		numbers[rule->bytes] = length;
	return snapset_rule_apply(&rule->hold, op, key, numbers, deadline);
}

static bool snapset_mt(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct xt_snapset_info *info = par->matchinfo;
	const struct xt_snapset_rule *rule = info->rule;
	bool invert = info->flags & XT_SNAPSET_INVERT;
	struct xt_snapset_key key __uninitialized;
	int ret;

	if (!xt_snapset_key_read(&key, &rule->reader, skb, par, true))
		return invert;
	if (info->flags & XT_SNAPSET_COUNTERS) {
		ret = rule_merge(rule, SNAPSET_OP_MATCH_MERGE, &key, skb->len,
				 NULL);
		/* A packet that cannot be counted must still match. */
		if (likely(ret >= 0))
			return (ret == SNAPSET_PRESENT) != invert;
	}
	ret = snapset_rule_test(&rule->hold, &key);
	return (ret == SNAPSET_PRESENT) != invert;
}

static int snapset_mt_check(const struct xt_mtchk_param *par)
{
	struct xt_snapset_info *info = par->matchinfo;

	if (info->action != XT_SNAPSET_MATCH)
		return -EINVAL;
	return rule_get(info, par->net, par->family);
}

static void snapset_mt_destroy(const struct xt_mtdtor_param *par)
{
	rule_put(par->matchinfo);
}

/* The deadline for an entry that the rule stores now, or 0 for the set's default. */
static u64 rule_deadline(const struct xt_snapset_info *info)
{
	if (!(info->flags & XT_SNAPSET_TIMEOUT))
		return 0;
	if (!info->timeout)
		return SNAPSET_NEVER;
	return ktime_get_boottime_ns() + (u64)info->timeout * NSEC_PER_SEC;
}

/* Count a packet of @length bytes in the entry of @key, by one increment or merge. */
static void rule_count(const struct xt_snapset_info *info, void *key,
		       u64 length, u64 *deadline)
{
	const struct xt_snapset_rule *rule = info->rule;
	u64 amount = info->flags & XT_SNAPSET_BYTES ? length : 1;

	if (rule->hold.object->set.layout.shape.value_format ==
	    SNAPSET_FORMAT_U64)
		snapset_rule_apply(&rule->hold, SNAPSET_OP_INCREMENT, key,
				   &amount, deadline);
	else
		rule_merge(rule, SNAPSET_OP_MERGE, key, length, deadline);
}

/* An update that fails is counted in the set's statistics, and the packet goes on. */
static unsigned int snapset_tg(struct sk_buff *skb,
			       const struct xt_action_param *par)
{
	static const u8 zeros[SNAPSET_VALUE_MAX];
	const struct xt_snapset_info *info = par->targinfo;
	const struct snapset_rule *hold = &info->rule->hold;
	u64 deadline = rule_deadline(info);
	struct xt_snapset_key key __uninitialized;

	if (!xt_snapset_key_read(&key, &info->rule->reader, skb, par, false))
		return XT_CONTINUE;

	switch (info->action) {
	case XT_SNAPSET_ADD:
		snapset_rule_apply(hold, SNAPSET_OP_RENEW, &key, (void *)zeros,
				   &deadline);
		break;
	case XT_SNAPSET_DELETE:
		snapset_rule_apply(hold, SNAPSET_OP_DELETE, &key, NULL, NULL);
		break;
	case XT_SNAPSET_COUNT:
		rule_count(info, &key, skb->len, &deadline);
		break;
	}
	return XT_CONTINUE;
}

static int snapset_tg_check(const struct xt_tgchk_param *par)
{
	struct xt_snapset_info *info = par->targinfo;

	if (info->action == XT_SNAPSET_MATCH)
		return -EINVAL;
	return rule_get(info, par->net, par->family);
}

static void snapset_tg_destroy(const struct xt_tgdtor_param *par)
{
	rule_put(par->targinfo);
}

/*
 * Each family is registered by itself. NFPROTO_UNSPEC would also admit rules of
 * arptables and ebtables, whose frames have no IP header to read.
 */
static struct xt_match snapset_matches[] __read_mostly = {
	{
		.name = "snapset",
		.family = NFPROTO_IPV4,
		.match = snapset_mt,
		.matchsize = sizeof(struct xt_snapset_info),
		.usersize = offsetof(struct xt_snapset_info, rule),
		.checkentry = snapset_mt_check,
		.destroy = snapset_mt_destroy,
		.me = THIS_MODULE,
	},
	{
		.name = "snapset",
		.family = NFPROTO_IPV6,
		.match = snapset_mt,
		.matchsize = sizeof(struct xt_snapset_info),
		.usersize = offsetof(struct xt_snapset_info, rule),
		.checkentry = snapset_mt_check,
		.destroy = snapset_mt_destroy,
		.me = THIS_MODULE,
	},
};

static struct xt_target snapset_targets[] __read_mostly = {
	{
		.name = "SNAPSET",
		.family = NFPROTO_IPV4,
		.target = snapset_tg,
		.targetsize = sizeof(struct xt_snapset_info),
		.usersize = offsetof(struct xt_snapset_info, rule),
		.checkentry = snapset_tg_check,
		.destroy = snapset_tg_destroy,
		.me = THIS_MODULE,
	},
	{
		.name = "SNAPSET",
		.family = NFPROTO_IPV6,
		.target = snapset_tg,
		.targetsize = sizeof(struct xt_snapset_info),
		.usersize = offsetof(struct xt_snapset_info, rule),
		.checkentry = snapset_tg_check,
		.destroy = snapset_tg_destroy,
		.me = THIS_MODULE,
	},
};

static int __init xt_snapset_init(void)
{
	int err;

	err = xt_register_matches(snapset_matches, ARRAY_SIZE(snapset_matches));
	if (err)
		return err;
	err = xt_register_targets(snapset_targets, ARRAY_SIZE(snapset_targets));
	if (err)
		xt_unregister_matches(snapset_matches,
				      ARRAY_SIZE(snapset_matches));
	return err;
}

static void __exit xt_snapset_exit(void)
{
	xt_unregister_targets(snapset_targets, ARRAY_SIZE(snapset_targets));
	xt_unregister_matches(snapset_matches, ARRAY_SIZE(snapset_matches));
	xa_destroy(&rules);
}

module_init(xt_snapset_init);
module_exit(xt_snapset_exit);

MODULE_DESCRIPTION("Xtables: match and update snapset's sets");
MODULE_LICENSE("GPL");
MODULE_VERSION(SNAPSET_VERSION);
MODULE_ALIAS("ipt_snapset");
MODULE_ALIAS("ip6t_snapset");
MODULE_ALIAS("ipt_SNAPSET");
MODULE_ALIAS("ip6t_SNAPSET");
