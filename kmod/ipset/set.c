// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making a set of snapset's out of ipset's options, and what is done to a set as a whole.
 */
#include <linux/slab.h>

#include "comment.h"
#include "set.h"

static struct workqueue_struct *set_workqueue;

/*
 * The field of each &enum ipset_number. A packet is counted by merging zero into all
 * but the counters, so the others have rules by which zero changes nothing.
 */
static const struct snapset_field set_numbers[IPSET_NUMBERS] = {
	[IPSET_PACKETS] = { SNAPSET_ROLE_SUM, .name = "packets" },
	[IPSET_BYTES] = { SNAPSET_ROLE_SUM, .name = "bytes" },
	[IPSET_COMMENT] = { SNAPSET_ROLE_MAX, .name = "comment" },
	[IPSET_SKBMARK] = { SNAPSET_ROLE_OR, .name = "skbmark" },
	[IPSET_SKBPRIO] = { SNAPSET_ROLE_OR, .name = "skbprio" },
	[IPSET_MAC] = { SNAPSET_ROLE_MAX, .name = "mac" },
	[IPSET_PENDING] = { SNAPSET_ROLE_MAX, .name = "pending" },
};

/* The format of each &enum ipset_part, for IPv4 and for IPv6. */
static const u16 set_formats[][2] = {
	[IPSET_PART_IP] = { SNAPSET_FORMAT_IPV4, SNAPSET_FORMAT_IPV6 },
	[IPSET_PART_NET] = { SNAPSET_FORMAT_NET4, SNAPSET_FORMAT_NET6 },
	[IPSET_PART_PORT] = { SNAPSET_FORMAT_PORT, SNAPSET_FORMAT_PORT },
	[IPSET_PART_NUMBER] = { SNAPSET_FORMAT_U64, SNAPSET_FORMAT_U64 },
	[IPSET_PART_MAC] = { SNAPSET_FORMAT_MAC, SNAPSET_FORMAT_MAC },
	[IPSET_PART_MARK] = { SNAPSET_FORMAT_MARK, SNAPSET_FORMAT_MARK },
	[IPSET_PART_IFACE] = { SNAPSET_FORMAT_IFACE, SNAPSET_FORMAT_IFACE },
	[IPSET_PART_NAME] = { SNAPSET_FORMAT_STRING, SNAPSET_FORMAT_STRING },
};

int ipset_sets_init(void)
{
	set_workqueue = alloc_workqueue("snapset_ipset", WQ_UNBOUND, 0);
	return set_workqueue ? 0 : -ENOMEM;
}

void ipset_sets_exit(void)
{
	rcu_barrier();
	destroy_workqueue(set_workqueue);
}

static unsigned int set_key_parts(const struct ipset_type *type)
{
	return ipset_type_parts(type) - ipset_type_learns_mac(type);
}

static void set_describe_key(const struct ipset_format *format,
			     struct snapset_fields *fields)
{
	unsigned int i;

	for (i = 0; i < set_key_parts(format->type); i++) {
		enum ipset_part part = format->type->parts[i];

		fields->field[fields->count++] = (struct snapset_field){
			.role = part == IPSET_PART_NET ? SNAPSET_ROLE_PREFIX :
							 SNAPSET_ROLE_KEY,
			.format = set_formats[part]
					     [format->family == NFPROTO_IPV6],
			.size = part == IPSET_PART_NAME ? IPSET_MAXNAMELEN : 0,
		};
	}
	if (ipset_type_has(format->type, IPSET_PART_IFACE))
		fields->field[fields->count++] = (struct snapset_field){
			.role = SNAPSET_ROLE_KEY,
			.format = SNAPSET_FORMAT_HEX,
			.size = sizeof_field(struct ipset_iface, flags),
		};
}

static bool set_needs(const struct ipset_format *format,
		      enum ipset_number number)
{
	switch (number) {
	case IPSET_PACKETS:
	case IPSET_BYTES:
		return format->flags & IPSET_FLAG_WITH_COUNTERS;
	case IPSET_COMMENT:
		return format->flags & IPSET_FLAG_WITH_COMMENT;
	case IPSET_SKBMARK:
	case IPSET_SKBPRIO:
		return format->flags & IPSET_FLAG_WITH_SKBINFO;
	default:
		return ipset_type_learns_mac(format->type) &&
		       (number == IPSET_MAC || format->timed);
	}
}

static void set_describe_value(struct ipset_set *set,
			       struct snapset_fields *fields)
{
	unsigned int number, keys = fields->count;

	for (number = 0; number < IPSET_NUMBERS; number++) {
		struct snapset_field *field = &fields->field[fields->count];

		set->layout.indexes[number] = -1;
		if (!set_needs(&set->options.format, number))
			continue;
		*field = set_numbers[number];
		field->format = SNAPSET_FORMAT_U64;
		set->layout.indexes[number] = fields->count++ - keys;
	}
}

/* Choose the structure. A list's is ordered, so that a listing can search its snapshot. */
static void set_describe_shape(const struct ipset_format *format,
			       struct snapset_shape *shape)
{
	shape->type = format->type->method == IPSET_LIST ?
			      SNAPSET_TYPE_SKIPLIST :
			      SNAPSET_TYPE_HASH;
	if (ipset_type_has(format->type, IPSET_PART_NET)) {
		shape->type = SNAPSET_TYPE_TRIE;
		shape->flags |= SNAPSET_SHAPE_EXCEPTIONS;
	}
	if (format->timed)
		shape->flags |= SNAPSET_SHAPE_DEADLINES;
	if (format->type->method == IPSET_HASH &&
	    format->flags & IPSET_FLAG_WITH_FORCEADD)
		shape->flags |= SNAPSET_SHAPE_EVICT;
}

/* Narrow the limits of one field, which lies at @at, to what ipset could store there. */
static void set_limit_part(const struct ipset_format *format, unsigned int i,
			   struct snapset_key_limits *limits, unsigned int at)
{
	const struct ipset_type *type = format->type;
	unsigned int size = format->address_size;

	switch (type->parts[i]) {
	case IPSET_PART_IP:
		memcpy(limits->mask + at, &format->mask, size);
		limits->low[at + size - 1] = !i && type->zero_error;
		if (type->method == IPSET_BITMAP) {
			put_unaligned_be32(format->first, limits->low + at);
			put_unaligned_be32(format->last, limits->high + at);
		}
		break;
	case IPSET_PART_NET:
		memcpy(limits->mask + at, &format->mask, size);
		/* The only prefix of length 0 is also the lowest. */
		limits->low[at + size] = !type->has_zero_length;
		/* See ipset_key_is_null_pair(). */
		if (i == 1 && format->family == NFPROTO_IPV6) {
			limits->null_key[size] = size * BITS_PER_BYTE;
			limits->null_size = size + 1;
		}
		break;
	case IPSET_PART_PORT:
		limits->low[at + offsetof(struct snapset_port, protocol)] = 1;
		limits->ipv6 = format->family == NFPROTO_IPV6;
		break;
	case IPSET_PART_NUMBER:
		put_unaligned((u64)format->first, (u64 *)(limits->low + at));
		put_unaligned((u64)format->last, (u64 *)(limits->high + at));
		break;
	case IPSET_PART_MAC:
		limits->low[at + ETH_ALEN - 1] = 1;
		break;
	case IPSET_PART_MARK:
		put_unaligned_be32(format->markmask, limits->mask + at);
		if (format->family == NFPROTO_IPV4)
			limits->null_size = at + sizeof(format->markmask);
		break;
	case IPSET_PART_IFACE:
		limits->mask[at + offsetof(struct ipset_iface, flags)] =
			IPSET_IFACE_PHYSDEV;
		break;
	}
}

/* Note where each part lies, and keep others from storing what ipset could not. */
static void set_limit_keys(struct ipset_set *set)
{
	const struct ipset_format *format = &set->options.format;
	struct snapset_set *entries = &set->object->set;
	unsigned int i;

	for (i = 0; i < set_key_parts(format->type); i++) {
		set->layout.offsets[i] = entries->fields.field[i].offset;
		set_limit_part(format, i, entries->key_limits,
			       set->layout.offsets[i]);
	}
}

/* To the core, a limit of 0 means none. entry.c refuses entries for "maxelem 0". */
static u64 set_max_entries(const struct ipset_set *set)
{
	return ipset_set_type(set)->method == IPSET_HASH ?
		       max(set->options.settings.maxelem, 1U) :
		       0;
}

static void set_apply_settings(struct ipset_set *set)
{
	struct snapset_set *entries = &set->object->set;

	WRITE_ONCE(entries->max_entries, set_max_entries(set));
	if (set->options.format.timed)
		WRITE_ONCE(entries->timeout,
			   (u64)set->options.settings.timeout * NSEC_PER_SEC);
}

static noinline_for_stack int set_create_object(struct ipset_set *set,
						struct net *net)
{
	const struct ipset_format *format = &set->options.format;
	struct snapset_open_args args = {};

	set_describe_shape(format, &args.shape);
	set_describe_key(format, &args.fields);
	set_describe_value(set, &args.fields);
	/* Only this module can keep a list's members and their order in step. */
	args.mode = format->type->method == IPSET_LIST ? 0400 : 0600;
	set->object = snapset_netns_create(net, &args);
	return PTR_ERR_OR_ZERO(set->object);
}

static void set_free_work(struct work_struct *work)
{
	struct ipset_set *set = container_of(to_rcu_work(work),
					     struct ipset_set, free_work);

	ipset_comments_destroy(set->comments);
	snapset_object_put(set->object);
	kfree(set);
}

struct ipset_set *ipset_set_create(struct net *net,
				   const struct ipset_options *options)
{
	struct ipset_set *set = kzalloc(sizeof(*set), SNAPSET_GFP);
	int err;

	if (!set)
		return ERR_PTR(-ENOMEM);
	set->options = *options;
	err = set_create_object(set, net);
	if (err)
		goto err_free;
	if (ipset_set_has(set, IPSET_COMMENT)) {
		set->comments = ipset_comments_create(set->object->set.quota);
		err = PTR_ERR_OR_ZERO(set->comments);
		if (err)
			goto err_object;
	}

	set_limit_keys(set);
	set_apply_settings(set);
	INIT_LIST_HEAD(&set->members);
	INIT_LIST_HEAD(&set->in_lists);
	init_rwsem(&set->comments_lock);
	kref_init(&set->refs);
	INIT_RCU_WORK(&set->free_work, set_free_work);
	return set;

err_object:
	snapset_object_put(set->object);
err_free:
	kfree(set);
	return ERR_PTR(err);
}

static void set_release(struct kref *refs)
{
	struct ipset_set *set = container_of(refs, struct ipset_set, refs);

	queue_rcu_work(set_workqueue, &set->free_work);
}

void ipset_set_put(struct ipset_set *set)
{
	kref_put(&set->refs, set_release);
}

int ipset_set_clear(struct ipset_set *set)
{
	return snapset_netns_clear(set->object);
}

static int set_exchange_locked(struct ipset_set *set, struct ipset_set *other)
{
	int err;

	/* The entries bring their limit along, and must fit in the set that they enter. */
	WRITE_ONCE(set->object->set.max_entries,
		   max(set_max_entries(set), set_max_entries(other)));
	if (ipset_iface_has_wildcards(other))
		ipset_iface_allow_wildcards(set);
	if (ipset_iface_has_wildcards(set))
		ipset_iface_allow_wildcards(other);
	err = snapset_netns_exchange(set->object, other->object);
	if (!err) {
		if (ipset_set_has(set, IPSET_COMMENT))
			swap(set->comments, other->comments);
		swap(set->options.settings, other->options.settings);
	}
	set_apply_settings(set);
	set_apply_settings(other);
	return err;
}

int ipset_set_exchange(struct ipset_set *set, struct ipset_set *other)
{
	int err = -EBUSY;

	if (!ipset_set_has(set, IPSET_COMMENT))
		return set_exchange_locked(set, other);
	/* To add a huge range holds these for long, and we hold the namespace's lock. */
	if (!down_write_trylock(&set->comments_lock))
		return err;
	if (down_write_trylock(&other->comments_lock)) {
		err = set_exchange_locked(set, other);
		up_write(&other->comments_lock);
	}
	up_write(&set->comments_lock);
	return err;
}
