// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <errno.h>

#include "coding.h"

#define LONG_KEY 12
#define TREE_DEPTH 4

static const __u8 op_codes[] = {
	[HISTORY_INSERT] = SNAPSET_OP_INSERT,
	[HISTORY_PUT] = SNAPSET_OP_PUT,
	[HISTORY_DELETE] = SNAPSET_OP_DELETE,
	[HISTORY_PUT_IF] = SNAPSET_OP_PUT_IF,
	[HISTORY_DELETE_IF] = SNAPSET_OP_DELETE_IF,
	[HISTORY_LOOKUP_DELETE] = SNAPSET_OP_LOOKUP_DELETE,
	[HISTORY_LOOKUP] = SNAPSET_OP_LOOKUP,
	[HISTORY_MATCH] = SNAPSET_OP_MATCH,
	[HISTORY_INCREMENT] = SNAPSET_OP_INCREMENT,
	[HISTORY_MATCH_MERGE] = SNAPSET_OP_MATCH_MERGE,
	[HISTORY_RENEW] = SNAPSET_OP_RENEW,
	[HISTORY_PUSH] = SNAPSET_OP_PUSH,
	[HISTORY_POP] = SNAPSET_OP_POP,
};

static void set_bit(struct snapset_net *net, unsigned int bit)
{
	net->ip.address[bit / 8] |= 0x80 >> bit % 8;
}

static void add_field(struct coding *coding, __u16 role, __u16 format,
		      __u16 size)
{
	coding->fields.field[coding->fields.count++] =
		(struct snapset_field){ .role = role,
					.format = format,
					.size = size };
	if (role != SNAPSET_ROLE_VALUE)
		coding->shape.key_size += size;
}

/* Give keys one or two prefixes, after @exact bytes that must be equal. */
static void describe_prefixes(struct coding *coding, unsigned int exact)
{
	struct snapset_shape *shape = &coding->shape;
	unsigned int format = SNAPSET_FORMAT_NET;

	if (coding->prefix_size == sizeof(struct snapset_net4))
		format = SNAPSET_FORMAT_NET4;
	else if (coding->prefix_size == sizeof(struct snapset_net6))
		format = SNAPSET_FORMAT_NET6;
	if (!exact && coding->prefixes == 1) {
		shape->key_format = format;
		shape->key_size = coding->prefix_size;
		return;
	}
	shape->key_format = SNAPSET_FORMAT_FIELDS;
	shape->key_size = 0;
	for (unsigned int i = 0; i < coding->prefixes; i++)
		add_field(coding, SNAPSET_ROLE_PREFIX, format,
			  coding->prefix_size);
	if (exact)
		add_field(coding, SNAPSET_ROLE_KEY, SNAPSET_FORMAT_HEX, exact);
	add_field(coding, SNAPSET_ROLE_VALUE, shape->value_format,
		  shape->value_size);
}

static void spell_prefix(const struct coding *coding,
			 const struct snapset_net *net, __u8 *field)
{
	unsigned int size = coding->prefix_size;

	memcpy(field,
	       size == sizeof(*net) ? (const void *)&net->ip : net->ip.address,
	       size - 1);
	field[size - 1] = net->length;
}

/*
 * Make the keys from a tree of @nets, whose levels are in @depths. In half of the
 * plans a key is just its net. In the others it has exact bytes, which only the last
 * key does not share, or two prefixes, or both. The first prefix then tells the
 * upper levels of the tree apart, and the second the lower.
 */
static void spell_prefixes(struct coding *coding,
			   const struct snapset_net *nets,
			   const unsigned int *depths, __u64 *random)
{
	static const struct {
		__u8 exact;
		__u8 prefixes;
	} forms[] = { { 4, 1 }, { 11, 1 }, { 0, 2 }, { 4, 2 },
		      { 0, 1 }, { 0, 1 },  { 0, 1 }, { 0, 1 } };
	unsigned int form = random_below(random,
					 sizeof(forms) / sizeof(*forms));
	unsigned int exact = forms[form].exact, upper = TREE_DEPTH;

	coding->prefixes = forms[form].prefixes;
	describe_prefixes(coding, exact);
	if (coding->prefixes == 2)
		upper = random_below(random, TREE_DEPTH);

	for (int key = 0; key < HISTORY_KEYS; key++) {
		__u8 *bytes = memset(coding->keys[key], 6, exact);
		int first = key;
		struct snapset_net pair[2];

		while (depths[first] > upper)
			first = history_parent(first);
		pair[0] = nets[first];
		pair[1] = nets[first == key ? 0 : key];
		if (exact && key == HISTORY_KEYS - 1) {
			bytes[exact - 1]++;
			pair[0] = nets[0];
		}
		for (unsigned int i = 0; i < coding->prefixes; i++)
			spell_prefix(coding, &pair[i],
				     bytes + exact + i * coding->prefix_size);
	}
}

/*
 * A child is at least two bits longer than its parent, and sets at most one of
 * them. So no child covers its parent's last address.
 */
static void draw_prefixes(struct coding *coding, __u64 *random)
{
	static const struct {
		__u8 family;
		__u8 lengths[TREE_DEPTH];
	} trees[] = {
		{ SNAPSET_FAMILY_IPV4, { 0, 2, 4, 6 } },
		{ SNAPSET_FAMILY_IPV4, { 0, 8, 24, 32 } },
		{ SNAPSET_FAMILY_IPV4, { 7, 9, 17, 23 } },
		{ SNAPSET_FAMILY_IPV4, { 26, 28, 30, 32 } },
		{ SNAPSET_FAMILY_IPV6, { 3, 48, 64, 128 } },
		{ SNAPSET_FAMILY_IPV6, { 55, 57, 65, 72 } },
		{ SNAPSET_FAMILY_IPV6, { 122, 124, 126, 128 } },
	};
	unsigned int tree = random_below(random,
					 sizeof(trees) / sizeof(*trees));
	struct snapset_net nets[HISTORY_KEYS] = {};
	const __u8 *lengths = trees[tree].lengths;
	unsigned int depths[HISTORY_KEYS] = {};
	bool v6 = trees[tree].family == SNAPSET_FAMILY_IPV6;
	bool early = random_below(random, 2);

	nets[0].ip.family = trees[tree].family;
	nets[0].ip.address[0] = lengths[0] ? 0x20 : 0;
	nets[0].length = lengths[0];
	for (int key = 1; key < HISTORY_KEYS - 1; key++) {
		int parent = history_parent(key);

		depths[key] = depths[parent] + 1;
		nets[key] = nets[parent];
		nets[key].length = lengths[depths[key]];
		if (key != parent + 1)
			set_bit(&nets[key], early ? nets[parent].length :
						    nets[key].length - 1);
	}
	/* 8000::/1; or ::/0, which must match no IPv4 address. */
	nets[HISTORY_KEYS - 1] =
		(struct snapset_net){ { SNAPSET_FAMILY_IPV6, { v6 << 7 } },
				      v6 };
	coding->prefix_size = sizeof(*nets);
	/* A format of one family will do, unless the root leaves no room for that key. */
	if (lengths[0] && random_below(random, 2)) {
		nets[HISTORY_KEYS - 1] =
			(struct snapset_net){ { trees[tree].family, { 0x80 } },
					      1 };
		coding->prefix_size = v6 ? sizeof(struct snapset_net6) :
					   sizeof(struct snapset_net4);
	}
	spell_prefixes(coding, nets, depths, random);
}

/* Turn a prefix field of @size bytes into its last address. */
static void last_address(__u8 *field, unsigned int size)
{
	bool has_family = size == sizeof(struct snapset_net);
	unsigned int bits = 8 * (size - 1 - has_family);
	__u8 *length = &field[size - 1];

	if (has_family && *field == SNAPSET_FAMILY_IPV4)
		bits = 32;
	for (; *length < bits; ++*length)
		field[has_family + *length / 8] |= 0x80 >> *length % 8;
}

void coding_spell(const struct coding *coding, __u32 number, void *key)
{
	__u64 wide = (__u64)number << coding->shift;
	__u32 narrow = htobe32(wide);

	if (coding->shape.key_size == sizeof(wide)) {
		memcpy(key, &wide, sizeof(wide));
	} else if (coding->shape.key_size == sizeof(narrow)) {
		memcpy(key, &narrow, sizeof(narrow));
	} else {
		/* Neighbours share their first eight bytes. */
		wide = htobe64(number / (3 * CODING_SPACING));
		memcpy(key, &wide, sizeof(wide));
		memcpy((__u8 *)key + sizeof(wide), &narrow, sizeof(narrow));
	}
}

void coding_draw(struct coding *coding, const struct plan *plan,
		 const struct set_type *type, __u64 *random)
{
	unsigned int form = type->traits & TYPE_QUEUE ? 0 :
							random_below(random, 4);
	struct snapset_shape *shape = &coding->shape;

	*shape = (struct snapset_shape){
		.type = type->id,
		.key_format = SNAPSET_FORMAT_U64,
		.key_size = sizeof(__u64),
		.value_format = SNAPSET_FORMAT_U64,
		.value_size = sizeof(__u64),
		.flags = plan->mortal ? SNAPSET_SHAPE_DEADLINES : 0,
	};
	if (plan->exceptions)
		shape->flags |= SNAPSET_SHAPE_EXCEPTIONS;
	if (plan->history.evicts)
		shape->flags |= SNAPSET_SHAPE_EVICT;
	if (!plan->sums && random_below(random, 2)) {
		shape->value_format = SNAPSET_FORMAT_HEX;
		shape->value_size = 1;
	}
	coding->fields = (struct snapset_fields){};
	coding->prefixes = 0;
	if (plan->history.prefixes) {
		draw_prefixes(coding, random);
		return;
	}

	/* A number has 14 bits. */
	coding->shift = random_below(random, form < 2 ? 51 : 19);
	if (form >= 2) {
		shape->key_format = form == 2 ? SNAPSET_FORMAT_IPV4 :
						SNAPSET_FORMAT_HEX;
		shape->key_size = form == 2 ? sizeof(__u32) : LONG_KEY;
	}
	for (unsigned int key = 0; key < HISTORY_KEYS; key++)
		coding_spell(coding, key * CODING_SPACING, coding->keys[key]);
}

void coding_use_fields(struct coding *coding)
{
	struct snapset_fields *table = &coding->fields;
	struct snapset_shape *shape = &coding->shape;

	/* A table that is there already ends with the value that we replace. */
	if (table->count)
		table->count--;
	else
		table->field[table->count++] = (struct snapset_field){
			.role = coding->prefixes ? SNAPSET_ROLE_PREFIX :
						   SNAPSET_ROLE_KEY,
			.format = shape->key_format,
			.size = shape->key_size,
		};
	for (int i = 0; i < 2; i++)
		table->field[table->count++] = (struct snapset_field){
			.role = SNAPSET_ROLE_SUM,
			.format = SNAPSET_FORMAT_U64,
			.name = { 'a' + i },
		};
	shape->value_format = SNAPSET_FORMAT_FIELDS;
	shape->value_size = CODING_VALUE_MAX;
}

void coding_number_from(struct coding *coding, __u64 first)
{
	for (unsigned int key = 0; key < HISTORY_KEYS; key++, first++)
		memcpy(coding->keys[key], &first, sizeof(first));
}

unsigned int coding_key(const struct coding *coding, const void *key)
{
	unsigned int index = 0;

	while (index < HISTORY_KEYS &&
	       memcmp(key, coding->keys[index], coding->shape.key_size))
		index++;
	return index;
}

__u16 coding_entry(const struct coding *coding, const void *value,
		   bool exception, __u64 deadline)
{
	__u64 number = *(const __u8 *)value;
	unsigned int ticks = 0;

	if (coding->shape.value_size >= sizeof(number))
		memcpy(&number, value, sizeof(number));
	if (coding->shape.value_format == SNAPSET_FORMAT_FIELDS &&
	    memcmp(&number, (const __u8 *)value + sizeof(number),
		   sizeof(number)))
		return 0;
	if (coding->shape.flags & SNAPSET_SHAPE_DEADLINES &&
	    deadline != SNAPSET_NEVER) {
		ticks = coding_clock(coding, deadline);
		if (!ticks || deadline != coding->start + ticks * coding->tick)
			return 0;
	}
	if (!number || number >= HISTORY_EXCEPTION)
		return 0;
	return HISTORY_ENTRY(number | (exception ? HISTORY_EXCEPTION : 0),
			     ticks);
}

unsigned int coding_clock(const struct coding *coding, __u64 now)
{
	__u64 ticks = now < coding->start ?
			      0 :
			      (now - coding->start) / coding->tick;

	return ticks < HISTORY_TICKS ? ticks : HISTORY_TICKS;
}

bool coding_is_keyed(const struct history_op *op)
{
	return op->kind < sizeof(op_codes) && op_codes[op->kind];
}

static bool matches(const struct history_op *op)
{
	return op->kind == HISTORY_MATCH || op->kind == HISTORY_MATCH_MERGE;
}

static bool adds(const struct history_op *op)
{
	return op->kind == HISTORY_INCREMENT || op->kind == HISTORY_MATCH_MERGE;
}

static void spell_value(const struct coding *coding, __u16 entry, __u8 *value)
{
	__u64 number = HISTORY_VALUE(entry) & ~HISTORY_EXCEPTION;

	if (coding->shape.value_size >= sizeof(number))
		memcpy(value, &number, sizeof(number));
	else
		*value = number;
	if (coding->shape.value_format == SNAPSET_FORMAT_FIELDS)
		memcpy(value + sizeof(number), &number, sizeof(number));
}

static void ask(const struct coding *coding, const struct history_op *op,
		struct coding_batch *batch, unsigned int i, __u64 *random)
{
	unsigned int at = i * coding->shape.value_size;
	__u8 *key = batch->keys + i * coding->shape.key_size;
	unsigned int ticks = HISTORY_DEADLINE(op->entry);

	batch->ops[i] = op_codes[op->kind];
	if ((op->entry | op->expected) & HISTORY_EXCEPTION)
		batch->ops[i] |= SNAPSET_OP_EXCEPT;
	memcpy(key, coding->keys[op->key], coding->shape.key_size);
	for (unsigned int net = 1; net <= coding->prefixes; net++)
		if (matches(op) && random_below(random, 4))
			last_address(key + coding->shape.key_size -
					     net * coding->prefix_size,
				     coding->prefix_size);

	spell_value(coding, op->entry, batch->values + at);
	spell_value(coding, op->expected, batch->expected + at);
	if (coding->shape.value_format == SNAPSET_FORMAT_FIELDS &&
	    op->kind == HISTORY_INCREMENT)
		batch->ops[i] = SNAPSET_OP_MERGE;

	/* The sets' default is never, but an increment's is the old deadline. */
	batch->deadlines[i] = ticks ? coding->start + ticks * coding->tick : 0;
	if (!ticks && op->entry && !adds(op) &&
	    coding->shape.flags & SNAPSET_SHAPE_DEADLINES &&
	    random_below(random, 2))
		batch->deadlines[i] = SNAPSET_NEVER;
}

unsigned int coding_ask(const struct coding *coding,
			const struct history_op *ops,
			struct coding_batch *batch, __u64 *random)
{
	unsigned int count = 0;

	do {
		ask(coding, &ops[count], batch, count, random);
		count++;
	} while (ops->thread < PLAN_THREADS && ops[count].joined);
	return count;
}

static void answer(const struct coding *coding, struct history_op *op,
		   const struct coding_batch *batch, unsigned int i)
{
	bool exception = batch->results[i] == SNAPSET_EXCEPTED &&
			 (matches(op) || op->kind == HISTORY_LOOKUP);
	bool compares = op->kind == HISTORY_PUT_IF ||
			op->kind == HISTORY_DELETE_IF;
	const __u8 *values = compares ? batch->expected : batch->values;

	op->differs = compares && batch->results[i] == SNAPSET_DIFFERENT;
	op->present = batch->results[i] != SNAPSET_ABSENT;
	op->given_key = op->key;
	if (op->kind == HISTORY_INCREMENT ||
	    (op->present && (!op->entry || adds(op) || compares) &&
	     op->kind != HISTORY_DELETE))
		op->given = coding_entry(coding,
					 values + i * coding->shape.value_size,
					 exception, batch->deadlines[i]);
	if (op->kind == HISTORY_PUSH ||
	    (op->present && (matches(op) || op->kind == HISTORY_POP)))
		op->given_key =
			coding_key(coding,
				   batch->keys + i * coding->shape.key_size);
	op->garbled = op->given_key >= HISTORY_KEYS ||
		      (batch->results[i] > SNAPSET_PRESENT && !exception &&
		       !op->differs);
}

void coding_answer(const struct coding *coding, struct history_op *ops,
		   const struct coding_batch *batch, unsigned int count,
		   unsigned int done, int err)
{
	for (unsigned int i = 0; i < count; i++) {
		if (i < done)
			answer(coding, &ops[i], batch, i);
		else if (i == done && err == -ENOSPC)
			ops[i].full = true;
		else
			ops[i].failed = true;
	}
}
