/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM snapset

#if !defined(SNAPSET_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define SNAPSET_TRACE_H

#include <linux/snapset.h>
#include <linux/tracepoint.h>

/* clang-format off */

TRACE_EVENT(snapset_snapshot_start,
	TP_PROTO(const char *name, bool range),
	TP_ARGS(name, range),
	TP_STRUCT__entry(
		__array(char, name, SNAPSET_NAME_SIZE)
		__field(bool, range)
	),
	TP_fast_assign(
		strscpy_pad(__entry->name, name, SNAPSET_NAME_SIZE);
		__entry->range = range;
	),
	TP_printk("name=%s range=%d", __entry->name, __entry->range)
);

TRACE_EVENT(snapset_snapshot_cut,
	TP_PROTO(const char *name, u64 generation, u64 count),
	TP_ARGS(name, generation, count),
	TP_STRUCT__entry(
		__array(char, name, SNAPSET_NAME_SIZE)
		__field(u64, generation)
		__field(u64, count)
	),
	TP_fast_assign(
		strscpy_pad(__entry->name, name, SNAPSET_NAME_SIZE);
		__entry->generation = generation;
		__entry->count = count;
	),
	TP_printk("name=%s generation=%llu count=%llu", __entry->name,
		  __entry->generation, __entry->count)
);

TRACE_EVENT(snapset_snapshot_end,
	TP_PROTO(const char *name, u64 generation, u64 count, u64 reported,
		 bool shared, int error),
	TP_ARGS(name, generation, count, reported, shared, error),
	TP_STRUCT__entry(
		__array(char, name, SNAPSET_NAME_SIZE)
		__field(u64, generation)
		__field(u64, count)
		__field(u64, reported)
		__field(int, error)
		__field(bool, shared)
	),
	TP_fast_assign(
		strscpy_pad(__entry->name, name, SNAPSET_NAME_SIZE);
		__entry->generation = generation;
		__entry->count = count;
		__entry->reported = reported;
		__entry->error = error;
		__entry->shared = shared;
	),
	TP_printk("name=%s generation=%llu count=%llu reported=%llu shared=%d error=%d",
		  __entry->name, __entry->generation, __entry->count,
		  __entry->reported, __entry->shared, __entry->error)
);

TRACE_EVENT(snapset_resize,
	TP_PROTO(const char *name, u64 old_buckets, u64 new_buckets),
	TP_ARGS(name, old_buckets, new_buckets),
	TP_STRUCT__entry(
		__array(char, name, SNAPSET_NAME_SIZE)
		__field(u64, old_buckets)
		__field(u64, new_buckets)
	),
	TP_fast_assign(
		strscpy_pad(__entry->name, name, SNAPSET_NAME_SIZE);
		__entry->old_buckets = old_buckets;
		__entry->new_buckets = new_buckets;
	),
	TP_printk("name=%s old_buckets=%llu new_buckets=%llu", __entry->name,
		  __entry->old_buckets, __entry->new_buckets)
);

/* clang-format on */

#endif /* SNAPSET_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH core
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
