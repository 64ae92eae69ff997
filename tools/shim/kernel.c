// SPDX-License-Identifier: GPL-2.0-only
/*
 * The parts of the shim that are the same on every runtime.
 */

unsigned int nr_cpu_ids;

/* What is to happen after a grace period. */
struct deferred {
	struct rcu_head rcu;
	void *object;
	unsigned long cookie;
};

static unsigned long polls_started, polls_ended;

/* Callbacks run one at a time. */
static void deferred_run(struct rcu_head *rcu)
{
	struct deferred *deferred = container_of(rcu, struct deferred, rcu);

	shim_free(deferred->object);
	if (deferred->cookie > polls_ended)
		__atomic_store_n(&polls_ended, deferred->cookie,
				 __ATOMIC_RELEASE);
	free(deferred);
}

static void defer(void *object, unsigned long cookie)
{
	struct deferred *deferred = malloc(sizeof(*deferred));

	if (!deferred)
		shim_fail("out of memory");
	deferred->object = object;
	deferred->cookie = cookie;
	call_rcu(&deferred->rcu, deferred_run);
}

void shim_free_rcu(void *object)
{
	defer(object, 0);
}

unsigned long start_poll_synchronize_rcu(void)
{
	unsigned long cookie = shim_add(&polls_started, 1);

	defer(NULL, cookie);
	return cookie;
}

bool poll_state_synchronize_rcu(unsigned long cookie)
{
	/* Acquire: pairs with the release in deferred_run(). */
	return smp_load_acquire(&polls_ended) >= cookie;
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
