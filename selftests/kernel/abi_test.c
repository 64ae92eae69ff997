// SPDX-License-Identifier: GPL-2.0-only
/*
 * The conventions that every ioctl follows, and the exact errno for each bad
 * struct, pointer, flag and name. A call that is refused changes nothing.
 */
#include <ctype.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include "calls.h"
#include "harness.h"

#define STRUCT_MAX 4096
#define KEYS 10

/* The device treats all others as it does one of these. */
static bool is_a_kind(const struct set_type *type)
{
	return type->id <= SNAPSET_TYPE_HASH || type->traits & TYPE_QUEUE;
}

SET_FIXTURE(kinds, is_a_kind)

static const struct call *call_named(const char *name)
{
	const struct call *call = calls;

	while (strcmp(call->name, name))
		call++;
	return call;
}

/* Prepare a call in a buffer of STRUCT_MAX bytes and more. */
static union args *prepare(const struct call *call, struct scene *scene,
			   int *fd)
{
	static union args buffer[2 * STRUCT_MAX / sizeof(union args)];

	doing("%s", call->name);
	memset(buffer, 0, sizeof(buffer));
	*fd = call_prepare(call, scene, buffer);
	return buffer;
}

/* Make each call with a struct of its own size, or @size, before a guard. */
static void check_accepted(enum snapset_type type, unsigned int size)
{
	for_each_call(call, type) {
		struct scene *scene = scene_open(type, KEYS);
		union args *args = guarded_memory(size ?: call->size);
		int fd = call_prepare(call, scene, args), result;

		doing("%s", call->name);
		args->size = size ?: call->size;
		result = raw_call(fd, call->command, args);
		CHECK_EQ(call->traits & GIVES_FD ? scene->next_fd : 0, result);
		CHECK_EQ(size ?: call->size, args->size);
		call->verify(scene, args, result);
		for (unsigned int i = call->size; i < size; i++)
			CHECK_EQ(0, ((char *)args)[i]);
		scene_close(scene);
	}
}

TEST_F(kinds, exact_structs)
{
	check_accepted(variant->type, 0);
}

TEST_F(kinds, longer_structs)
{
	check_accepted(variant->type, STRUCT_MAX);
}

/* Nothing beyond the first size may be read or written: a guard follows it. */
TEST_F(kinds, released_structs)
{
	for_each_call(call, variant->type) {
		unsigned int size = call_first_size(call);
		struct scene *scene;
		union args *args;
		int fd, result;

		if (size == call->size || call->traits & ON_TIMED)
			continue;
		scene = scene_open(variant->type, KEYS);
		args = memcpy(guarded_memory(size), prepare(call, scene, &fd),
			      size);
		args->size = size;
		result = raw_call(fd, call->command, args);
		CHECK_LE(0, result);
		CHECK_EQ(size, args->size);
		call->verify(scene, args, result);
		scene_close(scene);
	}
}

TEST_F(kinds, bad_sizes)
{
	struct scene *scene = scene_open(variant->type, KEYS);
	int fd;

	for_each_call(call, variant->type) {
		union args *args = prepare(call, scene, &fd);
		char *bytes = (char *)args;

		for (args->size = 0; args->size < call_first_size(call);
		     args->size++)
			CHECK_EQ(-EINVAL, raw_call(fd, call->command, args));
		args->size = STRUCT_MAX + 1;
		CHECK_EQ(-E2BIG, raw_call(fd, call->command, args));
		args->size = UINT32_MAX;
		CHECK_EQ(-E2BIG, raw_call(fd, call->command, args));

		args->size = STRUCT_MAX;
		bytes[STRUCT_MAX - 1] = 1;
		CHECK_EQ(-E2BIG, raw_call(fd, call->command, args));
		args->size = call->size + 1;
		bytes[call->size] = 1;
		CHECK_EQ(-E2BIG, raw_call(fd, call->command, args));
	}
	scene_check(scene, 0);
}

TEST_F(kinds, unknown_flags_and_reserved_fields)
{
	struct scene *scene = scene_open(variant->type, KEYS);
	int fd;

	for_each_call(call, variant->type) {
		union args *args;

		for (int bit = 0; bit < 32; bit++) {
			if (call->flags & 1U << bit)
				continue;
			args = prepare(call, scene, &fd);
			args->flags |= 1U << bit;
			CHECK_EQ(-EINVAL, raw_call(fd, call->command, args));
		}
		if (!call->reserved)
			continue;
		args = prepare(call, scene, &fd);
		((char *)args)[call->reserved] = 1;
		CHECK_EQ(-EINVAL, raw_call(fd, call->command, args));
	}
	scene_check(scene, 0);
}

TEST_F(kinds, unreachable_structs)
{
	struct scene *scene = scene_open(variant->type, KEYS);
	void *page = guarded_memory(getpagesize());
	int fd;

	for_each_call(call, variant->type) {
		void *args = prepare(call, scene, &fd);
		void *cut = guarded_memory(call->size - 1);

		CHECK_EQ(-EFAULT, raw_call(fd, call->command, NULL));
		CHECK_EQ(-EFAULT, raw_call(fd, call->command, (void *)-4096L));
		memcpy(cut, args, call->size - 1);
		CHECK_EQ(-EFAULT, raw_call(fd, call->command, cut));
		if (!(call->traits & ANSWERS))
			continue;
		/* A call that cannot give its answer must not take effect. */
		memcpy(page, args, call->size);
		CHECK(!mprotect(page, 1, PROT_READ));
		CHECK_EQ(-EFAULT, raw_call(fd, call->command, page));
		CHECK(!mprotect(page, 1, PROT_READ | PROT_WRITE));
		scene_check(scene, 0);
	}
	scene_check(scene, 0);
}

TEST_F(kinds, bad_pointers)
{
	struct scene *scene = scene_open(variant->type, KEYS);
	const uint64_t bad[] = {
		1,
		PTR(guarded_memory(0)),
		PTR(guarded_memory(7)),
		1ULL << 63,
		0xffffffff81000000,
		UINT64_MAX,
		/* A 32-bit caller's upper half is not ignored. */
		PTR(scene->out) | 1ULL << 62,
	};
	int fd;

	for_each_call(call, variant->type) {
		if (call->command == SNAPSET_IOC_SNAPSHOT && !self->ordered)
			continue;
		for (const unsigned int *at = call->pointers; *at; at++) {
			for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
				void *args = prepare(call, scene, &fd);

				doing("%s, offset %u, pointer %zu", call->name,
				      *at, i);
				memcpy(args + *at, &bad[i], sizeof(bad[i]));
				CHECK_EQ(-EFAULT,
					 raw_call(fd, call->command, args));
			}
		}
	}
	scene_check(scene, 0);
}

TEST_F(kinds, wrong_descriptors)
{
	struct snapset_version_args module = { .size = sizeof(module) };
	int snapshot = snapset_snapshot_fd(take(self->set));
	struct scene *scene = scene_open(variant->type, KEYS);
	int set = snapset_fd(scene->set), fd;

	for_each_call(call, variant->type) {
		union args *args = prepare(call, scene, &fd);

		/* Every descriptor has the clock. */
		if (call->command == SNAPSET_IOC_CLOCK) {
			CHECK_EQ(0,
				 raw_call(scene->device, call->command, args));
			CHECK_EQ(0, raw_call(snapshot, call->command, args));
		} else {
			CHECK_EQ(-ENOTTY, raw_call(call->traits & ON_DEVICE ?
							   set :
							   scene->device,
						   call->command, args));
			CHECK_EQ(-ENOTTY,
				 raw_call(snapshot, call->command, args));
		}
		/* Another magic, a size, a direction, a number out of use. */
		for (int bit = 6; bit < 32; bit++)
			CHECK_EQ(-ENOTTY,
				 raw_call(fd, call->command ^ 1U << bit, args));
	}
	/* No number falls into a gap of a table. */
	CHECK_EQ(0, snapset_version(&module));
	for (unsigned int number = 0; number < 256; number++) {
		unsigned int command = _IO(SNAPSET_IOC_MAGIC, number);
		bool on_set = command == SNAPSET_IOC_CLOCK ||
			      (command >= SNAPSET_IOC_INSERT &&
			       command <= SNAPSET_IOC_LOOKUP_DELETE);

		doing("number %u", number);
		CHECK_EQ(command <= SNAPSET_IOC_CLOCK ? -EFAULT : -ENOTTY,
			 raw_call(scene->device, command, NULL));
		if (command == SNAPSET_IOC_HANDLE &&
		    !(module.out_features & SNAPSET_FEATURE_KFUNCS))
			CHECK_EQ(-EOPNOTSUPP, raw_call(set, command, NULL));
		else
			CHECK_EQ(on_set ? -EFAULT : -ENOTTY,
				 raw_call(set, command, NULL));
	}
	scene_check(scene, 0);
}

TEST_F(kinds, access_modes)
{
	for_each_call(call, variant->type) {
		for (int manage = 0;
		     manage < 2 && !(call->traits & (ON_DEVICE | ON_TAKEN |
						     ON_TIMED | ON_SUMMED));
		     manage++) {
			struct scene *scene = scene_open(variant->type, KEYS);
			struct snapset *set =
				open_set(scene->name,
					 manage ? SNAPSET_OPEN_MANAGE :
						  SNAPSET_OPEN_RDONLY);
			bool allowed = manage ? call->traits & MANAGES :
						!(call->traits & WRITES);
			int fd, result;
			union args *args = prepare(call, scene, &fd);

			result = raw_call(snapset_fd(set), call->command, args);
			snapset_close(set);
			if (allowed) {
				CHECK_LE(0, result);
				call->verify(scene, args, result);
			} else {
				CHECK_EQ(-EBADF, result);
				scene_check(scene, 0);
			}
			scene_close(scene);
		}
	}
}

TEST_F(kinds, no_free_descriptor)
{
	struct scene *scene = scene_open(variant->type, KEYS);
	struct rlimit usual, none;
	int fd;

	ASSERT_EQ(0, getrlimit(RLIMIT_NOFILE, &usual));
	none = (struct rlimit){ scene->next_fd, usual.rlim_max };
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &none));
	for_each_call(call, variant->type) {
		union args *args = prepare(call, scene, &fd);

		if (call->traits & GIVES_FD)
			CHECK_EQ(-EMFILE, raw_call(fd, call->command, args));
	}
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &usual));
	scene_check(scene, 0);
}

/* Check that the named call is refused once one of its fields is changed. */
#define REFUSED(err, name, field, value)                                \
	do {                                                            \
		const struct call *_call = call_named(name);            \
		int _fd;                                                \
		union args *_args = prepare(_call, scene, &_fd);        \
		_args->field = (value);                                 \
		CHECK_EQ(-(err), raw_call(_fd, _call->command, _args)); \
	} while (0)

TEST_F(sets, bad_fields)
{
	struct scene *scene = scene_open(variant->type, KEYS);
	const int create = SNAPSET_OPEN_CREATE;

	REFUSED(EINVAL, "create", open.mode, 01000);
	REFUSED(EINVAL, "create", open.shape.type, SNAPSET_TYPE_QUEUE + 1);
	REFUSED(EINVAL, "create", open.shape.flags, SNAPSET_SHAPE_EVICT << 1);
	REFUSED(EINVAL, "create", open.timeout, 1);
	REFUSED(EINVAL, "open", open.timeout, 1);
	REFUSED(EINVAL, "create", flags,
		create | SNAPSET_OPEN_RDONLY | SNAPSET_OPEN_MANAGE);
	REFUSED(EINVAL, "open", flags, SNAPSET_OPEN_EXCL);
	REFUSED(EINVAL, "open", open.mode, 0600);
	REFUSED(EINVAL, "open", open.max_entries, 1);
	REFUSED(EINVAL, "open", open.shape.key_size, 8);
	REFUSED(EBADF, "link", link.fd, -1);
	REFUSED(EBADF, "link", link.fd, scene->device);
	REFUSED(EINVAL, "link", link.fd, snapset_fd(scene->set));
	REFUSED(EINVAL, "link", link.fd, snapset_fd(scene->staged));
	REFUSED(EINVAL, "delete", key.value, PTR(scene->values));
	REFUSED(EEXIST, "insert", key.key, PTR(&scene->present));
	REFUSED(ENOENT, "delete", key.key, PTR(scene->keys));
	REFUSED(ENOENT, "lookup", key.key, PTR(scene->keys));
	REFUSED(EINVAL, "batch", batch.op, SNAPSET_OP_LOOKUP_DELETE + 1);
	REFUSED(EINVAL, "batch", batch.op, SNAPSET_OP_PUT_IF);
	REFUSED(EINVAL, "put if", conditional.value, 0);
	REFUSED(EINVAL, "delete if", conditional.value, PTR(scene->values));
	REFUSED(EOPNOTSUPP, "put if", conditional.timeout, 1);
	REFUSED(EOPNOTSUPP, "put if", flags, SNAPSET_AS_EXCEPTION);
	REFUSED(EINVAL, "exchange", exchange.generation, 1);
	REFUSED(ECANCELED, "exchange", flags, SNAPSET_EXCHANGE_IF_GENERATION);
	REFUSED(EOPNOTSUPP, "batch", batch.op, SNAPSET_OP_POP);
	REFUSED(EOPNOTSUPP, "batch", batch.timeout, 1);
	REFUSED(EOPNOTSUPP, "batch", batch.timeouts, PTR(scene->values));
	REFUSED(EINVAL, "batch with times", batch.timeout, 1);
	REFUSED(EOPNOTSUPP, "insert", key.timeout, 1);
	REFUSED(EINVAL, "increment", key.value, 0);
	REFUSED(EINVAL, "delete", key.deadline, PTR(scene->out));
	REFUSED(EOPNOTSUPP, "push", flags, 0);
	REFUSED(EOPNOTSUPP, "pop", flags, SNAPSET_POP_WAIT);
	REFUSED(EINVAL, "configure", configure.timeout, 1);
	REFUSED(EINVAL, "configure", configure.payer, 1);
	REFUSED(EINVAL, "payer", configure.payer, -1);
	REFUSED(EINVAL, "payer", configure.mode, 0600);
	REFUSED(EINVAL, "audit", audit.mode, 01000);
	REFUSED(EINVAL, "audit", audit.uid, -1);
	REFUSED(EINVAL, "audit", audit.gid, -1);
	REFUSED(ENOENT, "parcel", parcel.after, 2);
	REFUSED(EBADF, "park", park.fd, -1);
	REFUSED(EBADF, "park", park.fd, scene->device);
	REFUSED(EINVAL, "park", park.fd, snapset_fd(self->set));
	REFUSED(EINVAL, "park", park.fd, snapset_fd(scene->taken));
	REFUSED(EPROTOTYPE, "park", park.fd, snapset_fd(scene->timed));
	REFUSED(EINVAL, "link", link.fd, snapset_fd(scene->taken));
	EXPECT_EQ(-EOPNOTSUPP,
		  configure(scene->set, SNAPSET_CONFIGURE_TIMEOUT, 1));
	EXPECT_EQ(-EINVAL,
		  configure(scene->set, SNAPSET_CONFIGURE_PAYER, OWNER));
	REFUSED(EINVAL, "batch", batch.op, 0x100 | SNAPSET_OP_INSERT);
	REFUSED(EINVAL, "batch", batch.ops, PTR(scene->results));
	REFUSED(EINVAL, "configure", configure.mode, 01000);
	REFUSED(EINVAL, "configure", configure.uid, 1);
	REFUSED(EINVAL, "configure", configure.gid, 1);
	REFUSED(EINVAL, "configure", flags, SNAPSET_CONFIGURE_MAX);
	REFUSED(EINVAL, "configure", flags, SNAPSET_CONFIGURE_MODE);
	REFUSED(EINVAL, "scan", scan.capacity, 0);
	REFUSED(EBADF, "exchange", exchange.fd, -1);
	REFUSED(EBADF, "exchange", exchange.fd, scene->next_fd);
	REFUSED(EBADF, "exchange", exchange.fd, scene->device);
	REFUSED(EINVAL, "exchange", exchange.fd, snapset_fd(scene->set));
	REFUSED(EINVAL, "exchange", exchange.fd, snapset_fd(self->set));
	EXPECT_EQ(-EINVAL, configure(scene->set, SNAPSET_CONFIGURE_UID, -1));
	EXPECT_EQ(-EINVAL, configure(scene->set, SNAPSET_CONFIGURE_GID, -1));
	scene_check(scene, 0);
}

TEST_F(sets, values_only_where_there_are_some)
{
	struct snapset_options options = { .size = sizeof(options) };
	uint64_t key = 1;
	struct snapset_key_args args = { .size = sizeof(args),
					 .key = PTR(&key),
					 .value = PTR(&key) };
	struct snapset_batch_args batch = { .size = sizeof(batch),
					    .op = SNAPSET_OP_PUT,
					    .count = 1,
					    .keys = PTR(&key),
					    .values = PTR(&key) };
	struct snapset *bare;

	options.shape.type = variant->type;
	options.shape.key_format = SNAPSET_FORMAT_U64;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &bare));
	for (int command = SNAPSET_IOC_INSERT;
	     command <= (int)SNAPSET_IOC_LOOKUP; command++)
		CHECK_EQ(-EINVAL, raw_call(snapset_fd(bare), command, &args));
	EXPECT_EQ(-EINVAL,
		  raw_call(snapset_fd(bare), SNAPSET_IOC_BATCH, &batch));
	EXPECT_EQ(0, count_of(bare));
}

TEST_F(sets, formats_and_sizes)
{
	static const int sizes[] = { 0,	 1,  4,	  6,   8,   16,
				     17, 18, 255, 256, 257, 65535 };
	static const struct {
		int min, max;
	} valid[] = { { 0, 0 },	  { 8, 8 },   { 4, 4 },	  { 16, 16 },
		      { 1, 256 }, { 1, 256 }, { 17, 17 }, { 18, 18 },
		      { 6, 6 },	  { 4, 4 },   { 4, 4 },	  { 16, 16 },
		      { -1, -1 }, { -1, -1 }, { -1, -1 } };
	int device = open(SNAPSET_DEVICE, O_RDWR);

	for (size_t format = 0; format < ARRAY_SIZE(valid); format++) {
		for (size_t i = 0; i < 2 * ARRAY_SIZE(sizes); i++) {
			struct snapset_open_args args = {
				.size = sizeof(args),
				.flags = SNAPSET_OPEN_CREATE,
				.shape = options_for(variant->type).shape,
			};
			int size = sizes[i / 2], expected = next_descriptor();
			bool key = i % 2;

			doing("format %zu, size %d, key %d", format, size, key);
			*(key ? &args.shape.key_format :
				&args.shape.value_format) = format;
			*(key ? &args.shape.key_size :
				&args.shape.value_size) = size;
			if (size < valid[format].min ||
			    size > valid[format].max || (key && !size) ||
			    (key && format == SNAPSET_FORMAT_NET &&
			     !type_is(variant->type, TYPE_PREFIXES)))
				expected = -EINVAL;
			CHECK_EQ(expected,
				 raw_call(device, SNAPSET_IOC_OPEN, &args));
			close(expected);
		}
	}
}

/* Check that a name is refused by every call that takes a set's name. */
static void check_bad_name(struct scene *scene, const char *name)
{
	static const char *const takers[] = { "create", "open", "link",
					      "remove" };
	int fd;

	for (size_t i = 0; i < ARRAY_SIZE(takers); i++) {
		const struct call *call = call_named(takers[i]);
		void *args = prepare(call, scene, &fd);

		memcpy(args + call_first_size(call) - SNAPSET_NAME_SIZE, name,
		       SNAPSET_NAME_SIZE);
		CHECK_EQ(-EINVAL, raw_call(fd, call->command, args));
	}
}

TEST(names)
{
	struct scene *scene = scene_open(SNAPSET_TYPE_SKIPLIST, KEYS);
	char name[SNAPSET_NAME_SIZE] = "-";
	struct snapset_link_args nameless = { .size = sizeof(nameless),
					      .fd = snapset_fd(
						      scene->unnamed) };
	size_t end = strlen(scene->new_name);
	struct snapset *set;

	check_bad_name(scene, name);
	strcpy(name, scene->new_name);
	for (int c = 1; c < 256; c++) {
		name[end] = c;
		if (isalnum(c) || strchr("_.:@-", c))
			snapset_close(create_set(name, SNAPSET_TYPE_SKIPLIST));
		else
			check_bad_name(scene, name);
	}

	/* Something after the NUL, no NUL, and the longest name. */
	name[end] = 0;
	name[SNAPSET_NAME_SIZE - 2] = 'x';
	check_bad_name(scene, name);
	memset(name + end, 'x', sizeof(name) - end);
	check_bad_name(scene, name);
	name[SNAPSET_NAME_SIZE - 1] = 0;
	set = create_set(name, SNAPSET_TYPE_SKIPLIST);
	EXPECT_STREQ(name, strdup(stat_of(set).name));
	snapset_close(set);

	EXPECT_EQ(-EINVAL, snapset_open("", 0, &set));
	EXPECT_EQ(-EINVAL, snapset_remove(""));
	EXPECT_EQ(-EINVAL,
		  raw_call(scene->device, SNAPSET_IOC_LINK, &nameless));
	EXPECT_EQ(-ENOENT, snapset_remove(scene->new_name));
	scene_check(scene, 0);
}

TEST(read_only_device)
{
	struct scene *scene = scene_open(SNAPSET_TYPE_SKIPLIST, KEYS);
	int fd;

	ASSERT_LE(0, dup2(open(SNAPSET_DEVICE, O_RDONLY), scene->device));
	scene->next_fd = next_descriptor();
	REFUSED(EBADF, "link", flags, 0);
	REFUSED(EBADF, "remove", flags, 0);
	REFUSED(EBADF, "open", flags, 0);
	REFUSED(EBADF, "open", flags, SNAPSET_OPEN_MANAGE);
	REFUSED(EBADF, "create", flags,
		SNAPSET_OPEN_CREATE | SNAPSET_OPEN_RDONLY);
	scene_check(scene, 0);

	for_each_call(call, scene->type) {
		union args *args = prepare(call, scene, &fd);

		if (call == call_named("open"))
			args->flags = SNAPSET_OPEN_RDONLY;
		else if (call != call_named("version") &&
			 call != call_named("list"))
			continue;
		CHECK_LE(0, raw_call(fd, call->command, args));
	}
}

TEST_F(kinds, descriptors_as_files)
{
	int fds[] = { snapset_fd(self->set),
		      snapset_snapshot_fd(take(self->set)) };
	struct statfs fs;

	for (size_t i = 0; i < ARRAY_SIZE(fds); i++) {
		CHECK(!fstatfs(fds[i], &fs));
		CHECK_EQ(SNAPSET_FS_MAGIC, fs.f_type);
		/* These would seem to work, and change nothing about the set. */
		CHECK_EQ(-EPERM, outcome(fchmod(fds[i], 0666)));
		CHECK_EQ(-EPERM, outcome(fchown(fds[i], OWNER, OWNER)));
	}
}

TEST_HARNESS_MAIN
