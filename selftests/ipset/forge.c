// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: forge SEED ipset/NAME...
 *
 * Store odd keys, values and deadlines in ipset's sets, by each way that the library has.
 * The module may refuse any of them; what it takes, ipset must be able to list and load
 * again. This fails if it takes nothing, or allows what it must never allow.
 */
#include <err.h>
#include <errno.h>
#include <snapset.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define ATTEMPTS 150
#define SECOND 1000000000ULL

#define PICK(array) ((array)[random() % (sizeof(array) / sizeof(*(array)))])

static const char *name;

static void expect(int wanted, int got, const char *what)
{
	if (got != wanted)
		errx(1, "%s: %s gave %d, not %d", name, what, got, wanted);
}

/* Half of the addresses are in 10.0.0.0/23, of which the bitmaps have the first half. */
static void forge_bytes(uint8_t *to, size_t size)
{
	int kind = random() % 8;

	for (size_t i = 0; i < size; i++)
		to[i] = kind == 0 ? 0 : kind == 1 ? 0xff : random();
	if (kind >= 4 && size == 4) {
		memcpy(to, "\x0a\x00", 2);
		to[2] &= 1;
		to[3] &= random() % 2 ? 0xff : 0xf0;
	}
	/* An IPv4-mapped or IPv4-compatible address, which is printed with dots. */
	if (kind == 2 && size == 16) {
		memset(to, 0, 10);
		memset(to + 10, random() % 2 ? 0xff : 0, 2);
	}
}

static void forge_prefix(uint8_t *to, size_t size)
{
	unsigned int lengths[] = { 0, 1, size * 8, random() % (size * 8) };
	unsigned int length = PICK(lengths);

	forge_bytes(to, size);
	for (unsigned int bit = length; bit < size * 8; bit++)
		to[bit / 8] &= ~(0x80 >> bit % 8);
	to[size] = length;
}

static void forge_port(void *to)
{
	uint8_t protocols[] = { 0, 1, 6, 17, 47, 58, 132, 136, 255, random() };
	struct snapset_port port = { .protocol = PICK(protocols) };

	if (random() % 4)
		forge_bytes((uint8_t *)&port.number, sizeof(port.number));
	memcpy(to, &port, sizeof(port));
}

static uint64_t forge_number(void)
{
	uint64_t any = (uint64_t)random() << 33 ^ random();
	uint64_t numbers[] = { 0,	   1,	       random() % 200,
			       UINT32_MAX, 1ULL << 48, UINT64_MAX,
			       any };

	return PICK(numbers);
}

static void forge_field(uint8_t *to, const struct snapset_field *field)
{
	static const char *const interfaces[] = {
		"",	"eth0", "eth", "fifteen-letters", "a b", "a\nflush",
		"a\"b", "a,b",	"#",   "physdev:eth0",	  "\xff"
	};
	uint64_t number = forge_number();

	switch (field->format) {
	case SNAPSET_FORMAT_NET4:
	case SNAPSET_FORMAT_NET6:
		forge_prefix(to, field->size - 1);
		break;
	case SNAPSET_FORMAT_PORT:
		forge_port(to);
		break;
	case SNAPSET_FORMAT_IFACE:
		stpcpy((char *)to, PICK(interfaces));
		break;
	case SNAPSET_FORMAT_HEX:
		*to = random() % 5;
		break;
	case SNAPSET_FORMAT_U64:
		memcpy(to, &number, sizeof(number));
		break;
	default:
		forge_bytes(to, field->size);
	}
}

/* Returns whether the module took the entry. */
static bool forge_entry(struct snapset *set)
{
	static const unsigned int ops[] = { SNAPSET_OP_INSERT, SNAPSET_OP_PUT,
					    SNAPSET_OP_PUT,
					    SNAPSET_OP_PUT | SNAPSET_OP_EXCEPT,
					    SNAPSET_OP_MERGE };
	static const uint64_t timeouts[] = { 0, 1000 * SECOND, SECOND << 22,
					     SECOND << 32, SNAPSET_NEVER };
	const struct snapset_fields *fields = snapset_get_fields(set);
	const struct snapset_shape *shape = snapset_get_shape(set);
	struct snapset_times times = { .size = sizeof(times) };
	uint64_t key[SNAPSET_KEY_MAX / 8] = {}, value[SNAPSET_VALUE_MAX / 8];
	unsigned int numbers = 0;
	size_t done = 0;

	for (unsigned int i = 0; i < fields->count; i++) {
		const struct snapset_field *field = &fields->field[i];

		if (field->role == SNAPSET_ROLE_KEY ||
		    field->role == SNAPSET_ROLE_PREFIX)
			forge_field((uint8_t *)key + field->offset, field);
	}
	while (numbers < shape->value_size / sizeof(*value))
		value[numbers++] = forge_number();
	if (shape->flags & SNAPSET_SHAPE_DEADLINES)
		times.timeout = PICK(timeouts);
	snapset_batch_apply(set, PICK(ops), NULL, 1, key,
			    numbers ? value : NULL, &times, NULL, &done);
	return done;
}

static void forge_entries(struct snapset *set)
{
	unsigned int taken = 0;

	for (int i = 0; i < ATTEMPTS; i++)
		taken += forge_entry(set);
	if (!taken)
		errx(1, "%s: every entry was refused", name);
}

/* A set of the same shape that ipset did not make is free of ipset's limits on keys. */
static void check_refusals(struct snapset *set)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = *snapset_get_shape(set),
		.fields = snapset_get_fields(set),
	};
	struct snapset_configure_args changes = {
		.size = sizeof(changes),
		.flags = SNAPSET_CONFIGURE_MAX,
	};
	struct snapset *other;

	expect(-EOPNOTSUPP, snapset_create("ipset/new", NULL, 0, &other),
	       "create");
	expect(-EOPNOTSUPP, snapset_remove(name), "remove");
	expect(-EOPNOTSUPP, snapset_configure(set, &changes), "configure");
	expect(0, snapset_create(NULL, &options, 0, &other), "a plain create");
	expect(-EOPNOTSUPP, snapset_link(other, "ipset/new"), "link");
	expect(-EPROTOTYPE, snapset_exchange(set, other), "a foreign exchange");
	snapset_close(other);
}

static void forge_set(struct snapset *set)
{
	struct snapset *staged, *parcel;

	check_refusals(set);
	expect(0, snapset_stage(set, &staged), "stage");
	forge_entries(staged);
	expect(0, snapset_exchange(set, staged), "an exchange");
	snapset_close(staged);

	expect(0, snapset_drain(set, 0, &parcel), "a drain");
	for (int i = 0; i < ATTEMPTS; i++)
		forge_entry(parcel);
	expect(0, snapset_exchange(set, parcel), "putting a parcel back");
	snapset_close(parcel);

	forge_entries(set);
}

int main(int argc, char **argv)
{
	if (argc < 3)
		errx(2, "usage: forge SEED ipset/NAME...");
	srandom(atoi(argv[1]));
	for (int i = 2; i < argc; i++) {
		struct snapset *set;

		name = argv[i];
		expect(0, snapset_open(name, 0, &set), "open");
		forge_set(set);
		snapset_close(set);
	}
	return 0;
}
