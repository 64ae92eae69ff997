// SPDX-License-Identifier: GPL-2.0-only
/*
 * A structure-aware fuzzer. Threads build calls in which each field is usually
 * valid, on a table of descriptors that they replace and close under one
 * another, while forked copies do the same and exit or are killed mid-call.
 *
 * Every errno must be a documented one, every snapshot well-formed, and no
 * mapping writable; the kernel's own checkers judge the rest. The seed decides
 * each thread's choices, but not how the threads interleave.
 */
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "calls.h"
#include "harness.h"

#define THREADS 4
#define NAMES 4
#define ARENA 16384
#define NETS 300

/* The table is a range of descriptor numbers that nothing else reaches. */
#define SET_SLOT 200
#define SET_SLOTS 10
#define SNAPSHOT_SLOT (SET_SLOT + SET_SLOTS)
#define SNAPSHOT_SLOTS 6

#define ONE_OF(array) ((array)[random_below(ARRAY_SIZE(array))])

static int device;
static char *names[NAMES];
/* All that a pointer can reach. Each ends at a guard page. */
static uint8_t *keys, *ops, *scratch;
/* How often each ioctl has failed and succeeded. */
static atomic_uint tally[256][2];
/* Whether a set of each type has been seen with entries. */
static atomic_bool updated[SNAPSET_TYPE_QUEUE + 1];

static bool rarely(void)
{
	return !random_below(40);
}

static uint64_t number(uint64_t valid)
{
	uint64_t power;

	if (!rarely())
		return valid;
	power = 1ULL << random_below(random_below(2) ? 10 : 64);
	return (random_below(4) ? power : valid) + random_below(3) - 1;
}

static uint64_t pointer(uint8_t *arena, bool wanted)
{
	const uint64_t wild[] = { 0, PTR(arena),
				  PTR(arena + ARENA - random_below(300)),
				  1ULL << 63, -1ULL - random_below(300) };
	uint64_t valid = PTR(arena + random_below(1000));

	if (rarely())
		return ONE_OF(wild);
	return wanted ? valid : 0;
}

/* Entries expire within the run, or have done so already. */
static uint64_t timeout(bool wanted)
{
	return number(wanted && random_below(2) ? random_below(100) * MS : 0);
}

static int set_slot(void)
{
	return SET_SLOT + random_below(SET_SLOTS);
}

static int snapshot_slot(void)
{
	return SNAPSHOT_SLOT + random_below(SNAPSHOT_SLOTS);
}

static int descriptor(int valid)
{
	const int wild[] = { -1, device, set_slot(), snapshot_slot() };

	return rarely() ? ONE_OF(wild) : valid;
}

/* Only its end is spoilt, so that it is never somebody else's name. */
static void build_name(char *name)
{
	size_t length = strlen(strcpy(name, ONE_OF(names)));

	if (rarely())
		memset(name + length + random_below(2), random_below(256),
		       SNAPSET_NAME_SIZE - length - 1);
}

/* A table of two or three key fields and up to two numbers, in place of the shape's formats. */
static void build_fields(struct snapset_open_args *args)
{
	static const int formats[] = { SNAPSET_FORMAT_IPV4, SNAPSET_FORMAT_MARK,
				       SNAPSET_FORMAT_PORT };
	unsigned int count = 2 + random_below(2), numbers = random_below(3);

	args->shape = (struct snapset_shape){ .type = args->shape.type,
					      .flags = args->shape.flags };
	args->fields.count = number(count + numbers);
	for (unsigned int i = 0; i < count; i++)
		args->fields.field[i] = (struct snapset_field){
			.role = number(SNAPSET_ROLE_KEY),
			.format = number(formats[i]),
			.size = number(0),
			.offset = number(0),
		};
	for (unsigned int i = 0; i < numbers; i++)
		args->fields.field[count + i] = (struct snapset_field){
			.role = number(i ? SNAPSET_ROLE_MAX : SNAPSET_ROLE_SUM),
			.format = number(SNAPSET_FORMAT_U64),
			.name = { number('a' + i) },
		};
}

/* There are few shapes, so that those of two sets are often equal. */
static void build_open(struct snapset_open_args *args)
{
	static const struct snapset_shape shapes[] = {
		{ 0, SNAPSET_FORMAT_U64, 8, SNAPSET_FORMAT_NONE, 0, {} },
		{ 0, SNAPSET_FORMAT_HEX, 3, SNAPSET_FORMAT_U64, 8, {} },
		{ 0, SNAPSET_FORMAT_STRING, 100, SNAPSET_FORMAT_HEX, 7, {} },
	};
	static const int access[] = {
		0, 0, 0, 0, 0, 0, SNAPSET_OPEN_RDONLY, SNAPSET_OPEN_MANAGE
	};
	const struct set_type *type = &ONE_OF(set_types);
	struct snapset_shape shape = ONE_OF(shapes);

	if (type->traits & TYPE_QUEUE)
		shape = options_for(type->id).shape;
	else if (type->traits & TYPE_PREFIXES && random_below(2))
		shape = (struct snapset_shape){ 0,  SNAPSET_FORMAT_NET,
						18, SNAPSET_FORMAT_U64,
						8,  {} };
	args->flags = ONE_OF(access);
	if (random_below(3))
		build_name(args->name);
	if (*args->name && random_below(2))
		return;
	args->flags |= SNAPSET_OPEN_CREATE | (rarely() ? SNAPSET_OPEN_EXCL : 0);
	args->shape.type = number(type->id);
	args->shape.key_format = number(shape.key_format);
	args->shape.key_size = number(shape.key_size);
	args->shape.value_format = number(shape.value_format);
	args->shape.value_size = number(shape.value_size);
	ONE_OF(args->shape.reserved) = number(0);
	if (!random_below(3))
		args->shape.flags |= SNAPSET_SHAPE_DEADLINES;
	if (!random_below(4))
		build_fields(args);
	args->timeout = timeout(args->shape.flags);
	if (type->traits & TYPE_EVICTS && !random_below(4))
		args->shape.flags |= SNAPSET_SHAPE_EVICT;
	args->max_entries = number(0);
	args->mode = number(0666);
}

/* Random bytes are hardly ever prefixes, and a queue overwrites its keys. */
static uint64_t key_pointer(const struct snapset_shape *shape)
{
	static __thread struct snapset_net *nets;

	if (shape->key_format != SNAPSET_FORMAT_NET || rarely())
		return pointer(shape->type == SNAPSET_TYPE_QUEUE ? scratch :
								   keys,
			       true);
	if (!nets)
		nets = guarded_memory(NETS * sizeof(*nets));
	for (size_t i = 0; i < NETS; i++) {
		unsigned int length = random_below(13),
			     bits = random_below(1 << length) << (16 - length);

		nets[i] = (struct snapset_net){ { 4 + 2 * random_below(2),
						  { bits >> 8, bits } },
						length + random_below(20) };
	}
	return PTR(nets);
}

static void build_key(struct snapset_key_args *args, unsigned int command,
		      const struct snapset_shape *shape)
{
	bool deletes = command == SNAPSET_IOC_DELETE ||
		       command == SNAPSET_IOC_DELETE_IF;

	args->flags = command != SNAPSET_IOC_POP && rarely();
	args->key = key_pointer(shape);
	args->value = pointer(scratch, shape->value_size && !deletes);
	args->timeout = timeout(shape->flags & SNAPSET_SHAPE_DEADLINES);
	args->deadline = pointer(scratch, !deletes && !random_below(4));
}

static void build_batch(struct snapset_batch_args *args,
			const struct snapset_shape *shape)
{
	args->flags = rarely() ? random_below(8) : 0;
	args->op = number(random_below(SNAPSET_OP_LOOKUP_DELETE + 1));
	args->reserved = number(0);
	args->count = number(random_below(random_below(8) ? 20 : 600));
	args->ops = pointer(ops, !args->op);
	args->keys = key_pointer(shape);
	args->values = pointer(scratch, shape->value_size);
	args->out_done = number(0);
	args->timeout = timeout(shape->flags & SNAPSET_SHAPE_DEADLINES);
	args->timeouts = pointer(keys, shape->flags & SNAPSET_SHAPE_DEADLINES &&
					       !args->timeout);
	args->deadlines = pointer(scratch, !random_below(4));
	args->results = pointer(scratch, random_below(2));
	args->expected = pointer(scratch, random_below(2));
}

static void build_configure(struct snapset_configure_args *args)
{
	args->flags = random_below(random_below(4) ? 16 : 64);
	args->timeout = timeout(args->flags & SNAPSET_CONFIGURE_TIMEOUT);
	args->payer = number(args->flags & SNAPSET_CONFIGURE_PAYER ? OWNER : 0);
	args->max_entries = number(args->flags & SNAPSET_CONFIGURE_MAX ?
					   300 * random_below(4) :
					   0);
	args->mode = number(
		args->flags & SNAPSET_CONFIGURE_MODE ? random_below(01000) : 0);
	args->uid = number(args->flags & SNAPSET_CONFIGURE_UID ? OWNER : 0);
	args->gid = number(args->flags & SNAPSET_CONFIGURE_GID ? OWNER : 0);
	args->reserved = number(0);
}

/* It goes on from the thread's last page, whichever set that was of. */
static __thread struct snapset_scan_args last_scan;

static void build_scan(struct snapset_scan_args *args)
{
	*args = last_scan;
	if (random_below(2)) {
		args->flags = random_below(2) * random_below(4);
		args->token = 0;
		memcpy(args->cursor, keys + random_below(1000),
		       sizeof(args->cursor));
	}
	args->token ^= number(0);
	args->entries = pointer(scratch, true);
	args->capacity = number(1 + random_below(100));
}

static void build(unsigned int command, union args *args,
		  const struct snapset_shape *shape)
{
	switch (command) {
	case SNAPSET_IOC_OPEN:
		build_open(&args->open);
		break;
	case SNAPSET_IOC_LINK:
		args->flags = random_below(2);
		args->link.fd = descriptor(set_slot());
		args->link.reserved = number(0);
		build_name(args->link.name);
		break;
	case SNAPSET_IOC_REMOVE:
		build_name(args->remove.name);
		break;
	case SNAPSET_IOC_LIST:
		build_name(args->info.name);
		break;
	case SNAPSET_IOC_INSERT ... SNAPSET_IOC_LOOKUP:
	case SNAPSET_IOC_MATCH ... SNAPSET_IOC_POP:
	case SNAPSET_IOC_MERGE:
	case SNAPSET_IOC_MATCH_MERGE:
	case SNAPSET_IOC_LOOKUP_DELETE:
		build_key(&args->key, command, shape);
		break;
	case SNAPSET_IOC_PUT_IF:
	case SNAPSET_IOC_DELETE_IF:
		/* Their struct begins as that of the other operations does. */
		build_key(&args->key, command, shape);
		args->conditional.expected = pointer(scratch, true);
		break;
	case SNAPSET_IOC_BATCH:
		build_batch(&args->batch, shape);
		break;
	case SNAPSET_IOC_CONFIGURE:
		build_configure(&args->configure);
		break;
	case SNAPSET_IOC_SNAPSHOT:
		args->snapshot.from = pointer(keys, !random_below(4));
		args->snapshot.to = pointer(keys, !random_below(4));
		args->snapshot.reserved = number(0);
		break;
	case SNAPSET_IOC_SCAN:
		build_scan(&args->scan);
		break;
	case SNAPSET_IOC_WATCH:
		args->flags = random_below(2) * SNAPSET_WATCH_HANGUP;
		args->watch.generation = number(0);
		break;
	case SNAPSET_IOC_DRAIN:
		args->flags = !!random_below(4);
		args->parcel.after = number(0);
		break;
	case SNAPSET_IOC_PARCEL:
		args->parcel.after = number(0);
		break;
	case SNAPSET_IOC_AUDIT:
		args->audit.mode = number(random_below(01000));
		args->audit.uid = number(OWNER);
		args->audit.gid = number(OWNER);
		break;
	case SNAPSET_IOC_PARK:
		args->park.fd = descriptor(set_slot());
		args->park.reserved = number(0);
		break;
	case SNAPSET_IOC_EXCHANGE:
		args->exchange.fd = descriptor(set_slot());
		args->exchange.reserved = number(0);
		args->flags = !random_below(4);
		args->exchange.generation = number(0);
		break;
	}
}

static int compare_keys(const void *a, const void *b, void *shape)
{
	return snapset_compare(shape, a, b);
}

/* It must be as long as it says, in order if it says so, and repeat no key. */
static void check_snapshot(int fd)
{
	struct snapset_header *header;
	struct stat status;
	char *entries;

	CHECK(!fstat(fd, &status));
	header = malloc(status.st_size);
	CHECK_EQ(status.st_size, pread(fd, header, status.st_size, 0));
	CHECK_EQ(SNAPSET_HEADER_MAGIC, header->magic);
	CHECK_EQ(status.st_size,
		 header->header_size + header->count * header->entry_size);
	entries = (char *)header + header->header_size;
	if (!(header->flags & SNAPSET_HEADER_SORTED))
		qsort_r(entries, header->count, header->entry_size,
			compare_keys, &header->shape);
	for (size_t i = 1; i < header->count;
	     i++, entries += header->entry_size)
		CHECK_LT(snapset_compare(&header->shape, entries,
					 entries + header->entry_size),
			 0);
	free(header);
}

static void check_errno(int err)
{
	static const int documented[] = {
		ENOTTY, EFAULT, E2BIG,	EINVAL,	   EOPNOTSUPP, EPROTOTYPE,
		ENOENT, EEXIST, EACCES, EPERM,	   EBADF,      ENOSPC,
		EDQUOT, ENOMEM, ESTALE, EOVERFLOW, ECANCELED
	};

	for (size_t i = 0; i < ARRAY_SIZE(documented); i++)
		if (err == -documented[i])
			return;
	fail("errno %d", -err);
}

/* Have a watch record changes, and ask for them while the other threads go on. */
static void fuzz_changes(int watch)
{
	struct snapset_snapshot_args begin = { .size = sizeof(begin) };
	int result = raw_call(watch, SNAPSET_IOC_SNAPSHOT, &begin);

	if (result >= 0)
		close(result);
	for (int i = 0; i < 3; i++) {
		struct snapset_changes_args args = {
			.size = number(sizeof(args)),
			.flags = number(0),
			.removed = pointer(scratch, true),
			.added = pointer(scratch, true),
			.room = number(10),
		};

		sched_yield();
		result = raw_call(watch, SNAPSET_IOC_CHANGES, &args);
		if (result)
			check_errno(result);
	}
}

/* Use a new descriptor, and keep some. */
static void adopt(unsigned int command, int fd)
{
	struct pollfd poller = { .fd = fd, .events = POLLIN | POLLRDHUP };
	struct snapset_confirm_args confirm = { .size = sizeof(confirm) };

	CHECK_LE(0, poll(&poller, 1, command == SNAPSET_IOC_WATCH));
	if (command == SNAPSET_IOC_SNAPSHOT) {
		check_snapshot(fd);
		CHECK_LE(0, dup2(fd, snapshot_slot()));
	} else if (command == SNAPSET_IOC_WATCH) {
		CHECK_EQ(0, snapset_poll_rearm(fd, number(0)));
		fuzz_changes(fd);
	} else if (command == SNAPSET_IOC_DRAIN && random_below(2)) {
		CHECK_EQ(0, raw_call(fd, SNAPSET_IOC_CONFIRM, &confirm));
		tally[SNAPSET_IOC_CONFIRM & 0xff][1]++;
	} else if (!random_below(command == SNAPSET_IOC_OPEN ? 2 : 6)) {
		/* Mostly a set is let go at once, so that others can grow. */
		CHECK_LE(0, dup2(fd, set_slot()));
	}
	close(fd);
}

/* These calls would hardly ever find the entry that they need, so try to store it first. */
static void store_wanted(int fd, unsigned int command, const union args *args)
{
	struct snapset_key_args put = { .size = sizeof(put),
					.key = args->key.key };

	if (command == SNAPSET_IOC_PUT_IF || command == SNAPSET_IOC_DELETE_IF)
		put.value = args->conditional.expected;
	else if (command == SNAPSET_IOC_MATCH_MERGE)
		put.value = args->key.value;
	if (put.value && random_below(2))
		raw_call(fd, SNAPSET_IOC_PUT, &put);
}

static void fuzz_ioctl(void)
{
	struct snapset_info info = { .size = sizeof(info) };
	union args args[4096 / sizeof(union args) + 1];
	const struct call *call;
	int fd, result;

	call = &calls[random_below(call_count)];
	fd = descriptor(call->traits & ON_DEVICE ? device : set_slot());
	raw_call(fd, SNAPSET_IOC_STAT, &info);
	if (info.out_count)
		updated[info.out_shape.type] = true;
	memset(args, 0, sizeof(args));
	build(call->command, args, &info.out_shape);
	store_wanted(fd, call->command, args);
	args->size = number(call->size);
	args->flags = number(args->flags);
	/* Nobody might come to push. */
	if (call->command == SNAPSET_IOC_POP)
		args->flags &= ~SNAPSET_POP_WAIT;
	((char *)args)[call->size + random_below(8)] = rarely();

	doing("%s, seed %ju", call->name,
	      (uintmax_t)option("SNAPSET_TEST_SEED", 1));
	result = raw_call(fd, call->command, args);
	tally[call->command & 0xff][result >= 0]++;
	if (result < 0) {
		check_errno(result);
	} else if (call->traits & GIVES_FD) {
		adopt(call->command, result);
	} else {
		CHECK_EQ(0, result);
		if (call->command == SNAPSET_IOC_SCAN)
			last_scan = args->scan;
	}
}

/* What can be read of a mapping must be the snapshot's bytes, then zeros. */
static void check_mapping(int fd, char *map, size_t size, off_t offset)
{
	char *mapped = calloc(2, size), *expected = mapped + size;
	struct iovec to = { mapped, size }, from = { map, size };
	ssize_t readable = process_vm_readv(getpid(), &to, 1, &from, 1, 0);

	CHECK(readable < 0 || (pread(fd, expected, size, offset) > 0 &&
			       !memcmp(expected, mapped, readable)));
	CHECK_EQ(-1, process_vm_writev(getpid(), &to, 1, &from, 1, 0));
	free(mapped);
}

static void fuzz_mmap(void)
{
	static const int flags[] = { 0, MAP_POPULATE, MAP_LOCKED,
				     MAP_NORESERVE };
	static const int advice[] = { MADV_DONTNEED,	  MADV_WILLNEED,
				      MADV_DONTFORK,	  MADV_REMOVE,
				      MADV_FREE,	  MADV_PAGEOUT,
				      MADV_HUGEPAGE,	  MADV_POPULATE_READ,
				      MADV_POPULATE_WRITE };
	size_t page = getpagesize(),
	       size = page * (1 + random_below(2) * random_below(4));
	int prot = random_below(4) ? PROT_READ : random_below(8);
	int kind = (MAP_SHARED + random_below(2)) | ONE_OF(flags);
	off_t offset = page * number(!random_below(4));
	int fd = dup(descriptor(snapshot_slot()));
	char *map = mmap(NULL, size, prot, kind, fd, offset), *moved;

	doing("mmap");
	lseek(fd, number(0), random_below(5));
	CHECK_LE(read(fd, scratch, MIN(number(100), ARENA)), ARENA);
	if (map != MAP_FAILED) {
		CHECK(!(prot & PROT_WRITE));
		CHECK_EQ(-1, mprotect(map, page, PROT_READ | PROT_WRITE));
		check_mapping(fd, map, size, offset);
		moved = mremap(map, size, size + page, MREMAP_MAYMOVE);
		if (moved != MAP_FAILED) {
			map = moved;
			size += page;
		}
		/* These split it. */
		madvise(map, page, ONE_OF(advice));
		mprotect(map + size - page, page, random_below(8));
		check_mapping(fd, map, size, offset);
		CHECK(!munmap(map, size));
	}
	close(fd);
}

static void fuzz_step(void)
{
	unsigned int choice = random_below(200);

	if (!choice)
		close(random_below(2) ? set_slot() : snapshot_slot());
	else if (choice < 20)
		fuzz_mmap();
	else
		fuzz_ioctl();
}

static void fuzz_forever(void *stream, int id)
{
	random_stream((uintptr_t)stream + id);
	for (;;)
		fuzz_step();
}

/* The child's threads are in the middle of their calls when it ends. */
static void fuzz_fork(void)
{
	uintptr_t stream = random_below(1 << 16);
	unsigned int life = random_below(20000), style = random_below(4);
	pid_t child = spawn();
	int status;

	if (!child) {
		if (style & 1)
			become(OWNER, OWNER);
		threads_start(2, fuzz_forever, (void *)stream);
		usleep(life);
		_exit(0);
	}
	if (style & 2) {
		usleep(life);
		CHECK(!kill(child, SIGKILL));
	}
	CHECK_EQ(child, waitpid(child, &status, 0));
	CHECK(!status || status == SIGKILL);
}

static bool all_covered(void)
{
	const struct set_type *type;

	for_each_set_type(type) {
		if (!updated[type->id])
			return false;
		for_each_call(call, type->id)
			if (!tally[call->command & 0xff][0] ||
			    !tally[call->command & 0xff][1])
				return false;
	}
	return true;
}

static void fuzz(void *steps, int id)
{
	random_stream(id);
	for (uintptr_t i = 0; i < (uintptr_t)steps || !all_covered(); i++) {
		fuzz_step();
		if (i % 500 == 250)
			fuzz_fork();
	}
}

TEST(fuzzer)
{
	static const uint8_t key_bytes[] = {
		0, 0, 0xff, 0xff, 1, 2, 'a', 0x80
	};

	device = open(SNAPSET_DEVICE, O_RDWR);
	ASSERT_LE(0, device);
	for (int i = 0; i < NAMES; i++)
		names[i] = own_name((char[]){ 'a' + i, 0 });
	keys = guarded_memory(ARENA);
	ops = guarded_memory(ARENA);
	scratch = guarded_memory(ARENA);
	random_stream(THREADS);
	for (int i = 0; i < ARENA; i++) {
		keys[i] = ONE_OF(key_bytes);
		ops[i] = i % 1500 == 1499 ?
				 0 :
				 SNAPSET_OP_INSERT +
					 random_below(i < 700 ?
							      SNAPSET_OP_MATCH :
							      SNAPSET_OP_RENEW);
	}
	memset(keys + 100, 0, 120);
	memset(keys + 300, 0xff, 120);

	threads_start(THREADS, fuzz,
		      (void *)(uintptr_t)MAX(scaled(4000), 1000));
	threads_stop();
}

TEST_HARNESS_MAIN
