/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Work items, timers and wait queues, on three calls of the runtime's.
 */
#ifndef SHIM_WORK_H
#define SHIM_WORK_H

/**
 * struct work_struct - something to do
 * @run: does it
 * @next: the runtime's
 * @due: the runtime's
 */
struct work_struct {
	void (*run)(struct work_struct *work);
	struct work_struct *next;
	u64 due;
};

/* The runtime runs @work in the background at @due, or moves it there. */
void shim_work_at(struct work_struct *work, u64 due);
/* It takes @work off its list, and waits if that is running. */
void shim_work_cancel(struct work_struct *work);
/* It lets others run until something may have changed. */
void shim_pause(void);

u64 ktime_get_boottime_ns(void);

/* Work for a queue of the module's own runs before queue_work() returns. */
struct workqueue_struct;
#define system_dfl_wq ((struct workqueue_struct *)NULL)
#define alloc_workqueue(name, flags, active) ((struct workqueue_struct *)(name))
#define destroy_workqueue(queue) ((void)(queue))
#define INIT_WORK(work, function) ((work)->run = (function))
#define cancel_work_sync shim_work_cancel

static inline void queue_work(struct workqueue_struct *queue,
			      struct work_struct *work)
{
	if (queue)
		work->run(work);
	else
		shim_work_at(work, 0);
}

/* And this in its RCU callback. */
struct rcu_work {
	void (*run)(struct work_struct *work);
	struct rcu_head rcu;
};

#define INIT_RCU_WORK INIT_WORK
#define to_rcu_work(work) ((struct rcu_work *)(work))
#define queue_rcu_work(queue, work) call_rcu(&(work)->rcu, shim_run_rcu_work)
void shim_run_rcu_work(struct rcu_head *rcu);

#define NSEC_PER_MSEC 1000000ULL
#define KTIME_MAX (U64_MAX / 2)

enum hrtimer_restart {
	HRTIMER_NORESTART
};

struct hrtimer {
	struct work_struct work;
	enum hrtimer_restart (*function)(struct hrtimer *timer);
};

void shim_run_timer(struct work_struct *work);
#define hrtimer_setup(timer, callback, clock, mode) \
	(*(timer) = (struct hrtimer){ { .run = shim_run_timer }, callback })
#define hrtimer_start(timer, due, mode) shim_work_at(&(timer)->work, due)
#define hrtimer_cancel(timer) shim_work_cancel(&(timer)->work)
#define ns_to_ktime(ns) (ns)

/* A queue counts its wake-ups, and a waiter polls that count. */
typedef struct {
	unsigned long wakes;
} wait_queue_head_t;

#define DECLARE_WAIT_QUEUE_HEAD(name) wait_queue_head_t name
#define init_waitqueue_head(queue) ((queue)->wakes = 0)
#define wake_up_all(queue) ((void)shim_add(&(queue)->wakes, 1))
#define shim_wait_event(queue, condition, killed)                             \
	do {                                                                  \
		unsigned long __wakes;                                        \
		might_sleep();                                                \
		while (__wakes = shim_load(&(queue).wakes, __ATOMIC_ACQUIRE), \
		       !(condition) && !(killed))                             \
			while (READ_ONCE((queue).wakes) == __wakes &&         \
			       !(killed))                                     \
				shim_pause();                                 \
	} while (0)
#define wait_event(queue, condition) shim_wait_event(queue, condition, false)
#define wait_event_killable(queue, condition) \
	shim_wait_event(queue, condition, fatal_signal_pending(current))

#endif /* SHIM_WORK_H */
