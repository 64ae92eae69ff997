// SPDX-License-Identifier: GPL-2.0-only
/*
 * A match, step by step: what it costs beside a rival that keeps changing the
 * prefixes around its address, what it costs after nested prefixes have come
 * and gone, and a race that is too rare for random schedules.
 */
#include "run.h"

/* A match beside the rival may take this many steps. One that starves takes more. */
#define MOST_STEPS 1000
/* It may take this many in a row with a lock held, which is too few for a search. */
#define LOCKED_STEPS 20
/* The steps that an empty filter may add to a miss, and one that counts one prefix. */
#define EMPTY_STEPS 12
#define ONE_LENGTH_STEPS 24

/* The address is 10.0.0.13. Its covering prefixes are 10.0.0.13/N for these N. */
#define ADDRESS 13
static const u8 covering[] = { 8, 24, 28, 29 };

/* The rival's prefixes, as a last byte and a length. None covers the address. */
static const u8 others[][2] = {
	{ 0, 29 },  { 0, 30 },	{ 2, 32 },  { 6, 32 },	{ 8, 30 },  { 10, 32 },
	{ 12, 32 }, { 14, 32 }, { 16, 28 }, { 16, 29 }, { 18, 32 }, { 20, 32 }
};

/* What the rival does between two steps of the match. */
enum rival {
	/* Nothing. */
	RIVAL_NONE,
	/* It inserts or deletes one of its prefixes. */
	RIVAL_UPDATES,
	/* It deletes all of them and inserts them again, which merges and splits blocks. */
	RIVAL_CYCLES,
	/* It deletes all of them, or inserts all of them. */
	RIVAL_WAVES,
	/* It merges into the prefix that the match is to find. */
	RIVAL_MERGES,
	/* It inserts and deletes a prefix in a block that the match has no use for. */
	RIVAL_ELSEWHERE,
	/* It changes covering prefixes, as rival_script() says. */
	RIVAL_SCRIPT,
};

/**
 * struct race - the match under way
 * @key: its address, and then the prefix that it found
 * @op: its operation, in a set with values; else 0
 * @numbers: its value, in a set that has them
 * @longest: the length of the prefix that it should find
 * @result: what it returned
 * @steps: how many steps it has taken
 * @locked: how many of the latest had interrupts off
 * @rival: what the rival does
 * @first: the step of the match before which a script has its first part
 * @second: the step before which it has its second part
 * @stall: if not 0, the rival stops after this many steps until the match is done
 * @rivals_turn: the match is waiting for the rival
 * @done: the match has returned
 */
static struct race {
	struct snapset_net key;
	enum snapset_op op;
	u64 numbers[2];
	unsigned int longest;
	int result;
	unsigned int steps;
	unsigned int locked;
	enum rival rival;
	unsigned int first;
	unsigned int second;
	unsigned int stall;
	bool rivals_turn;
	bool done;
} race;

/*
 * Each key is a pair of prefixes, and all have the same first one. The match's second
 * reading must then go on to the second prefix, although it ties on the first.
 */
static bool paired;

/* Cut @net down to a prefix of @length bits. */
static struct snapset_net truncated(struct snapset_net net, unsigned int length)
{
	for (unsigned int bit = length; bit < 128; bit++)
		net.ip.address[bit / 8] &= ~(0x80 >> bit % 8);
	net.length = length;
	return net;
}

static struct snapset_net ipv4(u8 last, unsigned int length)
{
	return truncated((struct snapset_net){ .ip = { SNAPSET_FAMILY_IPV4,
						       { 10, 0, 0, last } } },
			 length);
}

static struct snapset_net ipv6(u8 first, u8 rest, unsigned int length)
{
	struct snapset_net net = { .ip.family = SNAPSET_FAMILY_IPV6 };

	memset(net.ip.address, rest, sizeof(net.ip.address));
	net.ip.address[0] = first;
	return truncated(net, length);
}

/* Apply @op to @net, which in a pair comes after @first. */
static int apply_after(struct snapset_net first, enum snapset_op op,
		       struct snapset_net *net, u64 *numbers)
{
	struct snapset_net pair[] = { first, *net };
	int ret = snapset_set_apply(run_sets, op, &pair[!paired], numbers,
				    NULL);

	*net = pair[1];
	return ret;
}

static void apply(enum snapset_op op, struct snapset_net net)
{
	u64 numbers[2] = { 1, 1 };

	shim_check(apply_after(ipv4(0, 24), op, &net, numbers) >= 0, "refused");
}

static void update(bool insert, struct snapset_net net)
{
	apply(insert ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE, net);
}

static void update_other(bool insert, unsigned int i)
{
	update(insert, ipv4(others[i][0], others[i][1]));
}

static bool is_rivals_turn(const void *unused)
{
	return race.rivals_turn || race.done;
}

static bool is_matchs_turn(const void *unused)
{
	return !race.rivals_turn;
}

static bool is_done(const void *unused)
{
	return race.done;
}

static void before_step(void)
{
	if (sim.current->id == 1 && race.stall && !--race.stall) {
		race.rival = RIVAL_NONE;
		race.rivals_turn = false;
		sim_wait(is_done, NULL);
	}
	if (sim.current->id)
		return;
	shim_check(++race.steps <= MOST_STEPS, "a match keeps reading again");
	race.locked = irqs_disabled() ? race.locked + 1 : 0;
	shim_check(race.locked <= LOCKED_STEPS,
		   "a match holds a lock for long");
	race.rivals_turn = race.rival != RIVAL_NONE && !race.locked;
	sim_wait(is_matchs_turn, NULL);
}

static void update_others(bool insert)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(others); i++)
		update_other(insert, i);
}

/*
 * The /28 is never the longest covering prefix, but a match that has just missed the
 * /29 can find it. The rival then stalls in the middle of deleting the /29.
 */
static void rival_script(void)
{
	if (race.steps == race.first) {
		update(true, ipv4(ADDRESS, 29));
		update(true, ipv4(ADDRESS, 28));
	} else if (race.steps == race.second) {
		update(true, ipv4(ADDRESS, 32));
		race.stall = 1 + sim_below(40);
		update(false, ipv4(ADDRESS, 29));
	}
}

static void rival_turn(void)
{
	if (race.rival == RIVAL_UPDATES) {
		update_other(sim_below(2), sim_below(ARRAY_SIZE(others)));
	} else if (race.rival == RIVAL_CYCLES) {
		update_others(false);
		update_others(true);
	} else if (race.rival == RIVAL_WAVES) {
		if (!sim_below(4))
			update_others(sim_below(2));
	} else if (race.rival == RIVAL_MERGES) {
		apply(SNAPSET_OP_MERGE, ipv4(ADDRESS, race.longest));
	} else if (race.rival == RIVAL_ELSEWHERE) {
		update(race.steps % 2, ipv6(0x20, 0x88, 128));
	} else {
		rival_script();
	}
}

static void race_thread(unsigned int thread)
{
	if (!thread) {
		race.result =
			apply_after(ipv4(99, 32), race.op ?: SNAPSET_OP_MATCH,
				    &race.key, race.op ? race.numbers : NULL);
		race.done = true;
	}
	while (sim_wait(is_rivals_turn, NULL), !race.done) {
		rival_turn();
		race.rivals_turn = false;
	}
}

static void run_race(struct race start)
{
	race = start;
	sim.before_step = before_step;
	sim_run(2, race_thread, MOST_STEPS);
	sim.before_step = NULL;
}

static void make_set(const struct set_type *type, u64 seed, bool values,
		     bool pairs)
{
	struct coding coding = { .shape = {
					 .type = type->id,
					 .key_format = SNAPSET_FORMAT_NET,
					 .key_size = sizeof(struct snapset_net),
				 } };
	const struct snapset_field net = { .role = SNAPSET_ROLE_PREFIX,
					   .format = SNAPSET_FORMAT_NET };

	paired = pairs;
	coding.prefixes = 1 + pairs;
	if (pairs) {
		coding.shape = (struct snapset_shape){ .type = type->id };
		coding.fields =
			(struct snapset_fields){ .count = 2,
						 .field = { net, net } };
	}
	sim.random = random_next(&seed);
	/* So that nobody waits for a CPU that a waiting thread holds. */
	nr_cpu_ids = SIM_THREADS;
	sim_block_entries = 2 + sim_below(3);
	memset(run_sets, 0, sizeof(*run_sets));
	if (values)
		coding_use_fields(&coding);
	run_sets->fields = coding.fields;
	shim_check(!snapset_quota_init(&run.quota, NULL) &&
			   !snapset_set_init(run_sets, &coding.shape, NULL,
					     &run.quota),
		   "no set");
}

static void destroy_set(void)
{
	snapset_set_destroy(run_sets);
	snapset_quota_destroy(&run.quota);
	sim_reset();
}

unsigned int run_contended_match(const struct set_type *type, u64 seed)
{
	unsigned int longest = 0;

	make_set(type, seed, false, seed % 2);
	for (unsigned int i = 0; i < ARRAY_SIZE(covering); i++) {
		if (sim_below(2)) {
			longest = covering[i];
			update(true, ipv4(ADDRESS, longest));
		}
	}
	update_others(true);

	run_race((struct race){
		.key = ipv4(ADDRESS, 32),
		.rival = sim_below(8) ?
				 (sim_below(2) ? RIVAL_UPDATES : RIVAL_WAVES) :
				 RIVAL_CYCLES });
	shim_check(longest ? race.result == SNAPSET_PRESENT &&
				     race.key.length == longest :
			     race.result == SNAPSET_ABSENT,
		   "a match found the wrong prefix");
	destroy_set();
	return race.steps;
}

unsigned int run_contended_value(const struct set_type *type, u64 seed)
{
	static const enum rival rivals[] = { RIVAL_UPDATES, RIVAL_WAVES,
					     RIVAL_MERGES, RIVAL_ELSEWHERE };
	struct race start = { .key = ipv4(ADDRESS, 32), .numbers = { 1, 1 } };

	make_set(type, seed, true, false);
	start.longest = covering[sim_below(ARRAY_SIZE(covering))];
	update(true, ipv4(ADDRESS, start.longest));
	update_others(true);
	for (unsigned int rest = 0; rest < 256; rest += 8)
		update(true, ipv6(0x20, rest, 128));

	/* Like any update, a merge can be starved by those that replace its block. */
	start.op = sim_below(2) ? SNAPSET_OP_MATCH : SNAPSET_OP_MATCH_MERGE;
	start.rival = start.op == SNAPSET_OP_MATCH ?
			      rivals[sim_below(ARRAY_SIZE(rivals))] :
			      RIVAL_ELSEWHERE;
	run_race(start);
	shim_check(race.result == SNAPSET_PRESENT &&
			   race.key.length == race.longest,
		   "a match found the wrong prefix");
	shim_check(race.numbers[0] == race.numbers[1] &&
			   (race.rival == RIVAL_MERGES ||
			    race.numbers[0] ==
				    1U + (race.op == SNAPSET_OP_MATCH_MERGE)),
		   "a match gave the wrong value");
	destroy_set();
	return race.steps;
}

void run_scripted_match(const struct set_type *type, u64 seed)
{
	struct race start = { .key = ipv4(ADDRESS, 32), .rival = RIVAL_SCRIPT };

	make_set(type, seed, false, seed % 2);
	update_others(true);
	start.first = 1 + sim_below(20);
	start.second = start.first + 1 + sim_below(20);
	run_race(start);
	shim_check(race.result == SNAPSET_ABSENT || race.key.length > 28,
		   "a match found a prefix that was never the longest");
	destroy_set();
}

static unsigned int steps_of_miss(void)
{
	run_race((struct race){ .key = ipv6(0x20, 0x55, 128),
				.rival = RIVAL_NONE });
	shim_check(race.result == SNAPSET_ABSENT, "a miss found a prefix");
	return race.steps;
}

unsigned int run_forgotten_nesting(const struct set_type *type, u64 seed)
{
	unsigned int before, after;

	make_set(type, seed, false, false);
	/* These leave the address a narrow block, which answers for few truncations. */
	for (unsigned int last = 0; last < 256; last += 16) {
		struct snapset_net near = ipv6(0x20, 0x55, 128);

		near.ip.address[15] = last;
		update(true, near);
	}
	before = steps_of_miss();

	for (unsigned int length = 8; length <= 128; length++)
		update(true, ipv6(0x24, 0xff, length));
	shim_check(steps_of_miss() > before + ONE_LENGTH_STEPS,
		   "the nested prefixes cost nothing");
	for (unsigned int length = 9; length <= 128; length++)
		update(false, ipv6(0x24, 0xff, length));
	shim_check(steps_of_miss() <= before + ONE_LENGTH_STEPS,
		   "a miss stays slow after the inner prefixes have gone");
	update(false, ipv6(0x24, 0xff, 8));
	after = steps_of_miss();
	shim_check(after <= before + EMPTY_STEPS,
		   "a miss stays slow after all nested prefixes have gone");
	destroy_set();
	return after;
}
