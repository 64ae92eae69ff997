// SPDX-License-Identifier: GPL-2.0-only
/*
 * What an operator can see from outside: tracepoints and fdinfo.
 */
#include "harness.h"

static void check_fdinfo(int fd, const char *name)
{
	char file[16], line[SNAPSET_NAME_SIZE + 16], *text;

	sprintf(file, "%d", fd);
	sprintf(line, "\nname:\t%s\n", name);
	text = read_file("/proc/self/fdinfo", file);
	if (!strstr(text, line))
		fail("no name '%s' in the fdinfo", name);
	free(text);
}

TEST_F(sets, fdinfo)
{
	int snapshot = snapset_snapshot_fd(take(self->set));

	check_fdinfo(snapset_fd(self->set), self->name);
	check_fdinfo(snapshot, self->name);
	ASSERT_EQ(0, snapset_remove(self->name));
	snapset_close(self->set);
	self->set = create_set(NULL, variant->type);
	check_fdinfo(snapshot, self->name);
	check_fdinfo(snapset_fd(self->set), "");
}

TEST_F(sets, snapshot_events)
{
	char *tracer = tracer_create();

	tracer_enter(tracer);
	fill(self->set, 0, 123);
	CHECK_EQ(0, put_key(self->set, 0));
	for (int taken = 1; taken <= 2; taken++) {
		take(self->set);
		CHECK_EQ(taken,
			 tracer_count(tracer, " snapset_snapshot_start: "));
		CHECK_EQ(taken,
			 tracer_count(tracer, " generation=124 count=123\n"));
		CHECK_EQ(taken,
			 tracer_count(tracer, " snapset_snapshot_end: "));
	}
}

TEST(resize_events)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	char *tracer = tracer_create();
	int growing;

	tracer_enter(tracer);
	fill(set, 0, 10000);
	growing = tracer_count(tracer, " snapset_resize: ");
	EXPECT_LT(0, growing);
	drain(set, 0, 10000);
	EXPECT_LT(growing, tracer_count(tracer, " snapset_resize: "));
}

TEST_HARNESS_MAIN
