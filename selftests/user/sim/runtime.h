/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The shim's deterministic runtime. Threads are coroutines, and before each
 * marked access the scheduler may switch to another. Everything follows from one
 * seed. Memory is sequentially consistent, so barriers do nothing.
 */
#ifndef SIM_RUNTIME_H
#define SIM_RUNTIME_H

/**
 * struct sim_site - a place in the source where threads can switch
 * @file: the file that it is in
 * @function: the function that it is in
 * @line: its line
 * @writes: the access that follows may write
 * @chore: it is in the code for garbage or quotas; known once it has been hit
 * @in_focus: likewise, it is in a function that stalls are aimed at
 * @hits: how often a scheduled thread has come to it
 * @next: another site that has been hit
 */
struct sim_site {
	const char *file;
	const char *function;
	unsigned int line;
	bool writes;
	bool chore;
	bool in_focus;
	u64 hits;
	struct sim_site *next;
};

/**
 * sim_step() - let other threads run, then check an access
 * @site: where the caller is
 * @address: what it is about to access, or NULL
 */
void sim_step(struct sim_site *site, const void *address);

/* Note that the read section has got hold of @object, and return that. */
void *sim_memory_follow(const void *object);

#define sim_access(p, write)                      \
	({                                        \
		static struct sim_site __site = { \
			.file = __FILE__,         \
			.function = __func__,     \
			.line = __LINE__,         \
			.writes = write,          \
		};                                \
		__auto_type __where = (p);        \
		sim_step(&__site, __where);       \
		__where;                          \
	})

#define shim_reading(p) sim_access(p, false)
#define shim_writing(p) sim_access(p, true)
#define sim_step_here(address) ((void)shim_reading(address))
#define shim_following(p) ((typeof(p))sim_memory_follow(p))
#define shim_fence() ((void)0)
#define cpu_relax() shim_pause()
#define shim_check(good, message) \
	((good) ? (void)0 : shim_fail("%s: %s", __func__, message))

#define TRACE_EVENT(name, proto, ...) void trace_##name(proto)

/* What the small copy of the source has for constants; each run draws its own. */
extern long sim_patience;
int sim_rereads(void);
extern unsigned int sim_block_entries;
/* The bits of a hash that are kept, to make hashes collide. */
extern u64 sim_hash_mask;

/* And what it calls for each cut that it gives out: those of one number must agree. */
void sim_check_cut(const void *counters, u64 seq, u64 updates);

unsigned int raw_smp_processor_id(void);
unsigned int preempt_count(void);
void preempt_disable(void);
void preempt_enable(void);
bool irqs_disabled(void);
unsigned long sim_irq_save(void);
#define local_irq_save(flags) ((void)((flags) = sim_irq_save()))
void local_irq_restore(unsigned long flags);
u32 get_random_u32(void);

#define might_sleep()                                         \
	shim_check(!preempt_count() && !rcu_read_lock_held(), \
		   "may sleep in atomic context")
#define cond_resched() might_sleep()
#define fatal_signal_pending(task) false

struct rcu_head {
	struct rcu_head *next;
	void (*func)(struct rcu_head *head);
};

void rcu_read_lock(void);
void rcu_read_unlock(void);
bool rcu_read_lock_held(void);
void call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head));
void synchronize_rcu(void);
/* Wait until the workers have nothing left to do. */
void sim_settle(void);
#define rcu_barrier sim_settle

void *shim_alloc(size_t size, bool line_aligned);
void shim_free(void *object);
#define shim_cgroup_is_full() false

struct semaphore {
	int places;
};

#define sema_init(semaphore, count) ((semaphore)->places = (count))
int down_killable(struct semaphore *semaphore);
int down_trylock(struct semaphore *semaphore);
void up(struct semaphore *semaphore);

#define spinlock_t struct semaphore
#define DEFINE_SPINLOCK(name) spinlock_t name = { 1 }
#define spin_lock_init(lock) sema_init(lock, 1)
void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);

#endif /* SIM_RUNTIME_H */
