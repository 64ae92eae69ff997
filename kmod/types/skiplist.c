// SPDX-License-Identifier: GPL-2.0-only
/*
 * The skiplist type, which is the default: the chain of blocks (chain.h),
 * indexed by a skiplist. After Fraser, "Practical Lock-Freedom".
 *
 * Each cell of the chain has a tower of links, of random height. The tower is
 * linked from the bottom up, after the cell has joined the chain. A search
 * moves right while the next cell is not above its key, and then down:
 *
 *     level 1   first ------------> 20 ------------> NULL
 *     level 0   first ---> 10 ----> 20 ----> 30 ---> NULL
 *
 * A cell is dead on all levels as soon as its slot is frozen for a merge. A
 * writer that meets a dead cell freezes the cell's link on that level, so that
 * nothing can be inserted behind it, and then unlinks it there. No search steps
 * down from a dead cell: its frozen links may skip newer cells, or lead to
 * cells that were unlinked, and perhaps freed, before the search began.
 *
 * Several cells may have the same bound, but only the newest can be alive. It
 * is never linked in front of the dead ones, because its own search has
 * unlinked them. So a search for that bound meets every dead cell that is still
 * linked.
 */
#include <linux/bitops.h>
#include <linux/random.h>

#include "chain.h"
#include "types.h"

#define SKIP_LEVELS 26U
#define SKIP_BLOCK_ENTRIES 64
#define SKIP_SMALL_BLOCK_ENTRIES 16

/**
 * struct skiplist - the store of a skiplist
 * @chain: the chain that the towers index
 * @levels: the height of the tallest tower so far; raised before one is linked
 * @first: the first link of each level
 */
struct skiplist {
	struct snapset_chain chain;
	unsigned int levels;
	unsigned long first[SKIP_LEVELS];
};

/**
 * struct skip_path - where a bound belongs on each level
 * @before: the last link that comes before the bound
 * @after: the value that was read from that link
 */
struct skip_path {
	unsigned long *before[SKIP_LEVELS];
	unsigned long after[SKIP_LEVELS];
};

static struct skiplist *skip_of(struct snapset_chain *chain)
{
	return container_of(chain, struct skiplist, chain);
}

/*
 * Draw a tower's height: 1 for half of the cells, 2 for a quarter, and so on.
 */
static unsigned int skip_height(void)
{
	return 1 + __ffs(get_random_u32() | BIT(SKIP_LEVELS - 1));
}

/*
 * Return the last live cell whose bound is not above @probe, or NULL. Lookups
 * use this, so it passes over dead cells without unlinking them.
 */
static struct snapset_cell *skip_seek(struct snapset_chain *chain,
				      const struct snapset_probe *probe)
{
	const struct snapset_layout *layout = &chain->store.layout;
	struct skiplist *list = skip_of(chain);
	unsigned int level = READ_ONCE(list->levels);
	struct snapset_cell *before = NULL, *cell;
	const unsigned long *tower = list->first;

	while (level--) {
		const unsigned long *link = &tower[level];

		while ((cell = snapset_slot_pointer(snapset_slot_load(link))) &&
		       snapset_cell_order(layout, cell, probe) <= 0) {
			if (likely(!snapset_cell_is_frozen(cell))) {
				before = cell;
				tower = cell->index;
			}
			link = &cell->index[level];
		}
	}
	return before;
}

/*
 * Move *@tower along one level to the last cell below @probe, and unlink the
 * dead cells on the way. *@after gets that cell's link. Returns false if the
 * cell has died itself, and the search must start again.
 */
static bool skip_find_level(const struct snapset_layout *layout,
			    const struct snapset_probe *probe,
			    unsigned int level, unsigned long **tower,
			    unsigned long *after)
{
	for (;;) {
		unsigned long *link = &(*tower)[level];
		unsigned long word = snapset_slot_load(link);
		struct snapset_cell *cell = (void *)word;

		if (snapset_slot_is_frozen(word))
			return false;
		if (cell && snapset_cell_is_frozen(cell)) {
			cmpxchg(link, word,
				snapset_slot_freeze(&cell->index[level]));
		} else if (cell &&
			   snapset_cell_order(layout, cell, probe) < 0) {
			*tower = cell->index;
		} else {
			*after = word;
			return true;
		}
	}
}

/*
 * Find where @cell's bound belongs on each level. This also unlinks every cell
 * with that bound that was dead when the call began.
 */
static void skip_find(struct skiplist *list, const struct snapset_cell *cell,
		      struct skip_path *path)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	struct snapset_probe probe = snapset_cell_probe(layout, cell, 0);
	unsigned long *tower;
	unsigned int level;

again:
	tower = list->first;
	for (level = READ_ONCE(list->levels); level--;) {
		if (!skip_find_level(layout, &probe, level, &tower,
				     &path->after[level]))
			goto again;
		path->before[level] = &tower[level];
	}
}

/* Link a new cell's tower from the bottom up, and stop if the cell dies. */
static int skip_link(struct snapset_chain *chain,
		     struct snapset_request *request, struct snapset_cell *cell)
{
	struct skiplist *list = skip_of(chain);
	struct skip_path path;
	unsigned int level;

	while ((level = READ_ONCE(list->levels)) < cell->words)
		cmpxchg(&list->levels, level, cell->words);

	skip_find(list, cell, &path);
	for (level = 0; level < cell->words && !snapset_cell_is_frozen(cell);) {
		unsigned long after = path.after[level];

		/* Nobody else writes a level's link before that level is linked. */
		WRITE_ONCE(cell->index[level], after);
		if (cmpxchg(path.before[level], after, (unsigned long)cell) ==
		    after)
			level++;
		else
			skip_find(list, cell, &path);
	}
	return 0;
}

/* Unlink a dead cell on all levels, which a search for its bound does. */
static int skip_unlink(struct snapset_chain *chain,
		       struct snapset_request *request,
		       struct snapset_cell *cell)
{
	struct skip_path path __uninitialized;

	skip_find(skip_of(chain), cell, &path);
	return 0;
}

static const struct snapset_index_ops skip_index = {
	.words = skip_height,
	.seek = skip_seek,
	.link = skip_link,
	.unlink = skip_unlink,
};

const struct snapset_type_ops snapset_skiplist_type = {
	.store_size = sizeof(struct skiplist),
	.block_entries = SKIP_BLOCK_ENTRIES,
	.small_block_entries = SKIP_SMALL_BLOCK_ENTRIES,
	.block_bytes = 512,
	.index = &skip_index,
	.init = snapset_chain_init,
	.destroy = snapset_chain_destroy,
	.apply = snapset_chain_apply,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
