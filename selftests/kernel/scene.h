/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sets on which any ioctl can succeed, and which show whether one had an effect.
 */
#ifndef SELFTEST_SCENE_H
#define SELFTEST_SCENE_H

#include "sets.h"

/* Enough for several chunks of a scan, and for a range to outgrow a page. */
#define SCENE_KEYS_MAX 600
#define SCENE_BATCH 20

/**
 * struct scene - what a call works on
 * @type: the type of the sets
 * @size: the number of keys
 * @device: /dev/snapset
 * @name: the name of @set
 * @new_name: a name that is free
 * @set: holds the @size keys from 0
 * @staged: holds the next two keys
 * @unnamed: is empty, and can be given a name
 * @taken: a parcel of @set, which also has a leftover; each holds the key 0
 * @timed: has deadlines, and the first of @keys for ever; NULL for a queue
 * @summed: holds the key @present, with the one sum 5; NULL for a queue
 * @before: @set as it was made
 * @next_fd: the lowest free descriptor
 * @keys: the keys that follow those of @set
 * @values: their values
 * @present: a key of @set
 * @results: room for a batch's results
 * @out: room for entries
 */
struct scene {
	enum snapset_type type;
	uint64_t size;
	int device;
	char *name;
	char *new_name;
	struct snapset *set;
	struct snapset *staged;
	struct snapset *unnamed;
	struct snapset *taken;
	struct snapset *timed;
	struct snapset *summed;
	struct snapset_info before;
	int next_fd;
	uint64_t keys[SCENE_BATCH];
	uint64_t values[SCENE_BATCH];
	uint64_t present;
	uint8_t results[SCENE_BATCH];
	uint64_t out[SCENE_KEYS_MAX][2];
};

/* @size is 1 to %SCENE_KEYS_MAX. */
struct scene *scene_open(enum snapset_type type, unsigned int size);
void scene_close(struct scene *scene);

/* Check that a scene is as it was, but for having @added so many of its keys. */
void scene_check(struct scene *scene, uint64_t added);

#endif /* SELFTEST_SCENE_H */
