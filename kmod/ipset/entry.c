// SPDX-License-Identifier: GPL-2.0-only
#include <linux/ktime.h>

#include "entry.h"
#include "iface.h"

void ipset_net_cut(u8 *net, unsigned int size, unsigned int length)
{
	struct snapset_prefix prefix = snapset_prefix_load(net, size + 1);

	snapset_prefix_cut(&prefix, length);
	snapset_prefix_store(net, size + 1, &prefix);
}

/* Convert ipset's time-out into a deadline, where 0 stands for the set's default. */
static u64 entry_deadline(u32 timeout)
{
	if (timeout == IPSET_NO_TIMEOUT)
		return 0;
	if (!timeout)
		return SNAPSET_NEVER;
	return ktime_get_boottime_ns() +
	       min_t(u64, timeout, IPSET_MAX_TIMEOUT) * NSEC_PER_SEC;
}

static int entry_apply(struct ipset_set *set, struct ipset_entry *entry,
		       unsigned int op, u64 *value, u64 *deadline)
{
	if (!set->object->set.layout.shape.value_size)
		value = NULL;
	if (!set->options.format.timed)
		deadline = NULL;
	if (entry->atomic)
		return snapset_object_apply_atomic(set->object, op, entry->key,
						   value, deadline);
	return snapset_set_apply(&set->object->set, op, entry->key, value,
				 deadline);
}

/* Give an entry the key of the stored one that ipset takes to be the same. */
static void entry_resolve(struct ipset_set *set, u8 *key)
{
	rcu_read_lock();
	ipset_iface_resolve(set, key);
	rcu_read_unlock();
}

/*
 * Prepare an addition to bitmap:ip,mac. An entry's time-out begins only once its
 * Ethernet address is known, and to supply that address is never an error.
 */
static void entry_prepare_mac(struct ipset_set *set, struct ipset_entry *entry)
{
	u32 usual = READ_ONCE(set->object->set.timeout) / NSEC_PER_SEC;
	u64 value[IPSET_NUMBERS];
	bool found, known;

	found = entry_apply(set, entry, SNAPSET_OP_LOOKUP, value, NULL) ==
		SNAPSET_PRESENT;
	known = found && ipset_value_get(&set->layout, value, IPSET_MAC);
	if (entry->timeout == IPSET_NO_TIMEOUT)
		entry->timeout = usual;

	if (entry->numbers[IPSET_MAC] == SNAPSET_KEEP && !known) {
		entry->numbers[IPSET_PENDING] = entry->timeout;
		entry->timeout = 0;
	} else if (found && !known) {
		entry->exist = true;
		if (entry->timeout == usual)
			entry->timeout = ipset_value_get(&set->layout, value,
							 IPSET_PENDING);
	}
}

/* Choose the operation that adds an entry, and fill in the value for it. */
static unsigned int entry_prepare_add(const struct ipset_set *set,
				      const struct ipset_entry *entry,
				      u64 *value)
{
	const struct snapset_layout *layout = &set->object->set.layout;
	unsigned int number, op = SNAPSET_OP_INSERT;

	if (entry->exist && layout->shape.value_size)
		op = SNAPSET_OP_AMEND;
	else if (entry->exist && (layout->deadline_offset || layout->prefixes))
		op = SNAPSET_OP_PUT;

	for (number = 0; number < IPSET_NUMBERS; number++) {
		int index = set->layout.indexes[number];

		if (index < 0)
			continue;
		value[index] = entry->numbers[number];
		if (op == SNAPSET_OP_INSERT &&
		    snapset_number_is_kept(layout->roles[index], value[index]))
			value[index] = 0;
	}
	/* A range or a packet may add keys that ipset would refuse singly. */
	op |= SNAPSET_OP_UNLIMITED;
	return entry->nomatch ? op | SNAPSET_OP_EXCEPT : op;
}

int ipset_entry_add(struct ipset_set *set, const struct ipset_entry *given)
{
	const struct snapset_set *entries = &set->object->set;
	const struct ipset_type *type = ipset_set_type(set);
	/* A swap may be changing this, and either figure will do. */
	u32 maxelem = data_race(set->options.settings.maxelem);
	struct ipset_entry entry = *given;
	u64 deadline, value[IPSET_NUMBERS];
	unsigned int op;
	int ret;

	if (type->method == IPSET_HASH && !maxelem)
		return -IPSET_ERR_HASH_FULL;
	entry_resolve(set, entry.key);
	if (entry.atomic && !snapset_key_is_within(entries->key_limits,
						   &entries->fields, entry.key))
		return -ERANGE;
	if (ipset_type_learns_mac(type))
		entry_prepare_mac(set, &entry);

	op = entry_prepare_add(set, &entry, value);
	deadline = entry_deadline(entry.timeout);
	ret = entry_apply(set, &entry, op, value, &deadline);
	if (ret < 0)
		return ret == -ENOSPC ? -IPSET_ERR_HASH_FULL : ret;
	return ret == SNAPSET_ABSENT || entry.exist ? 0 : -IPSET_ERR_EXIST;
}

int ipset_entry_del(struct ipset_set *set, const struct ipset_entry *given)
{
	struct ipset_entry entry = *given;
	int ret;

	entry_resolve(set, entry.key);
	ret = entry_apply(set, &entry, SNAPSET_OP_DELETE, NULL, NULL);
	return ret == SNAPSET_ABSENT ? -IPSET_ERR_EXIST : min(ret, 0);
}

int ipset_entry_lookup(struct ipset_set *set, const u8 *key)
{
	u8 copy[SNAPSET_LIMITED_KEY_MAX] __aligned(8);

	memcpy(copy, key, set->object->set.layout.shape.key_size);
	ipset_iface_resolve(set, copy);
	return snapset_set_apply_rcu(&set->object->set, SNAPSET_OP_LOOKUP, copy,
				     NULL, NULL);
}

int ipset_entry_match_key(struct ipset_set *set, u8 *key)
{
	struct snapset_set *entries = &set->object->set;
	unsigned int size = entries->layout.shape.key_size;

	if (ipset_set_type(set)->parts[1] == IPSET_PART_IFACE)
		return ipset_iface_match(set, key);
	if (snapset_key_is_word(size) && entries->type->match_word)
		return snapset_call_word(entries, snapset_key_word(key, size),
					 NULL);
	return snapset_set_test_rcu(entries, key);
}

/* Find the entry that matches @key, and replace @key with that entry's. */
static int entry_find(struct ipset_set *set, u8 *key)
{
	if (ipset_set_type(set)->parts[1] == IPSET_PART_IFACE)
		return ipset_iface_match(set, key);
	return snapset_set_apply_rcu(&set->object->set, SNAPSET_OP_MATCH, key,
				     NULL, NULL);
}

/* Match @key, count the packet if the query says so, and read the entry's @value. */
static int entry_match_and_count(struct ipset_set *set, u8 *key,
				 const struct ipset_query *query, u64 *value)
{
	int ret;

	if (query->counts && ipset_set_has(set, IPSET_PACKETS)) {
		memset(value, 0, IPSET_NUMBERS * sizeof(*value));
		/* The counters come first in any value that has them. */
		value[IPSET_PACKETS] = 1;
		value[IPSET_BYTES] = query->bytes;
		ret = snapset_object_apply_atomic(set->object,
						  SNAPSET_OP_MATCH_MERGE, key,
						  value, NULL);
		/* A packet that cannot be counted must still get its verdict. */
		if (likely(ret >= 0))
			return ret;
	}
	return snapset_set_apply_rcu(&set->object->set, SNAPSET_OP_MATCH, key,
				     value, NULL);
}

static bool entry_counter_passes(const struct ip_set_counter_match *test,
				 u64 counter)
{
	switch (test->op) {
	case IPSET_COUNTER_EQ:
		return counter == test->value;
	case IPSET_COUNTER_NE:
		return counter != test->value;
	case IPSET_COUNTER_LT:
		return counter < test->value;
	case IPSET_COUNTER_GT:
		return counter > test->value;
	default:
		return test->op == IPSET_COUNTER_NONE;
	}
}

static bool entry_passes(const struct ipset_set *set,
			 const struct ipset_query *query, const u64 *value)
{
	return !query->packets_test || !ipset_set_has(set, IPSET_PACKETS) ||
	       (entry_counter_passes(query->packets_test,
				     value[IPSET_PACKETS]) &&
		entry_counter_passes(query->bytes_test, value[IPSET_BYTES]));
}

/*
 * Replace @found, which covers @wanted, with the next best key that does. Of two
 * prefixes, a shorter second one comes before a shorter first. Returns false if there
 * is no such key.
 */
static bool entry_next_best(struct ipset_set *set, const u8 *wanted, u8 *found)
{
	const struct snapset_layout *layout = &set->object->set.layout;
	unsigned int size = set->options.format.address_size;
	u8 key[SNAPSET_LIMITED_KEY_MAX] __aligned(8);
	u8 *first = key + layout->prefix_offset, *second = first + size + 1;
	unsigned int length = found[layout->prefix_offset + size];
	bool exists = false;

	memcpy(key, found, layout->shape.key_size);
	if (layout->prefixes == 2 && second[size]) {
		ipset_net_cut(second, size, second[size] - 1);
		exists = entry_find(set, key) > SNAPSET_ABSENT &&
			 first[size] == length;
	}
	if (!exists && length) {
		memcpy(key, wanted, layout->shape.key_size);
		ipset_net_cut(first, size, length - 1);
		exists = entry_find(set, key) > SNAPSET_ABSENT;
	}
	memcpy(found, key, layout->shape.key_size);
	return exists;
}

/* Match prefixes. An entry whose counters fail the query gives way to the next best. */
static int entry_match_prefixes(struct ipset_set *set, const u8 *wanted,
				const struct ipset_query *query, u64 *value)
{
	u8 key[SNAPSET_LIMITED_KEY_MAX] __aligned(8);
	int ret;

	memcpy(key, wanted, sizeof(key));
	if (ipset_set_type(set)->parts[1] == IPSET_PART_IFACE &&
	    ipset_iface_match(set, key) <= SNAPSET_ABSENT)
		return SNAPSET_ABSENT;
	do {
		ret = entry_match_and_count(set, key, query, value);
		if (ret <= SNAPSET_ABSENT || entry_passes(set, query, value))
			return ret;
	} while (entry_next_best(set, wanted, key));
	return SNAPSET_ABSENT;
}

/*
 * Give an entry of bitmap:ip,mac its Ethernet address. In ipset that is an addition, so
 * the time-out and the counters begin, and the skbinfo in @value is lost.
 */
static void entry_learn_mac(struct ipset_set *set, const u8 *key,
			    const struct ipset_query *query, u64 *value)
{
	struct ipset_entry entry = {
		.numbers[IPSET_PACKETS] = 1,
		.numbers[IPSET_BYTES] = query->bytes,
		.numbers[IPSET_COMMENT] = SNAPSET_KEEP,
		.numbers[IPSET_MAC] = query->mac,
		.timeout = IPSET_NO_TIMEOUT,
		.atomic = true,
	};

	memcpy(entry.key, key, sizeof(struct in_addr));
	ipset_entry_add(set, &entry);
	memset(value, 0, IPSET_NUMBERS * sizeof(*value));
}

/* Match in bitmap:ip,mac, where only a packet with the right address is counted. */
static int entry_match_mac(struct ipset_set *set, u8 *key,
			   const struct ipset_query *query, u64 *value)
{
	int ret = snapset_set_apply_rcu(&set->object->set, SNAPSET_OP_LOOKUP,
					key, value, NULL);
	u64 mac;

	if (ret <= SNAPSET_ABSENT || query->mac == SNAPSET_KEEP)
		return ret;
	mac = ipset_value_get(&set->layout, value, IPSET_MAC);
	if (!mac) {
		if (query->learns)
			entry_learn_mac(set, key, query, value);
		return ret;
	}
	if ((mac ^ query->mac) & (IPSET_MAC_KNOWN - 1))
		return SNAPSET_ABSENT;
	if (query->counts && ipset_set_has(set, IPSET_PACKETS))
		ret = entry_match_and_count(set, key, query, value);
	return ret > 0 && !entry_passes(set, query, value) ? SNAPSET_ABSENT :
							     ret;
}

int ipset_entry_match_value(struct ipset_set *set, u8 *key,
			    struct ipset_query *query)
{
	u64 value[IPSET_NUMBERS] __uninitialized;
	int ret;

	if (set->object->set.layout.prefixes) {
		ret = entry_match_prefixes(set, key, query, value);
	} else if (ipset_set_has(set, IPSET_MAC)) {
		ret = entry_match_mac(set, key, query, value);
	} else {
		ret = entry_match_and_count(set, key, query, value);
		if (ret > 0 && !entry_passes(set, query, value))
			ret = SNAPSET_ABSENT;
	}
	if (ret > 0 && ipset_set_has(set, IPSET_SKBMARK)) {
		query->skbmark = value[set->layout.indexes[IPSET_SKBMARK]];
		query->skbprio = value[set->layout.indexes[IPSET_SKBPRIO]];
	}
	return ret;
}
