/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Converting the time-outs that userspace gives into deadlines, which are
 * nanoseconds of CLOCK_BOOTTIME in the initial time namespace.
 */
#ifndef SNAPSET_CLOCK_H
#define SNAPSET_CLOCK_H

#include <linux/overflow.h>
#include <linux/snapset.h>
#include <linux/timekeeping.h>

#include "args.h"

/* The time from which a call with these flags counts its time-outs. */
static inline u64 snapset_timeout_base(u32 flags)
{
	return flags & SNAPSET_TIME_ABSOLUTE ? 0 : ktime_get_boottime_ns();
}

/*
 * Add @timeout to @base, saturating at %SNAPSET_NEVER. A time-out of 0 gives 0,
 * which asks the core for the set's default.
 */
static inline u64 snapset_timeout_deadline(u64 base, u64 timeout)
{
	u64 deadline;

	if (!timeout)
		return 0;
	return check_add_overflow(base, timeout, &deadline) ? SNAPSET_NEVER :
							      deadline;
}

/* Carry out SNAPSET_IOC_CLOCK. */
static inline long snapset_ioctl_clock(void __user *user)
{
	struct snapset_clock_args args;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	args.out_now = ktime_get_boottime_ns();
	return snapset_args_write(user, &args, sizeof(args));
}

#endif /* SNAPSET_CLOCK_H */
