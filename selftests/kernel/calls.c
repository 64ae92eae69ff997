// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "calls.h"
#include "check.h"
#include "files.h"
#include "machine.h"
#include "tasks.h"

#define AT(field) offsetof(union args, field)

/* The arguments are the same for every row of the table, used or not. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

static void version_verify(struct scene *scene, union args *args, int result)
{
	const struct set_type *type;
	unsigned int types = 0;

	for_each_set_type(type)
		types |= 1U << type->id;
	CHECK_EQ(1, args->version.out_abi);
	CHECK_EQ(types, args->version.out_types);
	CHECK_EQ(0xffffff, args->version.out_features | SNAPSET_FEATURE_KFUNCS |
				   SNAPSET_FEATURE_KFUNC_UPDATE);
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
	/* These fall as what the filling replaced is freed. */
	scene->before.out_bytes = args->info.out_bytes;
	if (args->size >= sizeof(args->info))
		scene->before.out_parcel_bytes = args->info.out_parcel_bytes;
	CHECK(!memcmp(&scene->before.flags, &args->flags,
		      MIN(args->size, sizeof(args->info)) - AT(flags)));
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

static void merge_verify(struct scene *scene, union args *args, int result)
{
	uint64_t key = *(const uint64_t *)(uintptr_t)args->key.key;
	bool found = key == scene->present;

	CHECK_EQ(0, snapset_lookup(scene->summed, &key, scene->out));
	CHECK_EQ(value_of(scene->keys[0]) + 5 * found, scene->out[0][0]);
	CHECK_EQ(scene->out[0][0], scene->values[0]);
	CHECK_EQ(2 - found, count_of(scene->summed));
}

static void delete_if_prepare(struct scene *scene, union args *args)
{
	scene->out[0][1] = value_of(scene->present);
	args->conditional.key = PTR(&scene->present);
	args->conditional.expected = PTR(&scene->out[0][1]);
}

static void put_if_prepare(struct scene *scene, union args *args)
{
	delete_if_prepare(scene, args);
	args->conditional.value = PTR(scene->values);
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

/* An ordered set gets bounds that take in all of it. */
static void range_prepare(struct scene *scene, union args *args)
{
	if (!type_is(scene->type, TYPE_ORDERED))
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
		uint64_t key = entry_key(scene->type, scene->out[i]);

		CHECK(key < scene->size);
		CHECK_EQ(0, seen[key]++);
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

static void replace_prepare(struct scene *scene, union args *args)
{
	args->flags = SNAPSET_LINK_REPLACE;
	args->link.fd = snapset_fd(scene->unnamed);
	strcpy(args->link.name, scene->name);
}

static void replace_verify(struct scene *scene, union args *args, int result)
{
	CHECK(!strcmp(scene->name, stat_of(scene->unnamed).name));
	CHECK(stat_of(scene->set).out_state & SNAPSET_STATE_REMOVED);
}

static void clock_verify(struct scene *scene, union args *args, int result)
{
	CHECK_LT(0, args->clock.out_now);
	CHECK_LE(args->clock.out_now, now_of(scene->set));
}

static void renew_prepare(struct scene *scene, union args *args)
{
	store_prepare(scene, args);
	args->key.timeout = HOUR;
	args->key.deadline = PTR(scene->out);
}

static void renew_verify(struct scene *scene, union args *args, int result)
{
	CHECK_LE(HOUR, scene->out[0][0]);
	CHECK_LE(scene->out[0][0], now_of(scene->set) + HOUR);
	CHECK_EQ(2, stat_of(scene->timed).out_generation);
}

static void times_prepare(struct scene *scene, union args *args)
{
	args->batch.op = SNAPSET_OP_LOOKUP;
	args->batch.count = 2;
	args->batch.keys = PTR(scene->keys);
	args->batch.timeouts = PTR(scene->values);
	args->batch.deadlines = PTR(scene->out);
}

static void times_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(SNAPSET_NEVER, scene->out[0][0]);
	CHECK_EQ(0, scene->out[0][1]);
}

static void push_prepare(struct scene *scene, union args *args)
{
	args->key.key = PTR(scene->out);
	args->key.value = PTR(scene->values);
}

static void pop_prepare(struct scene *scene, union args *args)
{
	args->key.key = PTR(&scene->out[0][0]);
	args->key.value = PTR(&scene->out[0][1]);
}

static void pop_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(value_of(0), scene->out[0][1]);
	check_set(scene->set, 1, scene->size - 1);
}

static void payer_prepare(struct scene *scene, union args *args)
{
	args->flags = SNAPSET_CONFIGURE_PAYER;
	args->configure.payer = STRANGER;
}

static void payer_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(STRANGER, stat_of(scene->timed).out_payer);
}

static void watch_verify(struct scene *scene, union args *args, int result)
{
	struct pollfd poller = { .fd = result, .events = POLLIN };

	CHECK_EQ(FD_CLOEXEC, fcntl(result, F_GETFD));
	CHECK_EQ(1, poll(&poller, 1, 0));
	close(result);
}

static void drain_verify(struct scene *scene, union args *args, int result)
{
	CHECK_LE(3, args->parcel.out_number);
	check_set(scene->set, 0, 0);
	check_set_fd(result, "", scene->size);
}

static void leftover_prepare(struct scene *scene, union args *args)
{
	args->flags = SNAPSET_DRAIN_LEFTOVER;
}

static void leftover_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(2, args->parcel.out_number);
	CHECK_EQ(0, stat_of(scene->set).out_leftovers);
	check_set_fd(result, "", 1);
}

static void parcel_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(1, args->parcel.out_number);
	check_set_fd(result, "", 1);
}

static void confirm_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(1, stat_of(scene->set).out_parcels);
}

static void park_prepare(struct scene *scene, union args *args)
{
	args->park.fd = snapset_fd(scene->staged);
}

static void park_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(2, stat_of(scene->set).out_leftovers);
	CHECK_EQ(4, stat_of(scene->set).out_parcel_entries);
}

static void audit_prepare(struct scene *scene, union args *args)
{
	args->audit.uid = geteuid();
	args->audit.out_strangers = 7;
}

static void audit_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(0, args->audit.out_strangers);
}

static void rules_prepare(struct scene *scene, union args *args)
{
	args->rules.out_netns = 7;
	args->rules.out_rules = 7;
}

/* The packet tests check the answers for a set that has rules. */
static void rules_verify(struct scene *scene, union args *args, int result)
{
	CHECK_EQ(0, args->rules.out_netns);
	CHECK_EQ(0, args->rules.out_rules);
}

static void handle_verify(struct scene *scene, union args *args, int result)
{
	CHECK(args->handle.out_handle);
}

#define CALL(label, ioctl, type)                       \
	.name = label, .command = SNAPSET_IOC_##ioctl, \
	.size = sizeof(struct snapset_##type)

#define OPEN_CALL(label) CALL(label, OPEN, open_args), .flags = 0xf
#define KEY_CALL(label, ioctl)        \
	CALL(label, ioctl, key_args), \
		.flags = SNAPSET_GIVE_KEY | SNAPSET_TIME_ABSOLUTE
#define STORE_CALL(label, ioctl)                                       \
	CALL(label, ioctl, key_args), .flags = SNAPSET_GIVE_KEY |      \
					       SNAPSET_TIME_ABSOLUTE | \
					       SNAPSET_AS_EXCEPTION
#define IF_CALL(label, ioctl)                 \
	CALL(label, ioctl, conditional_args), \
		.flags = SNAPSET_TIME_ABSOLUTE | SNAPSET_AS_EXCEPTION
#define BATCH_CALL(label)                                           \
	CALL(label, BATCH, batch_args),                             \
		.flags = SNAPSET_GIVE_KEY | SNAPSET_TIME_ABSOLUTE | \
			 SNAPSET_BATCH_RESUME | SNAPSET_GIVE_EXCEPTIONS
#define STEPS(name) .prepare = name##_prepare, .verify = name##_verify
#define ENTRY .pointers = { AT(key.key), AT(key.value) }
#define STORES (KEYED | WRITES | ALLOCATES)
#define OPENS (GIVES_FD | ANSWERS | ALLOCATES)

const struct call calls[] = {
	{ CALL("version", VERSION, version_args), .traits = ON_DEVICE | ANSWERS,
	  .verify = version_verify },
	{ OPEN_CALL("create"), .traits = ON_DEVICE | OPENS, STEPS(create),
	  .reserved = AT(open.shape.reserved[2]) },
	{ OPEN_CALL("open"), .traits = ON_DEVICE | OPENS, STEPS(open),
	  .reserved = AT(open.shape.reserved[0]) },
	{ CALL("link", LINK, link_args), .traits = ON_DEVICE, STEPS(link),
	  .reserved = AT(link.reserved), .flags = SNAPSET_LINK_REPLACE },
	{ CALL("replace", LINK, link_args), .traits = ON_DEVICE, STEPS(replace),
	  .flags = SNAPSET_LINK_REPLACE },
	{ CALL("remove", REMOVE, remove_args), .traits = ON_DEVICE,
	  STEPS(remove) },
	{ CALL("list", LIST, info), .traits = ON_DEVICE | ANSWERS,
	  .prepare = list_prepare, .verify = info_verify,
	  .flags = SNAPSET_LIST_IPSET },
	{ CALL("clock", CLOCK, clock_args), .traits = ANSWERS | MANAGES,
	  .verify = clock_verify },
	{ STORE_CALL("insert", INSERT), .traits = STORES, STEPS(store), ENTRY },
	{ STORE_CALL("put", PUT), .traits = STORES, STEPS(store), ENTRY },
	{ STORE_CALL("overwrite", PUT), .traits = STORES, STEPS(overwrite),
	  ENTRY },
	{ KEY_CALL("delete", DELETE), .traits = KEYED | WRITES, STEPS(delete),
	  .pointers = { AT(key.key) } },
	{ IF_CALL("put if", PUT_IF), .traits = STORES,
	  .prepare = put_if_prepare, .verify = overwrite_verify,
	  .pointers = { AT(conditional.key), AT(conditional.value),
			AT(conditional.expected) } },
	{ IF_CALL("delete if", DELETE_IF), .traits = KEYED | WRITES,
	  .prepare = delete_if_prepare, .verify = delete_verify,
	  .pointers = { AT(conditional.key), AT(conditional.expected) } },
	{ STORE_CALL("lookup and delete", LOOKUP_DELETE),
	  .traits = KEYED | WRITES, .prepare = lookup_prepare,
	  .verify = delete_verify, ENTRY },
	{ KEY_CALL("lookup", LOOKUP), .traits = KEYED, STEPS(lookup), ENTRY },
	{ KEY_CALL("match", MATCH), .traits = KEYED, STEPS(lookup), ENTRY },
	{ KEY_CALL("increment", INCREMENT), .traits = STORES, STEPS(store),
	  ENTRY },
	{ KEY_CALL("merge", MERGE), .traits = STORES | ON_SUMMED,
	  .prepare = store_prepare, .verify = merge_verify, ENTRY },
	{ KEY_CALL("match and merge", MATCH_MERGE),
	  .traits = KEYED | WRITES | ON_SUMMED, .prepare = overwrite_prepare,
	  .verify = merge_verify, ENTRY },
	{ KEY_CALL("renew a new key", RENEW), .traits = STORES, STEPS(store),
	  ENTRY },
	{ KEY_CALL("renew", RENEW), .traits = STORES | ON_TIMED, STEPS(renew),
	  .pointers = { AT(key.deadline) } },
	{ KEY_CALL("push", PUSH), .traits = QUEUED | WRITES | ALLOCATES,
	  .prepare = push_prepare, .verify = store_verify, ENTRY },
	{ CALL("pop", POP, key_args), .traits = QUEUED | WRITES, STEPS(pop),
	  ENTRY, .flags = SNAPSET_POP_WAIT },
	{ BATCH_CALL("batch"), .traits = STORES | ANSWERS, STEPS(batch),
	  .pointers = { AT(batch.keys), AT(batch.values), AT(batch.results) },
	  .reserved = AT(batch.reserved) },
	{ BATCH_CALL("batch with times"), .traits = KEYED | ANSWERS | ON_TIMED,
	  STEPS(times),
	  .pointers = { AT(batch.timeouts), AT(batch.deadlines) } },
	{ CALL("count", COUNT, count_args), .traits = ANSWERS,
	  .verify = count_verify },
	{ CALL("stat", STAT, info), .traits = ANSWERS | MANAGES,
	  .verify = info_verify },
	{ CALL("configure", CONFIGURE, configure_args),
	  .traits = WRITES | MANAGES, STEPS(configure),
	  .reserved = AT(configure.reserved), .flags = 0x3f },
	{ CALL("payer", CONFIGURE, configure_args),
	  .traits = KEYED | WRITES | ON_TIMED | ADMINISTERS, STEPS(payer),
	  .reserved = AT(configure.reserved2), .flags = 0x3f },
	{ CALL("snapshot", SNAPSHOT, snapshot_args), .traits = OPENS,
	  .verify = snapshot_verify, .reserved = AT(snapshot.reserved),
	  .flags = SNAPSET_GIVE_EXCEPTIONS },
	{ CALL("range", SNAPSHOT, snapshot_args), .traits = KEYED | OPENS,
	  .prepare = range_prepare, .verify = snapshot_verify,
	  .pointers = { AT(snapshot.from), AT(snapshot.to) },
	  .flags = SNAPSET_GIVE_EXCEPTIONS },
	{ CALL("scan", SCAN, scan_args), .traits = ANSWERS, STEPS(scan),
	  .pointers = { AT(scan.entries) },
	  .flags = SNAPSET_SCAN_REVERSE | SNAPSET_SCAN_FROM |
		   SNAPSET_GIVE_EXCEPTIONS },
	{ CALL("stage", STAGE, stage_args),
	  .traits = GIVES_FD | WRITES | ALLOCATES, .verify = stage_verify },
	{ CALL("exchange", EXCHANGE, exchange_args), .traits = WRITES,
	  STEPS(exchange), .reserved = AT(exchange.reserved),
	  .flags = SNAPSET_EXCHANGE_IF_GENERATION },
	{ CALL("watch", WATCH, watch_args), .traits = GIVES_FD | ALLOCATES,
	  .flags = SNAPSET_WATCH_HANGUP, .verify = watch_verify },
	{ CALL("drain", DRAIN, parcel_args), .traits = WRITES | OPENS,
	  .verify = drain_verify, .reserved = AT(parcel.after),
	  .flags = SNAPSET_DRAIN_LEFTOVER },
	{ CALL("leftover", DRAIN, parcel_args), .traits = WRITES | OPENS,
	  STEPS(leftover), .flags = SNAPSET_DRAIN_LEFTOVER },
	{ CALL("parcel", PARCEL, parcel_args), .traits = OPENS,
	  .verify = parcel_verify },
	{ CALL("confirm", CONFIRM, confirm_args), .traits = WRITES | ON_TAKEN,
	  .verify = confirm_verify },
	{ CALL("park", PARK, park_args), .traits = WRITES, STEPS(park),
	  .reserved = AT(park.reserved) },
	{ CALL("audit", AUDIT, audit_args), .traits = ANSWERS | MANAGES,
	  STEPS(audit) },
	{ CALL("rules", RULES, rules_args), .traits = ANSWERS | MANAGES,
	  STEPS(rules) },
	{ CALL("handle", HANDLE, handle_args), .traits = ANSWERS | KFUNCS,
	  .verify = handle_verify },
	{}
};

const unsigned int call_count = sizeof(calls) / sizeof(*calls) - 1;
