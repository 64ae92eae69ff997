// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "machine.h"
#include "scene.h"
#include "tasks.h"

/* Give a set a leftover that holds the key 0. */
static void leave_over(struct snapset *set)
{
	struct snapset *parcel = create_set(NULL, snapset_get_shape(set)->type);

	fill(parcel, 0, 1);
	CHECK_EQ(0, snapset_park(set, parcel));
	snapset_close(parcel);
}

static struct snapset *create_summed(enum snapset_type type, uint64_t key)
{
	static const struct snapset_fields fields = {
		.count = 2,
		.field = { { .role = SNAPSET_ROLE_KEY,
			     .format = SNAPSET_FORMAT_U64 },
			   { .role = SNAPSET_ROLE_SUM,
			     .format = SNAPSET_FORMAT_U64,
			     .name = "sum" } },
	};
	struct snapset_options options = { .size = sizeof(options),
					   .shape.type = type,
					   .fields = &fields };
	struct snapset *set;
	uint64_t sum = 5;

	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	CHECK_EQ(0, snapset_merge(set, &key, &sum));
	return set;
}

struct scene *scene_open(enum snapset_type type, unsigned int size)
{
	struct scene *scene = calloc(1, sizeof(*scene));

	scene->type = type;
	scene->size = size;
	scene->device = open(SNAPSET_DEVICE, O_RDWR);
	CHECK(scene->device >= 0);
	scene->name = own_name("scene");
	scene->new_name = own_name("scene.new");
	scene->set = create_set(scene->name, type);
	fill(scene->set, 0, scene->size);
	CHECK_EQ(0, snapset_stage(scene->set, &scene->staged));
	fill(scene->staged, scene->size, 2);
	scene->unnamed = create_set(NULL, type);
	leave_over(scene->set);
	CHECK_EQ(0, snapset_drain(scene->set, SNAPSET_DRAIN_LEFTOVER,
				  &scene->taken));
	leave_over(scene->set);
	if (type != SNAPSET_TYPE_QUEUE) {
		scene->timed = create_timed(type, SNAPSET_NEVER);
		fill(scene->timed, scene->size, 1);
		scene->summed = create_summed(type, scene->size - 1);
	}
	for (int i = 0; i < SCENE_BATCH; i++) {
		scene->keys[i] = scene->size + i;
		scene->values[i] = value_of(scene->keys[i]);
	}
	memset(scene->results, 0xff, sizeof(scene->results));
	scene->present = scene->size - 1;
	scene->before = stat_of(scene->set);
	scene->next_fd = next_descriptor();
	return scene;
}

void scene_close(struct scene *scene)
{
	snapset_remove(scene->name);
	snapset_remove(scene->new_name);
	snapset_close(scene->set);
	snapset_close(scene->staged);
	snapset_close(scene->unnamed);
	snapset_close(scene->taken);
	snapset_close(scene->timed);
	snapset_close(scene->summed);
	close(scene->device);
	free(scene->name);
	free(scene->new_name);
	free(scene);
}

void scene_check(struct scene *scene, uint64_t added)
{
	struct snapset_info now = stat_of(scene->set);
	struct snapset *set;

	CHECK_EQ(scene->next_fd, next_descriptor());
	CHECK_EQ(scene->before.out_generation + added, now.out_generation);
	CHECK_EQ(scene->before.out_state, now.out_state);
	CHECK_EQ(scene->before.out_mode, now.out_mode);
	CHECK_EQ(scene->before.out_max_entries, now.out_max_entries);
	CHECK_EQ(0, now.out_snapshots);
	CHECK_EQ(2, now.out_parcels);
	CHECK_EQ(1, now.out_leftovers);
	if (scene->timed) {
		CHECK_EQ(1, stat_of(scene->timed).out_generation);
		CHECK_EQ(1, stat_of(scene->summed).out_generation);
		CHECK_EQ(now.out_payer, stat_of(scene->timed).out_payer);
	}
	CHECK_EQ(-ENOENT, snapset_open(scene->new_name, 0, &set));
	CHECK_EQ(0, stat_of(scene->unnamed).name[0]);
	set = open_set(scene->name, 0);
	check_set(set, 0, scene->size + added);
	snapset_close(set);
	check_set(scene->staged, scene->size, 2);
	for (uint64_t i = 0; i < added && scene->results[0] != 0xff; i++)
		CHECK_EQ(SNAPSET_ABSENT, scene->results[i]);
}
