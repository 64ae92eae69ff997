// SPDX-License-Identifier: GPL-2.0-only
/*
 * Nested prefixes of both families, alone, in pairs and beside exact fields,
 * against a list that is read from end to end.
 */
#include "../spanning.h"
#include "test.h"

#define PREFIXES 1000

#define MOST_EXACT 16

/* A key has @exact bytes that must be equal, and then @nets prefixes. */
static struct form {
	unsigned int exact;
	unsigned int nets;
} form;

struct fields {
	u8 exact[MOST_EXACT];
	struct snapset_net nets[2];
};

static struct prefix {
	struct fields key;
	bool present;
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

/* The longer first prefix wins, and then the longer second. */
static unsigned int priority(const struct fields *key)
{
	return key->nets[0].length << 8 | key->nets[1].length;
}

static void check_match(struct fields key)
{
	const struct prefix *best = NULL;
	u64 value = 0;

	for (const struct prefix *at = prefixes; at < prefixes + PREFIXES; at++)
		if (at->present && covers(&at->key.nets[0], &key.nets[0]) &&
		    covers(&at->key.nets[1], &key.nets[1]) &&
		    !memcmp(at->key.exact, key.exact, MOST_EXACT) &&
		    (!best || priority(&at->key) > priority(&best->key)))
			best = at;
	expect(snapset_set_apply(&set, SNAPSET_OP_MATCH, bytes_of(&key), &value,
				 NULL) ==
	       (best ? SNAPSET_PRESENT : SNAPSET_ABSENT));
	expect(!best || (!memcmp(&key, &best->key, sizeof(key)) &&
			 value == (u64)(best - prefixes)));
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

/* The first two cover a family each, and the others are variations of earlier ones. */
static void draw_prefixes(void)
{
	memset(prefixes, 0, sizeof(prefixes));
	for (unsigned int i = 0; i < form.nets; i++) {
		prefixes[0].key.nets[i].ip.family = SNAPSET_FAMILY_IPV4;
		prefixes[1].key.nets[i].ip.family = SNAPSET_FAMILY_IPV6;
	}
	for (unsigned int count = 2, i; count < PREFIXES; count += i == count) {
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
	struct snapset_shape shape = { .type = test_type->id };

	memset(&set, 0, sizeof(set));
	add_field(SNAPSET_ROLE_PREFIX, SNAPSET_FORMAT_NET, 0);
	if (form.exact)
		add_field(SNAPSET_ROLE_KEY, SNAPSET_FORMAT_HEX, form.exact);
	if (form.nets > 1)
		add_field(SNAPSET_ROLE_PREFIX, SNAPSET_FORMAT_NET, 0);
	add_field(SNAPSET_ROLE_VALUE, SNAPSET_FORMAT_U64, 0);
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
static void test_form(unsigned int exact, unsigned int nets,
		      unsigned int stride)
{
	static const unsigned int percents[] = { 50, 100, 90, 10, 1, 0 };

	form = (struct form){ exact, nets };
	make_set();
	draw_prefixes();
	for (size_t round = 0; round < ARRAY_SIZE(percents); round++) {
		for (u64 i = 0; i < PREFIXES; i++) {
			bool wanted = test_draw(100) < percents[round];
			u64 value = i;

			expect(snapset_set_apply(&set,
						 wanted ? SNAPSET_OP_PUT :
							  SNAPSET_OP_DELETE,
						 bytes_of(&prefixes[i].key),
						 &value,
						 NULL) == prefixes[i].present);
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
	test_form(0, 1, 1);
	test_form(4, 1, 4);
	test_form(MOST_EXACT, 1, 4);
	test_form(0, 2, 4);
	test_form(4, 2, 4);
}
