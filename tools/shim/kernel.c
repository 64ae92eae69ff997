// SPDX-License-Identifier: GPL-2.0-only
/*
 * The parts of the shim that are the same on every runtime.
 */

unsigned int nr_cpu_ids;
unsigned long shim_hurries;

/* An object that is to be freed after a grace period. */
struct deferred {
	struct rcu_head rcu;
	void *object;
};

static void deferred_free(struct rcu_head *rcu)
{
	struct deferred *deferred = container_of(rcu, struct deferred, rcu);

	shim_free(deferred->object);
	free(deferred);
}

void shim_free_rcu(void *object)
{
	struct deferred *deferred = malloc(sizeof(*deferred));

	if (!deferred)
		shim_fail("out of memory");
	deferred->object = object;
	call_rcu(&deferred->rcu, deferred_free);
}

void shim_run_rcu_work(struct rcu_head *rcu)
{
	struct rcu_work *work = container_of(rcu, struct rcu_work, rcu);

	work->run((struct work_struct *)work);
}

void shim_run_timer(struct work_struct *work)
{
	struct hrtimer *timer = container_of(work, struct hrtimer, work);

	timer->function(timer);
}

void *snapset_pages_alloc(size_t bytes)
{
	return kzalloc(bytes, GFP_KERNEL_ACCOUNT);
}

void snapset_pages_free(void *pages, size_t bytes)
{
	kvfree(pages);
}

u64 snapset_cgroup_id(void)
{
	return 0;
}

unsigned long snapset_cgroup_limit(void)
{
	return ~0UL;
}

void snapset_hurry_rcu(void)
{
	__atomic_add_fetch(&shim_hurries, 1, __ATOMIC_RELAXED);
}

void get_random_bytes(void *buffer, size_t size)
{
	u8 *bytes = buffer;

	while (size--)
		*bytes++ = get_random_u32();
}

/* Take @count links from *@rest, and return them as a sorted chain. */
static struct list_head *sort_chain(void *context, struct list_head **rest,
				    size_t count, list_cmp_func_t order)
{
	struct list_head *a = *rest, *b, *first, **tail = &first;

	if (count == 1) {
		*rest = a->next;
		a->next = NULL;
		return a;
	}
	a = sort_chain(context, rest, count / 2, order);
	b = sort_chain(context, rest, count - count / 2, order);
	while (a && b) {
		struct list_head **least = order(context, a, b) > 0 ? &b : &a;

		*tail = *least;
		tail = &(*least)->next;
		*least = *tail;
	}
	*tail = a ?: b;
	return first;
}

void list_sort(void *context, struct list_head *head, list_cmp_func_t order)
{
	struct list_head *link, *next;
	size_t count = 0;

	for (link = head->next; link != head; link = link->next)
		count++;
	if (!count)
		return;
	link = sort_chain(context, &head->next, count, order);
	for (INIT_LIST_HEAD(head); link; link = next) {
		next = link->next;
		list_add(link, head->prev);
	}
}
