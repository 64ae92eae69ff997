/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel's linked lists.
 */
#ifndef SHIM_LISTS_H
#define SHIM_LISTS_H

struct list_head {
	struct list_head *next, *prev;
};

#define LIST_HEAD(name) struct list_head name = { &name, &name }
#define list_entry container_of

#define shim_list_at(link, at, member) list_entry(link, typeof(*(at)), member)
#define shim_list_walk(at, head, member, way)            \
	for (at = shim_list_at((head)->way, at, member); \
	     &at->member != (head);                      \
	     at = shim_list_at(at->member.way, at, member))
#define list_for_each_entry(at, head, member) \
	shim_list_walk(at, head, member, next)
#define list_for_each_entry_reverse(at, head, member) \
	shim_list_walk(at, head, member, prev)
#define list_for_each_entry_safe(at, ahead, head, member)               \
	for (at = shim_list_at((head)->next, at, member);               \
	     &at->member != (head) &&                                   \
	     (ahead = shim_list_at(at->member.next, at, member), true); \
	     at = ahead)

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline void list_add(struct list_head *link, struct list_head *after)
{
	*link = (struct list_head){ .next = after->next, .prev = after };
	after->next->prev = link;
	after->next = link;
}

#define list_add_tail(link, head) list_add(link, (head)->prev)
#define list_empty(head) ((head)->next == (head))

static inline void list_del(struct list_head *link)
{
	link->prev->next = link->next;
	link->next->prev = link->prev;
}

typedef int (*list_cmp_func_t)(void *, const struct list_head *,
			       const struct list_head *);
void list_sort(void *context, struct list_head *head, list_cmp_func_t order);

struct hlist_node {
	struct hlist_node *next, **pprev;
};

struct hlist_head {
	struct hlist_node *first;
};

#define INIT_HLIST_HEAD(head) ((head)->first = NULL)
#define hlist_empty(head) (!READ_ONCE((head)->first))
#define hlist_for_each_entry_rcu(at, head, member)                       \
	for (struct hlist_node *__link = rcu_dereference((head)->first); \
	     __link && (at = shim_list_at(__link, at, member), true);    \
	     __link = rcu_dereference(__link->next))

static inline void hlist_add_head_rcu(struct hlist_node *node,
				      struct hlist_head *head)
{
	*node = (struct hlist_node){ head->first, &head->first };
	if (node->next)
		node->next->pprev = &node->next;
	rcu_assign_pointer(head->first, node);
}

static inline void hlist_del_rcu(struct hlist_node *node)
{
	WRITE_ONCE(*node->pprev, node->next);
	if (node->next)
		node->next->pprev = node->pprev;
}

#define hlist_add_head hlist_add_head_rcu
#define hlist_del hlist_del_rcu
#define hlist_for_each_entry hlist_for_each_entry_rcu

#endif /* SHIM_LISTS_H */
