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
 * @header: the start of its pages; NULL in an image that is still zeroed
 * @bytes: their size
 * @capacity: how many entries it has room for
 * @count: how many it holds
 * @entry_size: the size of each
 */
struct snapset_image {
	struct snapset_header *header;
	size_t bytes;
	size_t capacity;
	size_t count;
	size_t entry_size;
};

static inline u8 *snapset_image_entry(const struct snapset_image *image,
				      size_t index)
{
	return (u8 *)(image->header + 1) + index * image->entry_size;
}

/* The length of the header and the entries. */
static inline size_t snapset_image_size(const struct snapset_image *image)
{
	return sizeof(*image->header) + image->count * image->entry_size;
}

/**
 * snapset_image_reserve() - make room in an image
 * @image: the image, with its @entry_size set
 * @capacity: how many entries must fit
 * @quota: stays charged with the image's @bytes, for the caller to refund
 *
 * Return: 0, -ENOMEM, -EDQUOT or -EINTR.
 */
int snapset_image_reserve(struct snapset_image *image, size_t capacity,
			  struct snapset_quota *quota);

/*
 * Add the reported entries that an image lacks.
 * @image: an image of whole blocks, but for a range's ends, in the store's order
 * @reports: the reports; those that were not needed are freed, and refunded
 * @quota: as for snapset_image_reserve()
 *
 * Return: how many entries were added, or as snapset_image_reserve(). After an
 * error the image is good for nothing but to be freed.
 */
long snapset_image_merge(struct snapset_image *image,
			 const struct snapset_store *store,
			 struct list_head *reports,
			 struct snapset_quota *quota);

void snapset_image_free(struct snapset_image *image);

#endif /* SNAPSET_IMAGE_H */
