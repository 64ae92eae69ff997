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
u64 ktime_get_ns(void);

/*
 * A queue is nothing but its flags. Work runs before queue_work() returns, unless
 * it is of the kind that runs by itself, and must stop for a suspend.
 */
struct workqueue_struct;
#define WQ_PERCPU 1UL
#define WQ_UNBOUND 2UL
#define WQ_FREEZABLE 4UL
#define WQ_HIGHPRI 0UL
#define WQ_MEM_RECLAIM 0UL
#define alloc_workqueue(name, flags, active) \
	((struct workqueue_struct *)(flags))
#define destroy_workqueue(queue) ((void)(queue))
#define INIT_WORK(work, function) ((work)->run = (function))
#define cancel_work_sync shim_work_cancel

static inline void queue_work(struct workqueue_struct *queue,
			      struct work_struct *work)
{
	if (!((unsigned long)queue & WQ_FREEZABLE))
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
