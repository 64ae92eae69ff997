// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "calls.h"
#include "check.h"
#include "machine.h"
#include "tasks.h"

#define AT(field) offsetof(union args, field)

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
	CHECK_EQ(-ENOENT, snapset_open(scene->new_name, 0, &set));
	CHECK_EQ(0, stat_of(scene->unnamed).name[0]);
	set = open_set(scene->name, 0);
	check_set(set, 0, scene->size + added);
	snapset_close(set);
	check_set(scene->staged, scene->size, 2);
	for (uint64_t i = 0; i < added && scene->results[0] != 0xff; i++)
		CHECK_EQ(SNAPSET_ABSENT, scene->results[i]);
}

int call_prepare(const struct call *call, struct scene *scene, void *args)
{
	union args prepared;

	memset(&prepared, 0, sizeof(prepared));
	prepared.size = call->size;
	if (call->prepare)
		call->prepare(scene, &prepared);
	memcpy(args, &prepared, call->size);
	return call->traits & ON_DEVICE ? scene->device :
					  snapset_fd(scene->set);
}

/* The arguments are the same for every row of the table, used or not. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

static void version_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(1, args->version.out_abi);
	CHECK_EQ(3, args->version.out_types);
	CHECK_EQ(0, args->version.out_features);
	CHECK_EQ(127, args->version.out_name_max);
	CHECK_EQ(256, args->version.out_key_max);
	CHECK_EQ(256, args->version.out_value_max);
	CHECK_EQ(1, args->version.out_snapshot_version);
	CHECK_EQ(read_number(PARAMETERS, "user_max_sets", ""),
		 args->version.out_user_max_sets);
	CHECK_EQ(read_number(PARAMETERS, "user_max_bytes", ""),
		 args->version.out_user_max_bytes);
}

/* Check and close a new set descriptor. */
static void check_set_fd(int fd, const char *name, uint64_t count)
{
	struct snapset *set;

	CHECK_EQ(FD_CLOEXEC, fcntl(fd, F_GETFD));
	CHECK_EQ(0, snapset_from_fd(fd, &set));
	CHECK(!strcmp(name, stat_of(set).name));
	check_set(set, 0, count);
	snapset_close(set);
}

static void create_prepare(struct scene *scene, union args *args)
{
	args->flags = SNAPSET_OPEN_CREATE;
	args->open.shape = options_for(scene->type).shape;
	args->open.mode = 0600;
	strcpy(args->open.name, scene->new_name);
}

static void create_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(1, args->open.out_created);
	check_set_fd(result, scene->new_name, 0);
	CHECK_EQ(0, snapset_remove(scene->new_name));
}

static void open_prepare(struct scene *scene, union args *args)
{
	strcpy(args->open.name, scene->name);
	args->open.out_created = 7;
}

static void open_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(0, args->open.out_created);
	check_set_fd(result, scene->name, scene->size);
}

static void link_prepare(struct scene *scene, union args *args)
{
	args->link.fd = snapset_fd(scene->unnamed);
	strcpy(args->link.name, scene->new_name);
}

static void link_verify(struct scene *scene, union args *args, int result)
{
	CHECK(!strcmp(scene->new_name, stat_of(scene->unnamed).name));
	CHECK_EQ(0, snapset_remove(scene->new_name));
}

static void remove_prepare(struct scene *scene, union args *args)
{
	strcpy(args->remove.name, scene->name);
}

static void remove_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(-ENOENT, snapset_remove(scene->name));
}

static void list_prepare(struct scene *scene, union args *args)
{
	memcpy(args->info.name, scene->name, strlen(scene->name) - 1);
}

static void info_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(scene->size, args->info.out_count);
	CHECK(!memcmp(&scene->before.flags, &args->flags,
		      sizeof(args->info) - AT(flags)));
}

static void store_prepare(struct scene *scene, union args *args)
{
	args->key.key = PTR(scene->keys);
	args->key.value = PTR(scene->values);
}

static void store_verify(struct scene *scene, union args *args, int result)
{
	scene_check(scene, 1);
}

static void delete_prepare(struct scene *scene, union args *args)
{
	args->key.key = PTR(&scene->present);
}

static void delete_verify(struct scene *scene, union args *args, int result)
{
	check_set(scene->set, 0, scene->size - 1);
}

static void overwrite_prepare(struct scene *scene, union args *args)
{
	args->key.key = PTR(&scene->present);
	args->key.value = PTR(scene->values);
}

static void overwrite_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(0, snapset_lookup(scene->set, &scene->present, scene->out));
	CHECK_EQ(scene->values[0], scene->out[0][0]);
	CHECK_EQ(scene->size, count_of(scene->set));
}

static void lookup_prepare(struct scene *scene, union args *args)
{
	args->key.key = PTR(&scene->present);
	args->key.value = PTR(scene->out);
}

static void lookup_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(value_of(scene->present), scene->out[0][0]);
}

static void batch_prepare(struct scene *scene, union args *args)
{
	args->batch.op = SNAPSET_OP_INSERT;
	args->batch.count = SCENE_BATCH;
	args->batch.keys = PTR(scene->keys);
	args->batch.values = PTR(scene->values);
	args->batch.results = PTR(scene->results);
}

static void batch_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(SCENE_BATCH, args->batch.out_done);
	CHECK_EQ(SNAPSET_ABSENT, scene->results[0]);
	scene_check(scene, SCENE_BATCH);
}

static void count_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(scene->size, args->count.out_count);
	CHECK_EQ(scene->before.out_generation, args->count.out_generation);
}

static void configure_prepare(struct scene *scene, union args *args)
{
	args->flags = SNAPSET_CONFIGURE_MAX | SNAPSET_CONFIGURE_MODE;
	args->configure.max_entries = 1ULL << 40;
	args->configure.mode = 0640;
}

static void configure_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(1ULL << 40, stat_of(scene->set).out_max_entries);
	CHECK_EQ(0640, stat_of(scene->set).out_mode);
}

/* A skiplist gets bounds that take in all of it. */
static void range_prepare(struct scene *scene, union args *args)
{
	if (scene->type != SNAPSET_TYPE_SKIPLIST)
		return;
	args->snapshot.from = PTR(scene->out);
	args->snapshot.to = PTR(&scene->present);
}

static void snapshot_verify(struct scene *scene, union args *args, int result)
{
	struct snapset_snapshot *snapshot;

	CHECK_EQ(0, args->snapshot.out_shared);
	CHECK_EQ(FD_CLOEXEC, fcntl(result, F_GETFD));
	CHECK_EQ(0, snapset_snapshot_from_fd(result, &snapshot));
	check_run(snapshot, 0, scene->size);
	snapset_snapshot_close(snapshot);
}

static void scan_prepare(struct scene *scene, union args *args)
{
	args->scan.entries = PTR(scene->out);
	args->scan.capacity = scene->size;
}

static void scan_verify(struct scene *scene, union args *args, int result)
{
	uint8_t seen[SCENE_KEYS_MAX] = {};

	CHECK_EQ(scene->size, args->scan.out_count);
	for (uint64_t i = 0; i < scene->size; i++) {
		CHECK(scene->out[i][0] < scene->size);
		CHECK_EQ(0, seen[scene->out[i][0]]++);
		CHECK_EQ(value_of(scene->out[i][0]), scene->out[i][1]);
	}
}

static void stage_verify(struct scene *scene, union args *args, int result)
{
	check_set_fd(result, "", 0);
}

static void exchange_prepare(struct scene *scene, union args *args)
{
	args->exchange.fd = snapset_fd(scene->staged);
}

static void exchange_verify(struct scene *scene, union args *args, int result)
{
	check_set(scene->set, scene->size, 2);
	check_set(scene->staged, 0, scene->size);
}

#define CALL(label, ioctl, type)                       \
	.name = label, .command = SNAPSET_IOC_##ioctl, \
	.size = sizeof(struct snapset_##type)

const struct call calls[] = {
	{ CALL("version", VERSION, version_args), ON_DEVICE | ANSWERS,
	  .verify = version_verify },
	{ CALL("create", OPEN, open_args),
	  ON_DEVICE | GIVES_FD | ANSWERS | ALLOCATES, create_prepare,
	  create_verify, .reserved = AT(open.shape.reserved[2]) },
	{ CALL("open", OPEN, open_args),
	  ON_DEVICE | GIVES_FD | ANSWERS | ALLOCATES, open_prepare, open_verify,
	  .reserved = AT(open.shape.reserved[0]) },
	{ CALL("link", LINK, link_args), ON_DEVICE, link_prepare, link_verify,
	  .reserved = AT(link.reserved) },
	{ CALL("remove", REMOVE, remove_args), ON_DEVICE, remove_prepare,
	  .verify = remove_verify },
	{ CALL("list", LIST, info), ON_DEVICE | ANSWERS, list_prepare,
	  .verify = info_verify },
	{ CALL("insert", INSERT, key_args), WRITES | ALLOCATES, store_prepare,
	  store_verify, .pointers = { AT(key.key), AT(key.value) } },
	{ CALL("put", PUT, key_args), WRITES | ALLOCATES, store_prepare,
	  store_verify, .pointers = { AT(key.key), AT(key.value) } },
	{ CALL("overwrite", PUT, key_args), WRITES | ALLOCATES,
	  overwrite_prepare, overwrite_verify,
	  .pointers = { AT(key.key), AT(key.value) } },
	{ CALL("delete", DELETE, key_args), WRITES, delete_prepare,
	  delete_verify, .pointers = { AT(key.key) } },
	{ CALL("lookup", LOOKUP, key_args), 0, lookup_prepare, lookup_verify,
	  .pointers = { AT(key.key), AT(key.value) } },
	{ CALL("batch", BATCH, batch_args),
	  ANSWERS | WRITES | ALLOCATES,
	  batch_prepare,
	  batch_verify,
	  { AT(batch.keys), AT(batch.values), AT(batch.results) },
	  AT(batch.reserved) },
	{ CALL("count", COUNT, count_args), ANSWERS, .verify = count_verify },
	{ CALL("stat", STAT, info), ANSWERS | MANAGES, .verify = info_verify },
	{ CALL("configure", CONFIGURE, configure_args), WRITES | MANAGES,
	  configure_prepare, configure_verify,
	  .reserved = AT(configure.reserved) },
	{ CALL("snapshot", SNAPSHOT, snapshot_args),
	  GIVES_FD | ANSWERS | ALLOCATES, .verify = snapshot_verify,
	  .reserved = AT(snapshot.reserved) },
	{ CALL("range", SNAPSHOT, snapshot_args),
	  GIVES_FD | ANSWERS | ALLOCATES, range_prepare, snapshot_verify,
	  .pointers = { AT(snapshot.from), AT(snapshot.to) } },
	{ CALL("scan", SCAN, scan_args), ANSWERS, scan_prepare, scan_verify,
	  .pointers = { AT(scan.entries) } },
	{ CALL("stage", STAGE, stage_args), GIVES_FD | WRITES | ALLOCATES,
	  .verify = stage_verify },
	{ CALL("exchange", EXCHANGE, exchange_args), WRITES, exchange_prepare,
	  exchange_verify, .reserved = AT(exchange.reserved) },
	{}
};

const unsigned int call_count = sizeof(calls) / sizeof(*calls) - 1;
