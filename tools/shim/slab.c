// SPDX-License-Identifier: GPL-2.0-only
/*
 * kmem_cache for the optimised build. As in the kernel, objects of one size lie
 * together and have no headers, which keeps a skiplist's tall nodes on few pages.
 * Each thread has a free list for each size, and long lists go to a common depot.
 * The pages are ordinary ones, and are never given back.
 */
#include <sys/mman.h>

#define ARENA_BYTES (64UL << 30)
#define SLAB_BYTES (32UL << 10)
#define SIZES 257
#define LIST_MAX 512

struct free_object {
	struct free_object *next;
	struct free_object *next_list;
	size_t length; /* Of the list that begins here. */
};

static __thread struct free_object *lists[SIZES];

static pthread_mutex_t depot_lock = PTHREAD_MUTEX_INITIALIZER;
static struct free_object *depot[SIZES];
static u16 slab_words[ARENA_BYTES / SLAB_BYTES];
static size_t slabs;
static char *arena;

static __attribute__((constructor)) void arena_reserve(void)
{
	arena = mmap(NULL, ARENA_BYTES, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (arena == MAP_FAILED)
		shim_fail("no address space for the slabs");
}

static void push(size_t words, void *memory)
{
	struct free_object *object = memory, *next = lists[words];

	object->next = next;
	object->length = next ? next->length + 1 : 1;
	lists[words] = object;
}

static void refill(size_t words)
{
	char *slab = NULL;

	pthread_mutex_lock(&depot_lock);
	lists[words] = depot[words];
	if (depot[words]) {
		depot[words] = depot[words]->next_list;
	} else if (slabs < ARRAY_SIZE(slab_words)) {
		slab_words[slabs] = words;
		slab = arena + slabs++ * SLAB_BYTES;
	}
	pthread_mutex_unlock(&depot_lock);

	for (size_t i = SLAB_BYTES / 8 / words; slab && i--;)
		push(words, slab + i * words * 8);
}

static void give_up(size_t words)
{
	pthread_mutex_lock(&depot_lock);
	lists[words]->next_list = depot[words];
	depot[words] = lists[words];
	pthread_mutex_unlock(&depot_lock);
	lists[words] = NULL;
}

void *shim_slab_alloc(size_t size)
{
	size_t words = size / 8;
	struct free_object *object;

	if (!lists[words])
		refill(words);
	object = lists[words];
	if (object) {
		lists[words] = object->next;
		prefetchw(object->next);
	}
	return object;
}

void shim_free(void *object)
{
	size_t words, offset = (size_t)object - (size_t)arena;

	if (offset >= ARENA_BYTES) {
		free(object);
		return;
	}
	words = slab_words[offset / SLAB_BYTES];
	if (lists[words] && lists[words]->length >= LIST_MAX)
		give_up(words);
	push(words, object);
}

void shim_slab_leave(void)
{
	for (size_t words = 0; words < SIZES; words++)
		if (lists[words])
			give_up(words);
}
