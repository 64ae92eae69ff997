// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bsearch.h>
#include <linux/etherdevice.h>
#include <linux/ktime.h>

#include "comment.h"
#include "list.h"
#include "listing.h"

/*
 * Take the snapshots, under the set's comments_lock. A comment is stored before its
 * entry, so the second snapshot has the comment of each entry in the first.
 */
static int listing_snapshot(struct ipset_listing *listing,
			    struct ipset_set *set)
{
	struct snapset_snapshot *snapshot;
	bool shared;

	snapshot = snapset_snapshot_take(&set->object->set, NULL, NULL,
					 listing->quota, &shared);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	listing->entries = snapshot;
	listing->count = snapshot->image.count;
	if (!set->comments)
		return 0;
	snapshot = ipset_comments_snapshot(set->comments, listing->quota);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	listing->comments = snapshot;
	return 0;
}

static int listing_read(struct ipset_listing *listing, struct ipset_set *set,
			u32 flags)
{
	struct snapset_stats stats;
	int err = snapset_set_stats(&set->object->set, &stats);

	if (err)
		return err;
	listing->count = stats.count;
	listing->bytes = stats.bytes;
	if (set->comments)
		listing->bytes += ipset_comments_bytes(set->comments);
	return flags & IPSET_FLAG_LIST_HEADER ? 0 :
						listing_snapshot(listing, set);
}

static int listing_compare_names(const void *a, const void *b)
{
	return memcmp(a, b, IPSET_MAXNAMELEN);
}

/* Note the order of a list's members. Only expiry can have changed it since the snapshot. */
static int listing_order(struct ipset_listing *listing, struct ipset_set *list)
{
	const struct snapset_image *image = &listing->entries->image;
	const u8 *entry, *first = snapset_image_entry(image, 0);
	const struct ipset_member *member;

	listing->order = kvmalloc_array(image->count, sizeof(*listing->order),
					SNAPSET_GFP);
	if (!listing->order)
		return -ENOMEM;
	listing->count = 0;
	list_for_each_entry(member, &list->members, node) {
		entry = bsearch(member->name, first, image->count,
				image->entry_size, listing_compare_names);
		if (entry)
			listing->order[listing->count++] = (entry - first) /
							   image->entry_size;
	}
	return 0;
}

int ipset_listing_take(struct ipset_listing *listing, struct ipset_table *table,
		       struct ipset_set *set, u32 flags)
{
	bool is_list = ipset_set_type(set)->method == IPSET_LIST;
	int err;

	memcpy(listing->name, set->name, sizeof(listing->name));
	listing->index = set->index;
	listing->options = set->options;
	listing->layout = set->layout;
	listing->entry_layout = set->object->set.layout;
	listing->references = ipset_set_references(set);
	listing->done = 0;
	if (flags & IPSET_FLAG_LIST_SETNAME) {
		mutex_unlock(&table->lock);
		return 0;
	}
	if (down_read_killable(&set->comments_lock)) {
		mutex_unlock(&table->lock);
		return -EINTR;
	}

	/* No command should wait for a snapshot. But a list is short, and has an order. */
	ipset_set_get(set);
	if (!is_list)
		mutex_unlock(&table->lock);
	err = listing_read(listing, set, flags);
	if (!err && is_list && listing->entries)
		err = listing_order(listing, set);
	if (is_list)
		mutex_unlock(&table->lock);
	up_read(&set->comments_lock);
	ipset_set_put(set);
	return err;
}

void ipset_listing_end(struct ipset_listing *listing)
{
	if (listing->entries)
		snapset_snapshot_put(listing->entries, listing->quota);
	if (listing->comments)
		snapset_snapshot_put(listing->comments, listing->quota);
	kvfree(listing->order);
	listing->entries = NULL;
	listing->comments = NULL;
	listing->order = NULL;
}

bool ipset_listing_put_header(struct sk_buff *skb,
			      const struct ipset_listing *listing, u8 protocol)
{
	const struct ipset_options *options = &listing->options;
	struct nlattr *nest;

	if (nla_put_string(skb, IPSET_ATTR_TYPENAME,
			   options->format.type->name) ||
	    nla_put_u8(skb, IPSET_ATTR_FAMILY, options->format.family) ||
	    nla_put_u8(skb, IPSET_ATTR_REVISION, options->settings.revision))
		return false;
	if (protocol > IPSET_PROTOCOL_MIN &&
	    nla_put_net16(skb, IPSET_ATTR_INDEX, htons(listing->index)))
		return false;

	nest = nla_nest_start(skb, IPSET_ATTR_DATA);
	if (!nest || !ipset_options_put(skb, options) ||
	    ipset_attr_put_u32(skb, IPSET_ATTR_REFERENCES,
			       listing->references) ||
	    ipset_attr_put_u32(skb, IPSET_ATTR_MEMSIZE,
			       min_t(u64, listing->bytes, U32_MAX)) ||
	    ipset_attr_put_u32(skb, IPSET_ATTR_ELEMENTS, listing->count))
		return false;
	nla_nest_end(skb, nest);
	return true;
}

static const u64 *listing_value(const struct ipset_listing *listing,
				const u8 *entry)
{
	return (const u64 *)(entry + listing->entry_layout.value_offset);
}

static u64 listing_number(const struct ipset_listing *listing, const u8 *entry,
			  enum ipset_number number)
{
	return ipset_value_get(&listing->layout, listing_value(listing, entry),
			       number);
}

/* The device can store the highest number, which ipset would not read back. */
static u64 listing_counter(const struct ipset_listing *listing, const u8 *entry,
			   enum ipset_number number)
{
	return min(listing_number(listing, entry, number), U64_MAX - 1);
}

static int listing_put_mac(struct sk_buff *skb, u64 number)
{
	u8 mac[ETH_ALEN];

	u64_to_ether_addr(number, mac);
	return number ? nla_put(skb, IPSET_ATTR_ETHER, sizeof(mac), mac) : 0;
}

/* Add part @i of an entry's key to a message. Returns 0 or -EMSGSIZE. */
static int listing_put_part(struct sk_buff *skb,
			    const struct ipset_listing *listing,
			    const u8 *entry, unsigned int i)
{
	const struct ipset_format *format = &listing->options.format;
	const u8 *field = entry + listing->layout.offsets[i];
	int address = i ? IPSET_ATTR_IP2 : IPSET_ATTR_IP;
	unsigned int size = format->address_size;
	struct snapset_port port;

	switch (format->type->parts[i]) {
	case IPSET_PART_IP:
		return ipset_attr_put_address(skb, address, field, size);
	case IPSET_PART_NET:
		return ipset_attr_put_address(skb, address, field, size) ?:
			       nla_put_u8(skb,
					  i ? IPSET_ATTR_CIDR2 :
					      IPSET_ATTR_CIDR,
					  field[size]);
	case IPSET_PART_PORT:
		memcpy(&port, field, sizeof(port));
		return nla_put_net16(skb, IPSET_ATTR_PORT, port.number) ?:
			       nla_put_u8(skb, IPSET_ATTR_PROTO, port.protocol);
	case IPSET_PART_NUMBER:
		return nla_put_net16(skb, IPSET_ATTR_PORT,
				     htons(*(const u64 *)field));
	case IPSET_PART_MAC:
		if (!ipset_type_learns_mac(format->type))
			return nla_put(skb, IPSET_ATTR_ETHER, ETH_ALEN, field);
		return listing_put_mac(skb, listing_number(listing, entry,
							   IPSET_MAC));
	case IPSET_PART_MARK:
		return ipset_attr_put_u32(skb, IPSET_ATTR_MARK,
					  get_unaligned_be32(field));
	case IPSET_PART_IFACE:
		return nla_put_string(skb, IPSET_ATTR_IFACE,
				      (const char *)field);
	case IPSET_PART_NAME:
		return nla_put_string(skb, IPSET_ATTR_NAME,
				      (const char *)field);
	default:
		return 0;
	}
}

static int listing_put_flags(struct sk_buff *skb,
			     const struct ipset_listing *listing,
			     const u8 *entry)
{
	const struct ipset_iface *iface = (const void *)entry;
	u32 flags = 0;

	if (snapset_entry_is_exception(&listing->entry_layout, entry))
		flags |= IPSET_FLAG_NOMATCH;
	if (ipset_type_has(listing->options.format.type, IPSET_PART_IFACE)) {
		if (iface->flags & IPSET_IFACE_PHYSDEV)
			flags |= IPSET_FLAG_PHYSDEV;
		if (iface->flags & IPSET_IFACE_WILDCARD)
			flags |= IPSET_FLAG_IFACE_WILDCARD;
	}
	return flags ? ipset_attr_put_u32(skb, IPSET_ATTR_CADT_FLAGS, flags) :
		       0;
}

/* The seconds that an entry has left. They are at least 1, because 0 means for ever. */
static u32 listing_timeout(const struct ipset_listing *listing, const u8 *entry,
			   u64 now)
{
	u64 deadline = snapset_entry_deadline(&listing->entry_layout, entry);
	u64 seconds = 0;

	if (deadline != SNAPSET_NEVER)
		seconds = max((deadline - min(deadline, now)) / NSEC_PER_SEC,
			      1ULL);
	else if (!listing_number(listing, entry, IPSET_MAC))
		seconds = listing_number(listing, entry, IPSET_PENDING);
	return min_t(u64, seconds, IPSET_MAX_TIMEOUT);
}

static int listing_put_skbinfo(struct sk_buff *skb,
			       const struct ipset_listing *listing,
			       const u8 *entry)
{
	u64 mark = listing_number(listing, entry, IPSET_SKBMARK);
	u64 priority = listing_number(listing, entry, IPSET_SKBPRIO);
	u16 queue = priority >> 32;

	if ((mark && ipset_attr_put_u64(skb, IPSET_ATTR_SKBMARK, mark)) ||
	    ((u32)priority &&
	     ipset_attr_put_u32(skb, IPSET_ATTR_SKBPRIO, priority)) ||
	    (queue && nla_put_net16(skb, IPSET_ATTR_SKBQUEUE, htons(queue))))
		return -EMSGSIZE;
	return 0;
}

static int listing_put_value(struct sk_buff *skb,
			     const struct ipset_listing *listing,
			     const u8 *entry, u64 now)
{
	const struct ipset_format *format = &listing->options.format;
	char text[IPSET_MAX_COMMENT_SIZE + 1] __uninitialized;

	if (format->timed &&
	    ipset_attr_put_u32(skb, IPSET_ATTR_TIMEOUT,
			       listing_timeout(listing, entry, now)))
		return -EMSGSIZE;
	if (format->flags & IPSET_FLAG_WITH_COUNTERS &&
	    (ipset_attr_put_u64(skb, IPSET_ATTR_BYTES,
				listing_counter(listing, entry, IPSET_BYTES)) ||
	     ipset_attr_put_u64(skb, IPSET_ATTR_PACKETS,
				listing_counter(listing, entry,
						IPSET_PACKETS))))
		return -EMSGSIZE;
	if (listing->comments &&
	    ipset_comments_read(listing->comments,
				listing_number(listing, entry, IPSET_COMMENT),
				text) &&
	    nla_put_string(skb, IPSET_ATTR_COMMENT, text))
		return -EMSGSIZE;
	return listing_put_skbinfo(skb, listing, entry);
}

static bool listing_put_entry(struct sk_buff *skb,
			      const struct ipset_listing *listing,
			      const u8 *entry, u64 now)
{
	struct nlattr *nest = nla_nest_start(skb, IPSET_ATTR_DATA);
	unsigned int i;
	int err = 0;

	if (!nest)
		return false;
	for (i = 0; !err && i < IPSET_PARTS_MAX; i++)
		err = listing_put_part(skb, listing, entry, i);
	if (err || listing_put_flags(skb, listing, entry) ||
	    listing_put_value(skb, listing, entry, now)) {
		nla_nest_cancel(skb, nest);
		return false;
	}
	nla_nest_end(skb, nest);
	return true;
}

bool ipset_listing_put_entries(struct sk_buff *skb,
			       struct ipset_listing *listing)
{
	struct nlattr *nest = nla_nest_start(skb, IPSET_ATTR_ADT);
	u64 now = ktime_get_boottime_ns();

	if (!nest)
		return false;
	for (; listing->done < listing->count; listing->done++) {
		size_t index = listing->order ? listing->order[listing->done] :
						listing->done;

		if (!listing_put_entry(skb, listing,
				       snapset_image_entry(&listing->entries
								    ->image,
							   index),
				       now))
			break;
	}
	nla_nest_end(skb, nest);
	return true;
}
