/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An image is a snapshot's bytes as userspace sees them, a header and then the
 * entries, in zeroed pages of their own that can be mapped.
 */
#ifndef SNAPSET_IMAGE_H
#define SNAPSET_IMAGE_H

#include "../entries/store.h"

/**
 * struct snapset_image - a snapshot's bytes
 * @header: the start of its pages, or NULL until snapset_image_reserve() is called
 * @bytes: the size of its pages
 * @capacity: how many entries it has room for
 * @count: how many entries it holds
 * @entry_size: the size of an entry
 * @header_size: the bytes before the first entry
 */
struct snapset_image {
	struct snapset_header *header;
	size_t bytes;
	size_t capacity;
	size_t count;
	size_t entry_size;
	size_t header_size;
};

static inline u8 *snapset_image_entry(const struct snapset_image *image,
				      size_t index)
{
	return (u8 *)image->header + image->header_size +
	       index * image->entry_size;
}

/* Return the length of the header and the entries, without the spare room. */
static inline size_t snapset_image_size(const struct snapset_image *image)
{
	return image->header_size + image->count * image->entry_size;
}

/**
 * snapset_image_reserve() - make room in an image
 * @image: the image, with its @entry_size and @header_size set
 * @capacity: how many entries must fit
 * @quota: stays charged with the image's @bytes, for the caller to refund
 *
 * Return: 0, -ENOMEM, -EDQUOT or -EINTR.
 */
int snapset_image_reserve(struct snapset_image *image, size_t capacity,
			  struct snapset_quota *quota);

/**
 * snapset_image_merge() - insert the reported blocks that the walk has missed
 * @image: the blocks that the walk has copied, in the store's order. They are
 *	whole, except at the two ends of a range.
 * @store: the store that was walked
 * @reports: the reports, in any order. Those that turn out not to be needed are
 *	removed and freed; the caller frees the rest.
 * @quota: as for snapset_image_reserve()
 *
 * Return: how many entries were added, or an error as from snapset_image_reserve().
 * After an error, the image can only be freed.
 */
long snapset_image_merge(struct snapset_image *image,
			 const struct snapset_store *store,
			 struct list_head *reports,
			 struct snapset_quota *quota);

/* Free an image's pages. The caller refunds them. */
void snapset_image_free(struct snapset_image *image);

#endif /* SNAPSET_IMAGE_H */
