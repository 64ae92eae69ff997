// SPDX-License-Identifier: GPL-2.0-only
/*
 * The slab caches behind snapset_object_alloc(), one for each size class.
 */
#include <linux/errno.h>

#include "alloc.h"

#define ALLOC_CACHES (SNAPSET_OBJECT_CACHED / SNAPSET_OBJECT_STEP + 1)

struct kmem_cache *snapset_caches[ALLOC_CACHES] __read_mostly;
static char alloc_names[ALLOC_CACHES][sizeof("snapset-9999")];

int snapset_alloc_init(void)
{
	unsigned int size;

	for (size = SNAPSET_OBJECT_MIN; size <= SNAPSET_OBJECT_CACHED;
	     size = snapset_object_size(size + 1)) {
		unsigned int i = size / SNAPSET_OBJECT_STEP;

		snprintf(alloc_names[i], sizeof(alloc_names[i]), "snapset-%u",
			 size);
		/*
		 * No SLAB_ACCOUNT: each allocation says whether it is charged.
		 */
		snapset_caches[i] = kmem_cache_create(alloc_names[i], size, 8,
						      0, NULL);
		if (!snapset_caches[i]) {
			snapset_alloc_exit();
			return -ENOMEM;
		}
	}
	return 0;
}

void snapset_alloc_exit(void)
{
	unsigned int i;

	for (i = 0; i < ALLOC_CACHES; i++) {
		kmem_cache_destroy(snapset_caches[i]);
		snapset_caches[i] = NULL;
	}
}
