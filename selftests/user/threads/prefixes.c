// SPDX-License-Identifier: GPL-2.0-only
/*
 * Nested prefixes of both families, alone, in pairs and beside exact fields,
 * in each format and with exceptions among them, against a list that is read from end to end.
 */
#include "../spanning.h"
#include "test.h"

#define PREFIXES 1000

#define MOST_EXACT 16

/* A key has @exact bytes that must be equal, and then @nets prefixes of @formats. */
static struct form {
	unsigned int exact;
	unsigned int nets;
	u16 formats[2];
} form;

struct fields {
	u8 exact[MOST_EXACT];
	struct snapset_net nets[2];
};

static struct prefix {
	struct fields key;
	bool present;
	bool except;
} prefixes[PREFIXES];

static struct snapset_set set;

static unsigned int width_of(const struct snapset_net *net)
{
	return net->ip.family == SNAPSET_FAMILY_IPV4 ? 32 : 128;
}

/* Make a prefix @length long, with new bits that are @bits: 0, 1, or else random. */
static struct snapset_net extend(struct snapset_net net, unsigned int length,
				 unsigned int bits)
{
	for (; net.length < length; net.length++)
		if (bits > 1 ? test_draw(2) : bits)
			net.ip.address[net.length / 8] |= 0x80 >>
							  net.length % 8;
	return net;
}

static bool covers(const struct snapset_net *outer,
		   const struct snapset_net *inner)
{
	unsigned int bytes = outer->length / 8, bits = outer->length % 8;

	return outer->length <= inner->length &&
	       !memcmp(&outer->ip, &inner->ip, 1 + bytes) &&
	       (!bits ||
		!((outer->ip.address[bytes] ^ inner->ip.address[bytes]) >>
		  (8 - bits)));
}

/* The part of @key that the set sees, which starts within the exact bytes. */
static u8 *bytes_of(struct fields *key)
{
	return (u8 *)key + MOST_EXACT - form.exact;
}

/* Write a key as the set stores it. */
static void pack(u8 *to, struct fields key)
{
	to = (u8 *)memcpy(to, bytes_of(&key), form.exact) + form.exact;
	for (unsigned int i = 0; i < form.nets; i++) {
		const struct snapset_net *net = &key.nets[i];
		size_t size = form.formats[i] == SNAPSET_FORMAT_NET4 ? 4 : 16;

		if (form.formats[i] == SNAPSET_FORMAT_NET)
			*to++ = net->ip.family;
		memcpy(to, net->ip.address, size);
		to[size] = net->length;
		to += size + 1;
	}
}

/* The longer first prefix wins, and then the longer second. */
static unsigned int priority(const struct fields *key)
{
	return key->nets[0].length << 8 | key->nets[1].length;
}

static void check_match(struct fields key)
{
	const struct prefix *best = NULL;
	size_t size = set.layout.shape.key_size;
	/* Of the exact size, so that the sanitizer sees a read past the end. */
	u8 *found = malloc(size), expected[sizeof(key)];
	u64 value = 0;

	for (const struct prefix *at = prefixes; at < prefixes + PREFIXES; at++)
		if (at->present && covers(&at->key.nets[0], &key.nets[0]) &&
		    covers(&at->key.nets[1], &key.nets[1]) &&
		    !memcmp(at->key.exact, key.exact, MOST_EXACT) &&
		    (!best || priority(&at->key) > priority(&best->key)))
			best = at;
	pack(found, key);
	expect(snapset_set_apply(&set, SNAPSET_OP_MATCH, found, &value, NULL) ==
	       (!best	     ? SNAPSET_ABSENT :
		best->except ? SNAPSET_EXCEPTED :
			       SNAPSET_PRESENT));
	pack(expected, best ? best->key : key);
	expect(!memcmp(found, expected, size));
	expect(!best || value == (u64)(best - prefixes));
	free(found);
}

/* Change a key a little: lengthen a prefix, swap it for another's, or flip a bit. */
static struct fields vary(struct fields key, const struct fields *other)
{
	unsigned int field = test_draw(form.nets);
	struct snapset_net *net = &key.nets[field];

	if (form.exact && !test_draw(8))
		bytes_of(&key)[test_draw(2) ? 0 : form.exact - 1] ^= 1;
	else if (form.nets > 1 && !test_draw(3))
		*net = other->nets[field];
	else
		*net = extend(*net,
			      min(net->length + 1 +
					  test_draw(1 << test_draw(8)),
				  width_of(net)),
			      2);
	return key;
}

/* The first one or two cover a family each, and the others are variations of earlier ones. */
static void draw_prefixes(void)
{
	unsigned int roots = 1;

	memset(prefixes, 0, sizeof(prefixes));
	for (unsigned int i = 0; i < form.nets; i++) {
		prefixes[0].key.nets[i].ip.family =
			form.formats[i] == SNAPSET_FORMAT_NET6 ?
				SNAPSET_FAMILY_IPV6 :
				SNAPSET_FAMILY_IPV4;
		prefixes[1].key.nets[i].ip.family =
			form.formats[i] == SNAPSET_FORMAT_NET4 ?
				SNAPSET_FAMILY_IPV4 :
				SNAPSET_FAMILY_IPV6;
		roots += form.formats[i] == SNAPSET_FORMAT_NET && roots == 1;
	}
	for (unsigned int count = roots, i; count < PREFIXES;
	     count += i == count) {
		struct fields key = vary(prefixes[test_draw(count)].key,
					 &prefixes[test_draw(count)].key);

		for (i = 0; i < count; i++)
			if (!memcmp(&key, &prefixes[i].key, sizeof(key)))
				break;
		prefixes[count].key = key;
	}
}

static void add_field(u16 role, u16 format, u16 size)
{
	set.fields.field[set.fields.count++] =
		(struct snapset_field){ .role = role,
					.format = format,
					.size = size };
}

/* The exact field is named between the prefixes, and is stored before them. */
static void make_set(void)
{
	struct snapset_shape shape = { .type = test_type->id,
				       .flags = SNAPSET_SHAPE_EXCEPTIONS };

	memset(&set, 0, sizeof(set));
	add_field(SNAPSET_ROLE_PREFIX, form.formats[0], 0);
	if (form.exact)
		add_field(SNAPSET_ROLE_KEY, SNAPSET_FORMAT_HEX, form.exact);
	if (form.nets > 1)
		add_field(SNAPSET_ROLE_PREFIX, form.formats[1], 0);
	/* Numbers with rules are overwritten in place, and a plain value is not. */
	if (form.exact) {
		add_field(SNAPSET_ROLE_LAST, SNAPSET_FORMAT_U64, 0);
		strcpy(set.fields.field[set.fields.count - 1].name, "index");
	} else {
		add_field(SNAPSET_ROLE_VALUE, SNAPSET_FORMAT_U64, 0);
	}
	expect(!snapset_set_init(&set, &shape, NULL, &test_quota));
}

/* Match a key itself, and its first, its last and a random address. */
static void check_matches(const struct fields *key)
{
	check_match(*key);
	for (unsigned int bits = 0; bits <= 2; bits++) {
		struct fields address = *key;

		for (unsigned int i = 0; i < form.nets; i++)
			address.nets[i] = extend(key->nets[i],
						 width_of(&key->nets[i]), bits);
		check_match(address);
	}
}

/* Fill the set to several levels in turn, and match every @stride-th key at each. */
static void test_form(unsigned int exact, u16 first, u16 second,
		      unsigned int stride)
{
	static const unsigned int percents[] = { 50, 100, 90, 10, 1, 0 };

	form = (struct form){ exact, 1 + !!second, { first, second } };
	make_set();
	draw_prefixes();
	for (size_t round = 0; round < ARRAY_SIZE(percents); round++) {
		for (u64 i = 0; i < PREFIXES; i++) {
			bool wanted = test_draw(100) < percents[round];
			unsigned int op = wanted ? SNAPSET_OP_PUT :
						   SNAPSET_OP_DELETE;
			u8 key[sizeof(struct fields)];
			u64 value = i;

			prefixes[i].except = wanted && !test_draw(4);
			if (prefixes[i].except)
				op |= SNAPSET_OP_EXCEPT;
			pack(key, prefixes[i].key);
			expect(snapset_set_apply(&set, op, key, &value, NULL) ==
			       prefixes[i].present);
			prefixes[i].present = wanted;
		}
		spanning_check(&set);
		for (unsigned int i = round % stride; i < PREFIXES; i += stride)
			check_matches(&prefixes[i].key);
	}
	snapset_set_destroy(&set);
}

void test_prefixes(void)
{
	test_form(0, SNAPSET_FORMAT_NET, 0, 2);
	test_form(0, SNAPSET_FORMAT_NET4, 0, 4);
	test_form(0, SNAPSET_FORMAT_NET6, 0, 8);
	test_form(1, SNAPSET_FORMAT_NET4, 0, 8);
	test_form(4, SNAPSET_FORMAT_NET4, 0, 8);
	test_form(4, SNAPSET_FORMAT_NET, 0, 8);
	test_form(MOST_EXACT, SNAPSET_FORMAT_NET, 0, 4);
	test_form(0, SNAPSET_FORMAT_NET, SNAPSET_FORMAT_NET, 4);
	test_form(0, SNAPSET_FORMAT_NET4, SNAPSET_FORMAT_NET4, 8);
	test_form(0, SNAPSET_FORMAT_NET6, SNAPSET_FORMAT_NET4, 8);
	test_form(4, SNAPSET_FORMAT_NET, SNAPSET_FORMAT_NET6, 8);
}
