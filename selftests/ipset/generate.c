// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: generate SEED SEEDS STEPS [TYPE]
 *
 * Print a script for "play": for each type and family, and for SEEDS seeds from SEED
 * on, a sequence of about STEPS random commands and packets. One more sequence lets
 * entries of every type expire. TYPE, which may be "expiry", keeps only its own
 * sequences, and does not change them. A run of under 60 STEPS is meant for an emulator,
 * which is slow to start iptables. It loads rules once, and tries each type in one family.
 *
 * With OLD_IPSET in the environment, the script avoids what Linux 6.1's ipset lacks.
 */
#include <err.h>
#include <stdio.h>

#include "words.h"

/*
 * Sets a and b have the type under test, c and d have any other, and l is a list.
 * When lists are under test, b has any other type too.
 */
enum {
	A,
	B,
	C,
	D,
	L,
	SETS
};

#define SHORT_STEPS 60

static struct set sets[SETS];
static const char *backend;

static struct set *some_set(void)
{
	return &sets[NUMBER(A, A, A, A, A, A, B, B, C, D, L)];
}

static const char *some_name(void)
{
	return one_in(12) ? "none" : some_set()->name;
}

static void choose_set(struct set *set, const char *name,
		       const struct type *type)
{
	snprintf(set->name, sizeof(set->name), "%s", name);
	set->type = type;
	set->ipv6 = sequence.ipv6 && has_families(type);
	choose_options(set);
}

/* A rule may name a set only if it is of the rule's family, or of none. */
static const struct set *set_for_rule(void)
{
	for (;;) {
		const struct set *set = some_set();

		if (set->ipv6 == sequence.ipv6 || !has_field(set->type, IP))
			return set;
	}
}

static void print_add(const struct set *set)
{
	printf("add %s", set->name);
	print_element(set, false);
	print_add_options(set);
}

/* A command on one element, which also serves as a line for "restore". */
static void print_update(const struct set *set)
{
	if (sequence.has_removed && one_in(4)) {
		printf("del %s", set->name);
		print_element(set, false);
	} else {
		print_add(set);
	}
}

static void begin_command(bool exist)
{
	sequence.exist = exist;
	printf("ipset %s", exist ? "-exist " : "");
}

static void step_update(void)
{
	begin_command(one_in(3));
	print_update(some_set());
}

/* Add an element twice. A counter that the second command leaves out stays as it is. */
static void step_add_twice(void)
{
	const struct set *set = some_set();
	unsigned int element = random(), next = random();

	for (int second = 0; second < 2; second++) {
		srandom(element);
		begin_command(true);
		printf("add %s", set->name);
		print_element(set, true);
		srandom(next + second);
		if (set->counters)
			print_counters(!second);
		printf("%s", second ? "" : "\n");
	}
}

static void step_test(void)
{
	const struct set *set = some_set();

	sequence.exist = false;
	printf("ipset %stest %s", one_in(10) ? WORD("-exist ", "-quiet ") : "",
	       set->name);
	print_element(set, set->type != LIST_SET && !one_in(8));
	if (has_field(set->type, NET) && one_in(4))
		printf(" nomatch");
}

/* Consecutive lines for one set travel in one message, whose error names the line. */
static void step_restore(void)
{
	const struct set *set = some_set();

	begin_command(one_in(2));
	printf("restore <<< ");
	for (int lines = one_in(20) ? 250 : 1 + below(12); lines; lines--) {
		if (one_in(8))
			set = some_set();
		if (sequence.has_removed && one_in(25))
			printf("%s", WORD("COMMIT", "# nothing", "flush c",
					  "add none 10.0.0.1", "destroy none",
					  "swap a none", "create a hash:mac"));
		else
			print_update(set);
		putchar(';');
	}
}

/* With -sorted, libipset 7.17 can drop a port where its buffer ends, so no members then. */
static void step_list(void)
{
	printf("ipset %s",
	       WORD("list", "save", "list -terse", "list -name",
		    "list -output xml", "list -output save",
		    "list -terse -output xml", "list -terse -sorted",
		    "list -name -output xml", "save -terse"));
	if (!one_in(3))
		printf(" %s", some_name());
}

static void step_swap(void)
{
	struct set *a = &sets[A], *b = one_in(4) ? some_set() : &sets[B];
	struct set was = *a;

	if (one_in(15)) {
		printf("ipset swap %s", WORD("a none", "none a"));
		return;
	}
	printf("ipset swap %s %s", a->name, b->name);
	if (a == b || a->ipv6 != b->ipv6 ||
	    memcmp(a->type->fields, b->type->fields, sizeof(a->type->fields)))
		return;
	*a = *b;
	*b = was;
	strcpy(b->name, a->name);
	strcpy(a->name, was.name);
}

static void step_rename(void)
{
	const char *from = some_name();
	const char *to = WORD("z", "b", "a-name-of-thirty-one-characters");

	printf("ipset rename %s %s", from, to);
	if (strcmp(to, "b"))
		printf("\nipset rename %s %s", to, from);
}

static void create(const char *options, const struct set *set)
{
	printf("ipset %s", options);
	print_create(set);
	putchar('\n');
}

/* Create a set that exists, with the same options or with others. */
static void step_create_again(void)
{
	struct set set = *some_set();

	if (one_in(2))
		set.seed = random();
	else if (one_in(3))
		choose_options(&set);
	printf("ipset %s", one_in(4) ? "" : "-exist ");
	print_create(&set);
}

static void step_try_options(void)
{
	struct set set = { .trial = true };

	choose_set(&set, "z", one_in(2) ? sets[A].type : &types[below(TYPES)]);
	create("", &set);
	printf("fresh ipset save z\nipset %sdestroy z",
	       one_in(2) ? "-exist " : "");
}

static void step_destroy(void)
{
	struct set *set = some_set();

	printf("ipset destroy %s\nipset ", set->name);
	print_create(set);
}

static void step_flush(void)
{
	printf("ipset flush %s", one_in(5) ? "" : some_name());
}

static const char *iptables(void)
{
	static char name[32];

	snprintf(name, sizeof(name), "ip%stables-%s", sequence.ipv6 ? "6" : "",
		 backend);
	return name;
}

static void print_rule(bool output)
{
	const struct set *set = set_for_rule();
	bool acts = one_in(3);

	printf("%s", output ? "POSTROUTING" : "PREROUTING");
	if (!acts || one_in(3))
		print_match(set_for_rule());
	if (acts)
		print_target(set, set_for_rule(), output);
}

static void load_rules(void)
{
	printf("%s-restore <<< *mangle;:PREROUTING DROP [0:0];", iptables());
	for (int output = 0; output < 2; output++) {
		for (int rules = output ? 4 : 7; rules; rules--) {
			printf("-A ");
			print_rule(output);
			putchar(';');
		}
		for (int bit = 1; bit <= 8; bit *= 2)
			printf("-A %s -m mark --mark %d/%d;",
			       output ? "POSTROUTING" : "PREROUTING", bit, bit);
	}
	printf("COMMIT\n");
}

static void try_bad_rule(void)
{
	printf("%s %s\n", iptables(),
	       WORD("-t raw -A PREROUTING -m set --match-set none src",
		    "-t raw -A PREROUTING -j SET --add-set a src --del-set none src",
		    "-t raw -A PREROUTING -j SET --add-set l src --map-set a src --map-mark",
		    "-t mangle -A PREROUTING -j SET --del-set l src --map-set a src --map-prio",
		    "-t mangle -A INPUT -j SET --map-set l src --map-queue",
		    "-t mangle -C PREROUTING -m set --match-set other src"));
}

static void random_steps(unsigned int steps, bool packets)
{
	static void (*const common[])(
		void) = { step_update, step_update, step_update, step_update,
			  step_test,   step_test,   step_restore };
	static void (*const rare[])(void) = {
		step_list,	  step_list,	step_list,   step_add_twice,
		step_swap,	  step_swap,	step_rename, step_create_again,
		step_try_options, step_destroy, step_flush
	};

	while (steps--) {
		if (packets && one_in(2))
			print_packet();
		else if (!one_in(4))
			common[below(COUNT(common))]();
		else
			rare[below(COUNT(rare))]();
		putchar('\n');
	}
}

static void begin(unsigned int seed, const char *name, unsigned int number,
		  bool ipv6)
{
	srandom(seed * 64 + number * 2 + ipv6);
	printf("sequence %u %s%s\n", seed, name, ipv6 ? " inet6" : "");
	sequence = (struct sequence){ .ipv6 = ipv6,
				      .crowded = one_in(5),
				      .old = getenv("OLD_IPSET") };
	sequence.refreshing = one_in(2);
	backend = one_in(5) ? "nft" : "legacy";
	choose_flows();
}

static void print_sequence(unsigned int seed, const struct type *type,
			   bool ipv6, unsigned int steps)
{
	begin(seed, type->name, type - types, ipv6);
	choose_set(&sets[A], "a", type);
	choose_set(&sets[B], "b",
		   type == LIST_SET ? &types[below(TYPES - 1)] : type);
	choose_set(&sets[C], "c", &types[below(TYPES - 1)]);
	choose_set(&sets[D], "d", &types[below(TYPES - 1)]);
	choose_set(&sets[L], "l", LIST_SET);
	/* Lists come first, since a listing must put them last. */
	for (int i = L; i >= A; i--)
		create("", &sets[i]);
	printf("ipset create other hash:ip family inet%s\n", ipv6 ? "" : "6");
	printf("fresh ipset list -terse\n");

	for (unsigned int i = 0; i < steps / 12; i++) {
		step_update();
		putchar('\n');
	}
	sequence.has_removed = true;
	random_steps(steps / 4, false);
	/* nft releases the sets of its rules at no fixed time, so its rules stay. */
	for (int round = steps >= SHORT_STEPS && strcmp(backend, "nft") ? 2 : 1;
	     round; round--) {
		load_rules();
		random_steps(steps / 3, true);
		printf("%s-save -c -t mangle\n", iptables());
	}
	if (steps >= SHORT_STEPS || one_in(4))
		try_bad_rule();
	printf("ipset destroy\n");
}

/*
 * The kernel's ipset counts an expired entry until it collects it. It does that every
 * second if a set's own time-out is one second.
 */
static void print_expiry(unsigned int seed)
{
	struct set all[2 * TYPES] = {};
	char name[8];

	begin(seed, "expiry", TYPES, false);
	sequence.expiring = true;
	sequence.crowded = false;
	for (int i = 0; i < 2 * TYPES; i++) {
		snprintf(name, sizeof(name), i < 3 ? "%c" : "s%d",
			 i < 3 ? 'b' + i : i);
		sequence.ipv6 = i >= TYPES;
		choose_set(&all[i], name, &types[i % TYPES]);
		create("", &all[i]);
	}
	sequence.exist = true;
	for (int i = 0; i < 2 * TYPES * 6; i++) {
		printf("unseen ipset -quiet -exist add %s", all[i / 6].name);
		print_element(&all[i / 6], true);
		printf("%s\n", WORD("", " timeout 1", " timeout 1000"));
	}
	printf("sleep 3\n");
	for (int i = 0; i < 2 * TYPES * 3; i++) {
		bool adds = one_in(3);

		printf("ipset %s %s", adds ? "add" : WORD("del", "test"),
		       all[i / 3].name);
		print_element(&all[i / 3], true);
		if (adds && all[i / 3].counters)
			print_counters(true);
		printf("%s\n", adds ? " timeout 2000" : "");
	}
}

int main(int argc, char **argv)
{
	unsigned int first, end, steps;
	const char *only = argc > 4 && *argv[4] ? argv[4] : NULL;
	bool known = !only || !strcmp(only, "expiry");

	if (argc < 4)
		errx(2, "usage: generate SEED SEEDS STEPS [TYPE]");
	first = atoi(argv[1]);
	end = first + atoi(argv[2]);
	steps = atoi(argv[3]);
	if (known)
		print_expiry(first);
	for (const struct type *type = types; type < types + TYPES; type++) {
		bool both = has_families(type) || !has_field(type, IP);

		if (only && strcmp(only, type->name))
			continue;
		known = true;
		for (int ipv6 = 0; ipv6 <= both; ipv6++) {
			if (both && steps < SHORT_STEPS &&
			    ipv6 != (type - types) % 2)
				continue;
			for (unsigned int seed = first; seed < end; seed++)
				print_sequence(seed, type, ipv6, steps);
		}
	}
	if (!known)
		errx(2, "no type '%s'", only);
	return 0;
}
