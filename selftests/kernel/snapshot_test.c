// SPDX-License-Identifier: GPL-2.0-only
/*
 * A snapshot descriptor: what it offers, its ranges, and that nothing can change
 * what it holds.
 */
#include <fcntl.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/personality.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "harness.h"

#define KEYS 1000

/* A snapshot of KEYS keys, and a copy of its bytes. */
struct specimen {
	struct snapset_snapshot *snapshot;
	int fd;
	char *map;
	size_t size;
	char *copy;
};

static struct specimen specimen_of(struct snapset *set)
{
	const struct snapset_header *header;
	struct specimen it;

	fill(set, 0, KEYS);
	it.snapshot = take(set);
	header = snapset_snapshot_header(it.snapshot);
	it.fd = snapset_snapshot_fd(it.snapshot);
	it.map = (char *)header;
	it.size = header->header_size + KEYS * header->entry_size;
	it.copy = memcpy(malloc(it.size), it.map, it.size);
	return it;
}

static void check_intact(const struct specimen *it)
{
	char *bytes = malloc(it->size + 1);
	struct stat status;

	CHECK(!fstat(it->fd, &status));
	CHECK(S_ISREG(status.st_mode));
	CHECK_EQ(it->size, status.st_size);
	CHECK_LE(it->size, status.st_blocks * 512);
	CHECK_EQ(it->size, pread(it->fd, bytes, it->size + 1, 0));
	CHECK(!memcmp(it->copy, bytes, it->size));
	CHECK(!memcmp(it->copy, it->map, it->size));
	check_run(it->snapshot, 0, KEYS);
	free(bytes);
}

/* Return: the signal that a load or store at @address brings, or 0. */
static int touch(char *address, bool store)
{
	pid_t child = spawn();
	int status;

	if (!child) {
		CHECK(!setrlimit(RLIMIT_CORE, &(struct rlimit){}));
		if (store)
			__atomic_store_n(address, 1, __ATOMIC_RELAXED);
		else
			__atomic_load_n(address, __ATOMIC_SEQ_CST);
		_exit(0);
	}
	CHECK_EQ(child, waitpid(child, &status, 0));
	return WTERMSIG(status);
}

TEST_F(types, empty)
{
	struct snapset_snapshot *snapshot = take(self->set);
	struct snapset_header header[2];

	check_run(snapshot, 0, 0);
	ASSERT_EQ(sizeof(*header),
		  read(snapset_snapshot_fd(snapshot), header, sizeof(header)));
	EXPECT_EQ(SNAPSET_HEADER_MAGIC, header->magic);
	EXPECT_EQ(0, header->count);
}

TEST_F(keyed, outlives_its_set_and_descriptor)
{
	struct specimen it = specimen_of(self->set);

	drain(self->set, 0, KEYS / 2);
	check_intact(&it);
	ASSERT_EQ(0, snapset_clear(self->set));
	ASSERT_EQ(0, snapset_remove(self->name));
	snapset_close(self->set);
	/* Whatever was freed is now likely to be used again. */
	self->set = create_set(self->name, variant->type);
	fill(self->set, KEYS, KEYS);
	check_set(self->set, KEYS, KEYS);
	check_intact(&it);

	ASSERT_EQ(0, close(it.fd));
	ASSERT_EQ(0, madvise(it.map, it.size, MADV_DONTNEED));
	check_set(self->set, KEYS, KEYS);
	EXPECT_EQ(0, memcmp(it.copy, it.map, it.size));
}

TEST_F(types, read_and_seek)
{
	struct specimen it = specimen_of(self->set);
	int twin = snapset_snapshot_fd(take(self->set));
	char piece[1001];
	size_t at = 0;
	ssize_t got;

	while ((got = read(it.fd, piece, sizeof(piece))) > 0) {
		CHECK(!memcmp(it.copy + at, piece, got));
		at += got;
	}
	EXPECT_EQ(0, got);
	EXPECT_EQ(it.size, at);
	/* Those who share a result do not share a position. */
	EXPECT_EQ(0, lseek(twin, 0, SEEK_CUR));
	EXPECT_EQ(it.size - 8, lseek(it.fd, -8, SEEK_END));
	EXPECT_EQ(-EFAULT, outcome(read(it.fd, guarded_memory(0), 8)));
	EXPECT_EQ(8, read(it.fd, piece, sizeof(piece)));
	EXPECT_EQ(-EINVAL, outcome(lseek(it.fd, -1, SEEK_SET)));
	EXPECT_EQ(0, pread(it.fd, piece, 1, 1LL << 40));
}

TEST_F(sets, nothing_lies_beyond_the_end)
{
	struct specimen it = specimen_of(self->set);
	size_t page = getpagesize(), end = roundup(it.size, page);
	char *map;

	for (size_t at = it.size; at < end; at++)
		CHECK_EQ(0, it.map[at]);
	map = mmap(NULL, page, PROT_READ, MAP_SHARED, it.fd, end - page);
	ASSERT_NE(MAP_FAILED, map);
	EXPECT_EQ(0, memcmp(it.map + end - page, map, page));

	/* Each of these may be refused at once, or when it is touched. */
	map = mremap(map, page, 2 * page, MREMAP_MAYMOVE);
	EXPECT_TRUE(map == MAP_FAILED || touch(map + page, false) == SIGBUS);
	map = mmap(NULL, end + page, PROT_READ, MAP_SHARED, it.fd, 0);
	EXPECT_TRUE(map == MAP_FAILED || touch(map + end, false) == SIGBUS);
	map = mmap(NULL, page, PROT_READ, MAP_SHARED, it.fd, (off_t)page << 32);
	EXPECT_TRUE(map == MAP_FAILED || touch(map, false) == SIGBUS);
}

TEST_F(sets, no_writable_mapping)
{
	struct specimen it = specimen_of(self->set);

	for (int kind = MAP_SHARED; kind <= MAP_SHARED_VALIDATE; kind++) {
		char *map = mmap(NULL, it.size, PROT_READ, kind, it.fd, 0);

		doing("mapping of kind %d", kind);
		CHECK(map != MAP_FAILED);
		CHECK_EQ(-EACCES, outcome((long)mmap(NULL, it.size, PROT_WRITE,
						     kind, it.fd, 0)));
		CHECK_EQ(-EACCES, outcome((long)mmap(NULL, it.size,
						     PROT_READ | PROT_WRITE,
						     kind, it.fd, 0)));
		CHECK_EQ(-EACCES, outcome(mprotect(map, it.size,
						   PROT_READ | PROT_WRITE)));
		CHECK_EQ(SIGSEGV, touch(map, true));
		CHECK(madvise(map, it.size, MADV_REMOVE));
		CHECK(!memcmp(it.copy, map, it.size));
	}
	check_intact(&it);
}

TEST_F(sets, no_executable_mapping)
{
	struct specimen it = specimen_of(self->set);
	const int code = PROT_READ | PROT_EXEC;

	EXPECT_EQ(-EPERM, outcome((long)mmap(NULL, it.size, code, MAP_SHARED,
					     it.fd, 0)));
	EXPECT_EQ(-EACCES, outcome(mprotect(it.map, it.size, code)));
	/* A process to which reading implies executing can still read. */
	ASSERT_LE(0, personality(READ_IMPLIES_EXEC));
	check_run(take(self->set), 0, KEYS);
}

TEST_F(sets, spliced_and_sent)
{
	struct specimen it = specimen_of(self->set);
	int file = memfd_create("copy", 0), ends[2];
	char *bytes = calloc(1, it.size);
	loff_t offset = 8;

	ASSERT_EQ(it.size, sendfile(file, it.fd, NULL, 2 * it.size));
	ASSERT_EQ(it.size, pread(file, bytes, it.size, 0));
	EXPECT_EQ(0, memcmp(it.copy, bytes, it.size));

	/* What is in a pipe outlasts the snapshot. */
	ASSERT_EQ(0, pipe(ends));
	ASSERT_EQ(5000, splice(it.fd, &offset, ends[1], NULL, 5000, 0));
	snapset_snapshot_close(it.snapshot);
	ASSERT_EQ(5000, read(ends[0], bytes, it.size));
	EXPECT_EQ(0, memcmp(it.copy + 8, bytes, 5000));
}

TEST_F(sets, no_write_through_the_kernel)
{
	struct specimen it = specimen_of(self->set);
	int memory = open("/proc/self/mem", O_RDWR),
	    zero = open("/dev/zero", O_RDONLY);
	struct iovec from = { "x", 1 }, to = { it.map, 1 };
	pid_t child;

	ASSERT_LE(0, memory);
	EXPECT_EQ(-EIO, outcome(pwrite(memory, "x", 1, PTR(it.map))));
	EXPECT_EQ(-EFAULT,
		  outcome(process_vm_writev(getpid(), &from, 1, &to, 1, 0)));
	EXPECT_EQ(-EFAULT, outcome(read(zero, it.map, 1)));
	EXPECT_EQ(-EFAULT, snapset_lookup(self->set, &(uint64_t){ 1 }, it.map));

	child = spawn();
	if (!child) {
		CHECK(!ptrace(PTRACE_TRACEME, 0, NULL, NULL));
		_exit(raise(SIGSTOP));
	}
	ASSERT_EQ(child, waitpid(child, NULL, 0));
	EXPECT_EQ(0, ptrace(PTRACE_POKEDATA, child, it.copy, NULL));
	EXPECT_EQ(-EIO, outcome(ptrace(PTRACE_POKEDATA, child, it.map, NULL)));
	slay(child);
	check_intact(&it);
}

static void check_unwritable(int fd)
{
	int source = memfd_create("source", 0), ends[2];

	CHECK(!pipe(ends) && write(ends[1], "x", 1) == 1);
	CHECK_EQ(1, pwrite(source, "x", 1, 0));
	CHECK_EQ(-1, write(fd, "x", 1));
	CHECK_EQ(-1, pwrite(fd, "x", 1, 0));
	CHECK_EQ(-1, ftruncate(fd, 0));
	CHECK_EQ(-1, fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
			       0, 4096));
	CHECK_EQ(-1, splice(ends[0], NULL, fd, NULL, 1, 0));
	CHECK_EQ(-1, sendfile(fd, source, NULL, 1));
	CHECK_EQ(-1, copy_file_range(source, NULL, fd, NULL, 1, 0));
	CHECK(mmap(NULL, 1, PROT_WRITE, MAP_SHARED, fd, 0) == MAP_FAILED);
}

TEST_F(sets, no_write_through_a_descriptor)
{
	struct specimen it = specimen_of(self->set);
	char paths[2][64];

	check_unwritable(it.fd);
	sprintf(paths[0], "/proc/self/fd/%d", it.fd);
	sprintf(paths[1], "/proc/self/map_files/%lx-%lx", (unsigned long)it.map,
		(unsigned long)it.map + roundup(it.size, getpagesize()));
	for (size_t i = 0; i < ARRAY_SIZE(paths); i++) {
		doing("%s", paths[i]);
		CHECK(!access(paths[i], F_OK));
		check_unwritable(open(paths[i], O_RDWR));
		check_unwritable(open(paths[i], O_RDWR | O_TRUNC));
		CHECK_EQ(-1, truncate(paths[i], 0));
		check_intact(&it);
	}
}

TEST_F(keyed, shared_until_the_set_changes)
{
	struct specimen it = specimen_of(self->set);
	struct snapset_snapshot *same, *newer;

	/* An update that fails is no change. */
	ASSERT_EQ(-EEXIST, insert_key(self->set, 0));
	same = take(open_set(self->name, SNAPSET_OPEN_RDONLY));
	EXPECT_EQ(0, snapset_snapshot_shared(it.snapshot));
	EXPECT_EQ(1, snapset_snapshot_shared(same));
	EXPECT_EQ(1, stat_of(self->set).out_snapshots);

	fill(self->set, KEYS, 1);
	newer = take(self->set);
	EXPECT_EQ(0, snapset_snapshot_shared(newer));
	check_run(newer, 0, KEYS + 1);
	snapset_snapshot_close(it.snapshot);
	check_run(same, 0, KEYS);
	EXPECT_EQ(2, stat_of(self->set).out_snapshots);

	/* One that nobody holds is not kept. */
	snapset_snapshot_close(newer);
	EXPECT_EQ(1, stat_of(self->set).out_snapshots);
	EXPECT_EQ(0, snapset_snapshot_shared(take(self->set)));
}

static void check_range(struct snapset *set, uint64_t from, uint64_t to,
			uint64_t first, uint64_t count)
{
	struct snapset_snapshot *snapshot;

	CHECK_EQ(0, snapset_snapshot_take(set, &from, &to, &snapshot));
	check_run(snapshot, first, count);
	snapset_snapshot_close(snapshot);
}

TEST(range_bounds)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_SKIPLIST);

	check_range(set, 0, UINT64_MAX, 0, 0);
	fill(set, 100, 5000);
	fill(set, UINT64_MAX - 1, 2);
	/* A whole snapshot that is held must not stand in for a range. */
	take(set);
	check_range(set, 200, 299, 200, 100);
	check_range(set, 200, 200, 200, 1);
	check_range(set, 201, 200, 0, 0);
	check_range(set, 0, 99, 0, 0);
	check_range(set, 0, 100, 100, 1);
	check_range(set, 0, UINT64_MAX - 2, 100, 5000);
	check_range(set, 5100, UINT64_MAX, UINT64_MAX - 1, 2);
	check_range(set, UINT64_MAX, UINT64_MAX, UINT64_MAX, 1);
}

TEST(hash_sets_have_no_ranges)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	struct snapset_snapshot *snapshot;
	uint64_t key = 0;

	EXPECT_EQ(-EOPNOTSUPP,
		  snapset_snapshot_take(set, &key, NULL, &snapshot));
	EXPECT_EQ(-EOPNOTSUPP,
		  snapset_snapshot_take(set, NULL, &key, &snapshot));
}

TEST_HARNESS_MAIN
