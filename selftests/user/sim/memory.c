// SPDX-License-Identifier: GPL-2.0-only
/*
 * Simulated memory. No address is used twice in a run, so every marked access to
 * a freed object is caught. So is freeing an object that a read section, still
 * open in another thread, has touched, whether or not it touches it again.
 * Plain accesses meet poison, and in the sanitized build ASan.
 */
#include <sanitizer/asan_interface.h>

#include "sim.h"

#define ARENA_BYTES (8UL << 20)
#define GRAIN 16
#define MOST_OBJECTS 32768
#define POISON_NEW 0xa5
#define POISON_FREED 0x6b

/**
 * struct object - an allocation
 * @start: where it is
 * @size: its size
 * @freed: it has been
 * @touched_in: for each thread, the last read section that touched it
 */
static struct object {
	u8 *start;
	size_t size;
	bool freed;
	u64 touched_in[SIM_THREADS];
} objects[MOST_OBJECTS];

static u8 arena[ARENA_BYTES] __aligned(SMP_CACHE_BYTES);
static unsigned short owners[ARENA_BYTES / GRAIN];
static size_t arena_used;
static unsigned int allocated, live;

static struct object *object_at(const void *address)
{
	size_t offset = (unsigned long)address - (unsigned long)arena;

	return offset < arena_used ? &objects[owners[offset / GRAIN]] : NULL;
}

void *shim_alloc(size_t size, bool line_aligned)
{
	size_t start = ALIGN(arena_used,
			     line_aligned ? SMP_CACHE_BYTES : GRAIN);
	size_t end = ALIGN(start + size, GRAIN) + GRAIN;

	if (sim.scarcity && !sim_below(sim.scarcity)) {
		sim.refused++;
		return NULL;
	}
	shim_check(size < ARENA_BYTES && end <= ARENA_BYTES &&
			   allocated < MOST_OBJECTS,
		   "memory use runs away");

	for (; arena_used < end; arena_used += GRAIN)
		owners[arena_used / GRAIN] = allocated;
	objects[allocated++] = (struct object){ .start = arena + start,
						.size = size };
	live++;
	ASAN_POISON_MEMORY_REGION(arena + start, end - start);
	ASAN_UNPOISON_MEMORY_REGION(arena + start, size);
	return memset(arena + start, POISON_NEW, size);
}

void shim_free(void *start)
{
	struct object *object = object_at(start);

	if (!start)
		return;
	shim_check(object && object->start == start, "not an allocation");
	shim_check(!object->freed, "freed twice");
	for (unsigned int i = 0; i < ARRAY_SIZE(sim.threads); i++) {
		u64 section = sim.threads[i].section;

		if (section && section == object->touched_in[i] &&
		    i != sim.current->id)
			shim_fail("freed under the read section of thread %u",
				  i);
	}
	object->freed = true;
	live--;
	memset(start, POISON_FREED, object->size);
	ASAN_POISON_MEMORY_REGION(start, object->size);
}

void sim_memory_touch(const struct sim_site *site, const void *address)
{
	struct object *object = object_at(address);

	if (!object)
		return;
	if (object->freed)
		shim_fail("use after free in %s()", site->function);
	if ((size_t)((const u8 *)address - object->start) >= object->size)
		shim_fail("access out of bounds in %s()", site->function);
	object->touched_in[sim.current->id] = sim.current->section;
}

void *sim_memory_follow(const void *address)
{
	struct object *object = object_at(address);

	if (object)
		object->touched_in[sim.current->id] = sim.current->section;
	return (void *)address;
}

void sim_memory_reset(void)
{
	if (live)
		shim_fail("%u objects leaked", live);
	arena_used = 0;
	allocated = 0;
}
