/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A valid use of every ioctl, for tests that do the same thing to each of them.
 */
#ifndef SELFTEST_CALLS_H
#define SELFTEST_CALLS_H

#include "sets.h"

/* Enough for several chunks of a scan, and for a range to outgrow a page. */
#define SCENE_KEYS_MAX 600
#define SCENE_BATCH 20

/* The struct of any ioctl. */
union args {
	struct {
		uint32_t size;
		uint32_t flags;
	};
	struct snapset_version_args version;
	struct snapset_open_args open;
	struct snapset_link_args link;
	struct snapset_remove_args remove;
	struct snapset_info info;
	struct snapset_key_args key;
	struct snapset_batch_args batch;
	struct snapset_count_args count;
	struct snapset_configure_args configure;
	struct snapset_snapshot_args snapshot;
	struct snapset_scan_args scan;
	struct snapset_exchange_args exchange;
};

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
	struct snapset_info before;
	int next_fd;
	uint64_t keys[SCENE_BATCH];
	uint64_t values[SCENE_BATCH];
	uint64_t present;
	uint8_t results[SCENE_BATCH];
	uint64_t out[SCENE_KEYS_MAX][2];
};

enum call_traits {
	ON_DEVICE = 1 << 0,
	GIVES_FD = 1 << 1,
	/* It has out_* fields. */
	ANSWERS = 1 << 2,
	/* It needs write access. */
	WRITES = 1 << 3,
	/* It works on a descriptor opened with SNAPSET_OPEN_MANAGE. */
	MANAGES = 1 << 4,
	/* It cannot do without new memory. */
	ALLOCATES = 1 << 5,
};

/**
 * struct call - one use of an ioctl
 * @name: for messages
 * @command: the ioctl
 * @size: of its struct
 * @traits: &enum call_traits
 * @prepare: fills in the struct, beyond its size; may be NULL
 * @verify: checks the answer and the effect of a call that returned @result
 * @pointers: the offsets of the pointers that @prepare sets, ended by 0
 * @reserved: the offset of a reserved field, or 0
 */
struct call {
	const char *name;
	unsigned int command;
	unsigned int size;
	unsigned int traits;
	void (*prepare)(struct scene *scene, union args *args);
	void (*verify)(struct scene *scene, union args *args, int result);
	unsigned int pointers[4];
	unsigned int reserved;
};

/* Ended by one without a name. */
extern const struct call calls[];
extern const unsigned int call_count;

/**
 * scene_open() - set a scene
 * @type: the type of its sets
 * @size: 1 to %SCENE_KEYS_MAX
 *
 * Return: the scene.
 */
struct scene *scene_open(enum snapset_type type, unsigned int size);

/**
 * scene_close() - remove a scene's sets, and free it
 * @scene: the scene
 */
void scene_close(struct scene *scene);

/**
 * scene_check() - check that a scene is as it was, but for part of a batch
 * @scene: the scene
 * @added: how many of its @keys should have been inserted
 */
void scene_check(struct scene *scene, uint64_t added);

/**
 * call_prepare() - fill in a call's struct
 * @call: the call
 * @scene: its scene
 * @args: the struct, of which @call->size bytes are written
 *
 * Return: the descriptor on which to make the call.
 */
int call_prepare(const struct call *call, struct scene *scene, void *args);

#endif /* SELFTEST_CALLS_H */
