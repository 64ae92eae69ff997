// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kernel's record of changes: each step leads to a true state without a snapshot,
 * an overflow loses nothing, and the watcher pays for the record.
 */
#include "harness.h"
#include "windows.h"

#define PATIENCE_MS 60000
#define ROOM 64
/* More updates than any ring holds. */
#define FLOOD 20000

/* A watch descriptor, and what it last reported of a set with u64 keys and values. */
struct raw {
	int fd;
	struct snapset_changes_args args;
	uint64_t removed[ROOM][2];
	uint64_t added[ROOM][2];
};

static void raw_begin(struct raw *raw)
{
	struct snapset_snapshot_args args = { .size = sizeof(args) };

	CHECK(!close(raw_call(raw->fd, SNAPSET_IOC_SNAPSHOT, &args)));
}

static void raw_open(struct raw *raw, struct snapset *set)
{
	CHECK_EQ(0, snapset_poll_open(set, 0, &raw->fd));
	raw->args = (struct snapset_changes_args){ .size = sizeof(raw->args),
						   .removed = PTR(raw->removed),
						   .added = PTR(raw->added),
						   .room = ROOM };
	raw_begin(raw);
}

static int raw_step(struct raw *raw)
{
	return raw_call(raw->fd, SNAPSET_IOC_CHANGES, &raw->args);
}

TEST_F(types, records_what_came_and_went)
{
	struct raw raw;

	stay_on_one_cpu();
	fill(self->set, 0, 3);
	raw_open(&raw, self->set);
	ASSERT_EQ(0, raw_step(&raw));
	EXPECT_EQ(0, raw.args.out_removed + raw.args.out_added);

	if (!type_is(variant->type, TYPE_QUEUE))
		drain(self->set, 0, 1);
	else
		ASSERT_EQ(0, snapset_pop(self->set, 0, NULL, NULL));
	fill(self->set, 3, 2);
	ASSERT_EQ(0, raw_step(&raw));
	EXPECT_EQ(6, raw.args.out_generation);
	ASSERT_EQ(1, raw.args.out_removed);
	ASSERT_EQ(2, raw.args.out_added);
	EXPECT_EQ(0, entry_key(variant->type, raw.removed[0]));
	EXPECT_EQ(3, entry_key(variant->type, raw.added[0]));
	EXPECT_EQ(4, entry_key(variant->type, raw.added[1]));
	ASSERT_EQ(0, raw_step(&raw));
	EXPECT_EQ(0, raw.args.out_removed + raw.args.out_added);
}

TEST_F(sets, any_error_needs_a_new_beginning)
{
	struct snapset_snapshot_args range = { .size = sizeof(range),
					       .from = PTR(&range) };
	struct raw raw, never;

	raw_open(&raw, self->set);
	never = raw;
	ASSERT_EQ(0, snapset_poll_open(self->set, 0, &never.fd));
	EXPECT_EQ(-ESTALE, raw_step(&never));
	EXPECT_EQ(-EINVAL, raw_call(never.fd, SNAPSET_IOC_SNAPSHOT, &range));
	EXPECT_EQ(-ENOTTY, raw_call(snapset_fd(self->set), SNAPSET_IOC_CHANGES,
				    &raw.args));

	fill(self->set, 0, ROOM + 1);
	EXPECT_EQ(-ESTALE, raw_step(&raw));
	raw_begin(&raw);
	drain(self->set, 0, 1);
	raw.args.removed = 1;
	EXPECT_EQ(-EFAULT, raw_step(&raw));
	raw.args.removed = PTR(raw.removed);
	EXPECT_EQ(-ESTALE, raw_step(&raw));
	raw_begin(&raw);
	raw.args.flags = 1;
	EXPECT_EQ(-EINVAL, raw_step(&raw));
}

/* What another set held meanwhile is none of the watcher's business. */
TEST_F(sets, contents_that_were_away_are_not_reported)
{
	struct snapset *staged;
	struct raw raw;

	raw_open(&raw, self->set);
	ASSERT_EQ(0, snapset_stage(self->set, &staged));
	ASSERT_EQ(0, snapset_exchange(self->set, staged));
	fill(staged, 0, 1);
	drain(staged, 0, 1);
	ASSERT_EQ(0, snapset_exchange(self->set, staged));
	EXPECT_EQ(-ESTALE, raw_step(&raw));

	raw_begin(&raw);
	ASSERT_EQ(0, snapset_clear(self->set));
	raw_begin(&raw);
	fill(self->set, 0, 1);
	ASSERT_EQ(0, raw_step(&raw));
	EXPECT_EQ(1, raw.args.out_added);
}

TEST(the_watcher_pays_and_a_poor_one_hinders_nobody)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	struct raw rich, poor;

	raw_open(&rich, set);
	borrow_setting(PARAMETERS, "user_max_bytes", 2 * getpagesize());
	if (in_child()) {
		become(STRANGER, STRANGER);
		raw_open(&poor, set);
		CHECK_EQ(-ESTALE, raw_step(&poor));
		_exit(0);
	}
	fill(set, 0, 1);
	ASSERT_EQ(0, raw_step(&rich));
	EXPECT_EQ(1, rich.args.out_added);
}

/* What a watch has told of each writer's window. */
static struct window seen[2];

/* Apply a step's changes, and check that each window is whole. Returns the updates so far. */
static uint64_t follow_windows(const struct windows *windows,
			       const struct snapset_change *changes,
			       size_t count)
{
	uint64_t updates = 0;

	for (int lane = 0; lane < windows->lanes; lane++) {
		struct window *window = &seen[lane];
		uint64_t low = UINT64_MAX, added = 0, removed = 0, size;

		for (size_t i = 0; i < count; i++) {
			uint64_t key = *(const uint64_t *)changes[i].key;

			if (key >> LANE_SHIFT != (uint64_t)lane)
				continue;
			CHECK_EQ(value_of(key),
				 *(const uint64_t *)changes[i].value);
			if (changes[i].kind == SNAPSET_CHANGE_REMOVED) {
				CHECK_EQ(window->low + removed++, key);
				continue;
			}
			CHECK_EQ(SNAPSET_CHANGE_ADDED, changes[i].kind);
			low = added ? low : key;
			CHECK_EQ(low + added++, key);
		}
		size = window->end - window->low + added - removed;
		CHECK(size == windows->width || size == windows->width + 1);
		if (added)
			window->end = low + added;
		window->low = window->end - size;
		updates += window->low + window->end - 2 * LANE(lane);
	}
	return updates;
}

/* Slide a window slowly enough that its updates mostly stay on record. */
static void slide_gently(void *arg, int id)
{
	const struct windows *windows = arg;
	struct window window = { LANE(id), LANE(id) + windows->width };

	while (running()) {
		CHECK_EQ(0, window_slide(windows, &window, 7));
		usleep(500);
	}
}

TEST(steps_lead_to_true_states_beside_writers)
{
	struct windows windows = { create_set(NULL, SNAPSET_TYPE_SKIPLIST), 2,
				   300 };
	const struct snapset_change *changes;
	struct snapset_watch *watch;
	size_t count;

	windows_fill(&windows);
	for (int lane = 0; lane < windows.lanes; lane++)
		seen[lane] = (struct window){ LANE(lane),
					      LANE(lane) + windows.width };
	ASSERT_EQ(0, snapset_watch_open(windows.set, SNAPSET_WATCH_PROMPT,
					&watch));
	threads_start(windows.lanes, slide_gently, &windows);
	for (int i = scaled(50); i >= 0; i--) {
		ASSERT_EQ(0, snapset_watch_next(watch, PATIENCE_MS, &changes,
						&count));
		ASSERT_EQ(snapset_watch_generation(watch),
			  follow_windows(&windows, changes, count));
	}
	/* This state is older than the set's, so the library has to build it. */
	ASSERT_EQ(0, snapset_wait(windows.set, snapset_watch_generation(watch),
				  PATIENCE_MS));
	windows_check(&windows, snapset_watch_snapshot(watch));
	EXPECT_EQ(snapset_watch_generation(watch),
		  generation_of(snapset_watch_snapshot(watch)));
	for (int lane = 0; lane < windows.lanes; lane++)
		EXPECT_EQ(seen[lane].low,
			  window_check(&windows, snapset_watch_snapshot(watch),
				       lane)
				  .low);
	threads_stop();
}

/*
 * Take a step, which must have just @count changes, and return the first. If the watch
 * took a snapshot for it, we get to share that one.
 */
static const struct snapset_change *step(struct snapset *set,
					 struct snapset_watch *watch,
					 size_t count, bool by_snapshot)
{
	const struct snapset_change *changes;
	struct snapset_snapshot *snapshot;
	size_t given;

	CHECK_EQ(0, snapset_watch_next(watch, PATIENCE_MS, &changes, &given));
	CHECK_EQ(count, given);
	snapshot = take(set);
	CHECK_EQ(by_snapshot, snapset_snapshot_shared(snapshot));
	snapset_snapshot_close(snapshot);
	return changes;
}

TEST_F(sets, only_an_overflow_costs_a_snapshot)
{
	const struct snapset_change *changes;
	struct snapset_watch *watch;
	uint64_t key = 5, value = 1;

	stay_on_one_cpu();
	fill(self->set, 0, 10);
	ASSERT_EQ(0, snapset_watch_open(self->set, 0, &watch));
	drain(self->set, 0, 2);
	fill(self->set, 10, 3);
	step(self->set, watch, 5, false);
	/* A value that goes round and comes back is no change. */
	ASSERT_EQ(0, snapset_put(self->set, &key, &value));
	ASSERT_EQ(0, put_key(self->set, key));
	key = 6;
	ASSERT_EQ(0, snapset_put(self->set, &key, &value));
	changes = step(self->set, watch, 1, false);
	EXPECT_EQ(SNAPSET_CHANGE_VALUE, changes->kind);
	EXPECT_EQ(value, *(const uint64_t *)changes->value);

	fill(self->set, 100, FLOOD);
	/* What the earlier steps gave is not given again. */
	step(self->set, watch, FLOOD, true);
	drain(self->set, 100, 1);
	EXPECT_EQ(SNAPSET_CHANGE_REMOVED,
		  step(self->set, watch, 1, false)->kind);
}

TEST_F(keyed, updates_in_place_and_expiry_are_on_record)
{
	static const struct snapset_fields fields = {
		.count = 2,
		.field = { { SNAPSET_ROLE_KEY, SNAPSET_FORMAT_U64 },
			   { SNAPSET_ROLE_SUM, SNAPSET_FORMAT_U64,
			     .name = "n" } },
	};
	struct snapset_options options = { .size = sizeof(options),
					   .shape.type = variant->type,
					   .timeout = HOUR,
					   .fields = &fields };
	struct snapset_times soon = { .size = sizeof(soon), .timeout = 1 };
	const struct snapset_change *change;
	struct snapset_watch *watch;
	uint64_t key = 1, number;
	struct snapset *set;

	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	ASSERT_EQ(0, snapset_watch_open(set, 0, &watch));
	for (uint64_t round = 1; round <= 2; round++) {
		for (int i = 0; i < 3; i++) {
			number = 2;
			ASSERT_EQ(0, snapset_merge(set, &key, &number));
		}
		change = step(set, watch, 1, false);
		EXPECT_EQ(round == 1 ? SNAPSET_CHANGE_ADDED :
				       SNAPSET_CHANGE_VALUE,
			  change->kind);
		EXPECT_EQ(6 * round, *(const uint64_t *)change->value);
	}
	ASSERT_EQ(0, snapset_apply(set, SNAPSET_OP_RENEW, &key, &number, NULL));
	EXPECT_EQ(SNAPSET_CHANGE_DEADLINE, step(set, watch, 1, false)->kind);

	ASSERT_EQ(0,
		  snapset_apply(set, SNAPSET_OP_RENEW, &key, &number, &soon));
	while (count_of(set))
		usleep(1000);
	change = step(set, watch, 1, false);
	EXPECT_EQ(SNAPSET_CHANGE_REMOVED, change->kind);
	EXPECT_EQ(12, *(const uint64_t *)change->value);
}

TEST_HARNESS_MAIN
