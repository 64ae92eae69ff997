// SPDX-License-Identifier: GPL-2.0-only
/*
 * The slow paths of allocating for a request, which runs in an RCU read section and
 * so cannot sleep: charging a quota, keeping spare objects, and sleeping for memory
 * between two attempts.
 */
#include <linux/errno.h>
#include <linux/sched/signal.h>

#include "request.h"

/*
 * How often a request waits for garbage to be freed before it gives up. Once is
 * not enough, since other writers may take the memory that was freed.
 */
#define REQUEST_TRIES 4

/* The head of an unused object, on the list of its request. */
struct snapset_spare {
	struct snapset_spare *next;
	unsigned int size;
};

static void request_add_spare(struct snapset_request *request,
			      struct snapset_spare *spare, unsigned int size)
{
	spare->next = request->spares;
	spare->size = size;
	request->spares = spare;
}

/* Take a spare of exactly @size bytes off the list, or return NULL. */
static void *request_take_spare(struct snapset_request *request,
				unsigned int size)
{
	struct snapset_spare **link, *spare;

	for (link = &request->spares; (spare = *link); link = &spare->next) {
		if (spare->size == size) {
			*link = spare->next;
			break;
		}
	}
	return spare;
}

void *snapset_alloc_slow(struct snapset_request *request, unsigned int size)
{
	void *object;

	/*
	 * While the machine has too much garbage, callers that cannot sleep share a
	 * small reserve for each store. snapset_store_begin_atomic() refills it
	 * afterwards. Such callers never retry, so they need no @wanted.
	 */
	if (request->reserve && atomic_long_add_return(size, request->reserve) >
					SNAPSET_RESERVE_BYTES)
		return ERR_PTR(-ENOBUFS);
	if (snapset_quota_charge(request->quota, size)) {
		if (!request->overdraw)
			return ERR_PTR(-EDQUOT);
		snapset_quota_overdraw(request->quota, size);
	}
	object = request_take_spare(request, size) ?:
			 snapset_object_alloc(size, request->gfp);
	if (!object) {
		snapset_quota_refund(request->quota, size);
		request->wanted = size;
		return ERR_PTR(-ENOBUFS);
	}
	request->bytes += size;
	return object;
}

void snapset_unalloc(struct snapset_request *request, void *object,
		     unsigned int size)
{
	if (IS_ERR_OR_NULL(object))
		return;
	size = snapset_object_size(size);
	request->bytes -= size;
	snapset_quota_refund(request->quota, size);
	request_add_spare(request, object, size);
}

int snapset_request_recover(struct snapset_request *request, int err)
{
	gfp_t gfp = request->gfp | SNAPSET_GFP;
	void *spare;

	if (err != -ENOBUFS)
		return err;

	/*
	 * Deleting is how a user frees memory. A request that may overdraw its
	 * cgroup, as a delete may, has __GFP_HIGH, and its last try for a block of
	 * ordinary size cannot fail. So it goes on to that try even if there is no
	 * garbage to wait for.
	 */
	if (request->tries == REQUEST_TRIES && gfp & __GFP_HIGH &&
	    request->wanted <= SNAPSET_OBJECT_CACHED)
		gfp |= __GFP_NOFAIL;
	spare = snapset_object_alloc(request->wanted, gfp);
	if (spare) {
		request_add_spare(request, spare, request->wanted);
		return 0;
	}

	if (fatal_signal_pending(current) || ++request->tries > REQUEST_TRIES)
		return -ENOMEM;
	if (snapset_garbage_wait(request->quota) || request->overdraw)
		return 0;
	/* The garbage may have been freed just after the failure, so retry once. */
	return request->tries == 1 ? 0 : -ENOMEM;
}

void snapset_request_finish(struct snapset_request *request)
{
	struct snapset_spare *spare;

	while ((spare = request->spares)) {
		request->spares = spare->next;
		kfree(spare);
	}
	if (!request->throttle)
		return;
	if (request->atomic)
		snapset_deferred_hurry(request->quota->garbage);
	else
		snapset_garbage_throttle(request->quota);
}
