// SPDX-License-Identifier: GPL-2.0-only
#include <linux/align.h>
#include <linux/minmax.h>

#include "layout.h"

static bool layout_format_fits(unsigned int format, unsigned int size,
			       unsigned int largest)
{
	switch (format) {
	case SNAPSET_FORMAT_NONE:
		return size == 0;
	case SNAPSET_FORMAT_U64:
		return size == 8;
	case SNAPSET_FORMAT_IPV4:
		return size == 4;
	case SNAPSET_FORMAT_IPV6:
		return size == 16;
	case SNAPSET_FORMAT_IP:
		return size == sizeof(struct snapset_ip);
	case SNAPSET_FORMAT_NET:
		return size == sizeof(struct snapset_net);
	case SNAPSET_FORMAT_MAC:
		return size == 6;
	case SNAPSET_FORMAT_STRING:
	case SNAPSET_FORMAT_HEX:
		return size >= 1 && size <= largest;
	default:
		return false;
	}
}

bool snapset_formats_are_valid(const struct snapset_shape *shape)
{
	return !(shape->flags & ~SNAPSET_SHAPE_DEADLINES) &&
	       !shape->reserved[1] && !shape->reserved[2] &&
	       shape->key_format != SNAPSET_FORMAT_NONE &&
	       layout_format_fits(shape->key_format, shape->key_size,
				  SNAPSET_KEY_MAX) &&
	       layout_format_fits(shape->value_format, shape->value_size,
				  SNAPSET_VALUE_MAX);
}

/* The largest of 8, 4, 2 and 1 that divides @size. */
static unsigned int layout_alignment(unsigned int size)
{
	return size ? min(size & -size, 8U) : 1;
}

void snapset_layout_init(struct snapset_layout *layout,
			 const struct snapset_shape *shape)
{
	unsigned int key_align = layout_alignment(shape->key_size);
	unsigned int value_align = layout_alignment(shape->value_size);

	layout->shape = *shape;
	layout->value_offset = ALIGN(shape->key_size, value_align);
	layout->entry_size = ALIGN(layout->value_offset + shape->value_size,
				   max(key_align, value_align));
	layout->deadline_offset = 0;
	if (shape->flags & SNAPSET_SHAPE_DEADLINES) {
		layout->deadline_offset = ALIGN(layout->entry_size, 8);
		layout->entry_size = layout->deadline_offset + sizeof(u64);
	}
}

void snapset_bound_copy(struct snapset_bound *bound,
			const struct snapset_layout *layout,
			const struct snapset_probe *probe)
{
	bound->probe = *probe;
	if (probe->key) {
		snapset_copy(bound->key, probe->key, layout->shape.key_size);
		bound->probe.key = bound->key;
	}
}
