// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "comment.h"
#include "line.h"
#include "list.h"
#include "request.h"

/**
 * struct request_group - consecutive lines, which are parsed before any is carried out
 * @keys: their keys, packed
 * @sort_keys: receives their sort keys, which are not used
 * @lines: the lines
 */
struct request_group {
	u8 keys[SNAPSET_PREFETCH_KEYS * SNAPSET_LIMITED_KEY_MAX];
	u64 sort_keys[SNAPSET_PREFETCH_KEYS];
	struct ipset_line lines[SNAPSET_PREFETCH_KEYS];
};

/*
 * Put into the key the part of a range that begins at @at. Returns the last address or
 * port that it covers. Like the kernel's ipset, a hash does not mask what it stores here.
 */
static u64 request_step(struct ipset_line *line, unsigned int i, u32 at)
{
	const struct ipset_format *format = &line->set->options.format;
	u8 *field = ipset_line_field(line, i);
	unsigned int bits;

	switch (format->type->parts[i]) {
	case IPSET_PART_IP:
		put_unaligned_be32(at, field);
		if (format->type->method == IPSET_BITMAP)
			ipset_address_mask(format, field);
		if (!format->netmask || format->type->parts[1])
			return at;
		return (u64)at + ipset_host_bits(format->netmask);
	case IPSET_PART_NET:
		/* Take the largest prefix that begins here and fits. */
		bits = ilog2((u64)line->ranges[i].last - at + 1);
		if (at)
			bits = min_t(unsigned int, bits, __ffs(at));
		put_unaligned_be32(at, field);
		field[sizeof(u32)] = 32 - bits;
		return at + BIT_ULL(bits) - 1;
	case IPSET_PART_PORT:
		put_unaligned_be16(at, field + offsetof(struct snapset_port,
							number));
		return at;
	default:
		put_unaligned((u64)at, (u64 *)field);
		return at;
	}
}

/*
 * Add or delete the present key. A range can run for days, so this yields the CPU, and
 * gives up once the caller has been killed or the set destroyed.
 */
static int request_update(struct ipset_line *line)
{
	struct ipset_set *set = line->set;
	int err;

	cond_resched();
	if (fatal_signal_pending(current))
		return -EINTR;
	/* The whole request counts as having come before the set was destroyed. */
	if (READ_ONCE(set->object->removed))
		return -ECANCELED;
	err = line->action == IPSET_ADD ? ipset_entry_add(set, &line->entry) :
					  ipset_entry_del(set, &line->entry);
	return err == -IPSET_ERR_EXIST && line->entry.exist ? 0 : err;
}

/* Run through the ranges of part @i and the parts after it; the last changes fastest. */
static int request_expand(struct ipset_line *line, unsigned int i)
{
	const struct ipset_range *range;
	int err = 0;
	u64 at;

	while (i < IPSET_PARTS_MAX && !line->ranges[i].given)
		i++;
	if (i == IPSET_PARTS_MAX)
		return request_update(line);

	range = &line->ranges[i];
	for (at = range->first; !err && at <= range->last; at++) {
		at = request_step(line, i, at);
		err = request_expand(line, i + 1);
	}
	return err;
}

/* Whether every prefix in the key is a single address. */
static bool request_has_only_hosts(struct ipset_line *line)
{
	const struct ipset_format *format = &line->set->options.format;
	unsigned int i, size = format->address_size;

	for (i = 0; i < IPSET_PARTS_MAX; i++)
		if (format->type->parts[i] == IPSET_PART_NET &&
		    ipset_line_field(line, i)[size] != size * 8)
			return false;
	return true;
}

/* An address is matched as a packet's would be, but a network must itself be an entry. */
static int request_test(struct ipset_line *line)
{
	struct ipset_entry *entry = &line->entry;
	struct ipset_query query = { .mac = entry->numbers[IPSET_MAC] };
	int ret;

	rcu_read_lock();
	ret = request_has_only_hosts(line) ?
		      ipset_entry_match(line->set, entry->key, &query) :
		      ipset_entry_lookup(line->set, entry->key);
	rcu_read_unlock();
	return ret == (entry->nomatch ? SNAPSET_EXCEPTED : SNAPSET_PRESENT) ?
		       0 :
		       -IPSET_ERR_EXIST;
}

static int request_apply(struct ipset_table *table, struct ipset_line *line)
{
	int err;

	if (ipset_set_type(line->set)->method != IPSET_LIST)
		return line->action == IPSET_TEST ? request_test(line) :
						    request_expand(line, 0);
	err = ipset_list_apply(table, line->set, line->action, line->attrs,
			       &line->entry);
	return err == -IPSET_ERR_EXIST && line->entry.exist ? 0 : err;
}

/* Store the comment, and keep it from being collected until its entries are there. */
static int request_apply_with_comment(struct ipset_table *table,
				      struct ipset_line *line, const char *text)
{
	struct ipset_set *set = line->set;
	int err;

	if (down_read_killable(&set->comments_lock))
		return -EINTR;
	err = ipset_comments_add(set->comments, text,
				 &line->entry.numbers[IPSET_COMMENT]);
	err = err ?: request_apply(table, line);
	up_read(&set->comments_lock);
	return err;
}

static int request_run_line(const struct ipset_request *request,
			    struct ipset_line *line)
{
	const struct nlattr *comment = line->attrs[IPSET_ATTR_COMMENT];
	int err;

	line->entry.exist = request->exist && line->action != IPSET_TEST;
	if (line->is_wildcard)
		ipset_iface_allow_wildcards(line->set);
	if (line->action == IPSET_ADD && comment &&
	    *(const char *)nla_data(comment))
		err = request_apply_with_comment(request->table, line,
						 nla_data(comment));
	else
		err = request_apply(request->table, line);
	if (err == -ECANCELED)
		return 0;
	/* A test reports any failure as an entry that is not there. */
	return err && line->action == IPSET_TEST ? -IPSET_ERR_EXIST : err;
}

/* Prefetch what the first @count lines will read, so that their cache misses overlap. */
static void request_prefetch(struct snapset_set *entries,
			     struct request_group *group, unsigned int count)
{
	unsigned int i, size = entries->layout.shape.key_size;
	struct snapset_store *store;

	if (count < 2 || !entries->type->prepare)
		return;
	for (i = 0; i < count; i++)
		memcpy(group->keys + i * size, group->lines[i].entry.key, size);
	rcu_read_lock();
	store = snapset_set_store(entries);
	if (store)
		entries->type->prepare(store, group->keys, count,
				       group->sort_keys);
	rcu_read_unlock();
}

/*
 * Parse the request's next lines, and then carry them out. A line that cannot be parsed
 * ends the group, and is reported only if the lines before it have succeeded.
 */
static int request_run_group(struct ipset_request *request,
			     struct request_group *group)
{
	struct ipset_line *line;
	unsigned int i, count = 0;
	int err, invalid;

	do {
		line = &group->lines[count];
		line->set = request->set;
		line->action = request->action;
		invalid = ipset_line_parse(line, request->lines);
		request->lines = nla_next(request->lines, &request->left);
	} while (!invalid && ++count < ARRAY_SIZE(group->lines) &&
		 nla_ok(request->lines, request->left));

	request_prefetch(&request->set->object->set, group, count);
	for (i = 0; i < count; i++) {
		request->number = group->lines[i].number;
		err = request_run_line(request, &group->lines[i]);
		if (err)
			return err;
	}
	request->number = line->number;
	return invalid;
}

int ipset_request_run(struct ipset_request *request)
{
	/*
	 * This is not charged, so that a full cgroup can still delete. A task holds only
	 * one group, which is smaller than its stack.
	 */
	struct request_group *group = kvmalloc(sizeof(*group), GFP_KERNEL);
	int err = group ? 0 : -ENOMEM;

	while (!err && nla_ok(request->lines, request->left))
		err = request_run_group(request, group);
	kvfree(group);
	return err;
}

void ipset_collect_comments(struct ipset_set *set)
{
	struct snapset_set *entries = &set->object->set;

	if (!ipset_set_has(set, IPSET_COMMENT) ||
	    !down_write_trylock(&set->comments_lock))
		return;
	ipset_comments_collect(set->comments, entries,
			       entries->layout.value_offset +
				       set->layout.indexes[IPSET_COMMENT] *
					       sizeof(u64));
	up_write(&set->comments_lock);
}
