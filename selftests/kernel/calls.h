/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A valid use of every ioctl, for tests that do the same thing to each of them.
 */
#ifndef SELFTEST_CALLS_H
#define SELFTEST_CALLS_H

#include "scene.h"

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
	struct snapset_conditional_args conditional;
	struct snapset_batch_args batch;
	struct snapset_count_args count;
	struct snapset_configure_args configure;
	struct snapset_snapshot_args snapshot;
	struct snapset_scan_args scan;
	struct snapset_exchange_args exchange;
	struct snapset_clock_args clock;
	struct snapset_watch_args watch;
	struct snapset_parcel_args parcel;
	struct snapset_park_args park;
	struct snapset_audit_args audit;
	struct snapset_handle_args handle;
	struct snapset_rules_args rules;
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
	/* It is for sets that take keys, or for queues. */
	KEYED = 1 << 6,
	QUEUED = 1 << 7,
	/* It is made on the scene's taken parcel, or its set with deadlines. */
	ON_TAKEN = 1 << 8,
	ON_TIMED = 1 << 9,
	/* It takes an administrator. */
	ADMINISTERS = 1 << 10,
	/* It is only in a module with kfuncs; the packet tests require those. */
	KFUNCS = 1 << 11,
	/* It is made on the scene's set with a sum. */
	ON_SUMMED = 1 << 12,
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
 * @flags: all that the ioctl knows
 */
struct call {
	const char *name;
	unsigned int command;
	unsigned int size;
	unsigned int traits;
	void (*prepare)(struct scene *scene, union args *args);
	void (*verify)(struct scene *scene, union args *args, int result);
	unsigned int pointers[5];
	unsigned int reserved;
	unsigned int flags;
};

/* Ended by one without a name. */
extern const struct call calls[];
extern const unsigned int call_count;

/* The first call from @call on that suits a type and the module, or NULL. */
const struct call *call_for(const struct call *call, enum snapset_type type);

#define for_each_call(call, type)                                            \
	for (const struct call *call = calls; (call = call_for(call, type)); \
	     call++)

/* The size that a call's struct was first released with. */
unsigned int call_first_size(const struct call *call);

/*
 * Fill in a call's struct.
 * @scene: its scene
 * @args: the struct, of which @call->size bytes are written
 *
 * Return: the descriptor on which to make the call.
 */
int call_prepare(const struct call *call, struct scene *scene, void *args);

#endif /* SELFTEST_CALLS_H */
