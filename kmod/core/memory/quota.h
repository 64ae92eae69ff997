/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A quota is one user's quota on memory. Each CPU draws ahead, so that updates
 * rarely touch the shared counter, and gives that credit up before anybody is
 * refused. What has been replaced stays charged until it is freed (garbage.h).
 */
#ifndef SNAPSET_QUOTA_H
#define SNAPSET_QUOTA_H

#include <linux/atomic.h>
#include <linux/percpu.h>
#include <linux/types.h>

#include "garbage.h"

/**
 * struct snapset_usage - a quantity with an upper limit
 * @used: the quantity
 * @limit: points to the limit, which may change at any time; NULL for none
 */
struct snapset_usage {
	atomic_long_t used;
	const unsigned long *limit;
};

/**
 * struct snapset_quota_cpu - one CPU's part of a quota
 * @credit: bytes that it has drawn and not spent
 * @deferred: its garbage
 */
struct snapset_quota_cpu {
	atomic_long_t credit;
	struct snapset_deferred_list deferred;
};

/**
 * struct snapset_quota - bytes that may be spent
 * @usage: those that are, or are drawn; not counted if there is no limit
 * @cpus: each CPU's part
 */
struct snapset_quota {
	struct snapset_usage usage;
	struct snapset_quota_cpu __percpu *cpus;
};

/* Take @amount, and go up to @overdraft beyond the limit. Returns 0 or -EDQUOT. */
int snapset_usage_add(struct snapset_usage *usage, long amount, long overdraft);

static inline void snapset_usage_sub(struct snapset_usage *usage, long amount)
{
	atomic_long_sub(amount, &usage->used);
}

/* Make a quota with the quota at @limit, or none. Returns 0 or -ENOMEM. */
int snapset_quota_init(struct snapset_quota *quota, const unsigned long *limit);

/* End a quota that pays for no set or snapshot. Sleeps for grace periods. */
void snapset_quota_destroy(struct snapset_quota *quota);

/* The bytes that are spent, garbage included; exact while none are being spent. */
long snapset_quota_used(struct snapset_quota *quota);

/* Whether @bytes more, which may be none, would be within the quota. */
bool snapset_quota_has_room(struct snapset_quota *quota, long bytes);

int snapset_quota_spend(struct snapset_quota *quota, long bytes);

/* Spend bytes, in any context. Returns 0 or -EDQUOT. */
static __always_inline int snapset_quota_charge(struct snapset_quota *quota,
						long bytes)
{
	return quota->usage.limit ? snapset_quota_spend(quota, bytes) : 0;
}

/* The same, but sleep until the garbage is freed before refusing. */
int snapset_quota_charge_wait(struct snapset_quota *quota, long bytes);

/* Spend bytes whatever the quota. */
static __always_inline void snapset_quota_overdraw(struct snapset_quota *quota,
						   long bytes)
{
	if (quota->usage.limit)
		atomic_long_add(bytes, &quota->usage.used);
}

static __always_inline void snapset_quota_refund(struct snapset_quota *quota,
						 long bytes)
{
	snapset_quota_overdraw(quota, -bytes);
}

#endif /* SNAPSET_QUOTA_H */
