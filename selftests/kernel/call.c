// SPDX-License-Identifier: GPL-2.0-only
/*
 * Choosing and preparing a call from the table in calls.c.
 */
#include <string.h>

#include "calls.h"

static struct snapset_version_args module = { .size = sizeof(module) };

/* Early, as some tests leave no descriptor free. The supervisor reports an error. */
static void __attribute__((constructor)) ask_the_module(void)
{
	snapset_version(&module);
}

const struct call *call_for(const struct call *call, enum snapset_type type)
{
	unsigned int unsuited = type == SNAPSET_TYPE_QUEUE ? KEYED : QUEUED;

	if (!(module.out_features & SNAPSET_FEATURE_KFUNCS))
		unsuited |= KFUNCS;
	while (call->traits & unsuited)
		call++;
	return call->name ? call : NULL;
}

unsigned int call_first_size(const struct call *call)
{
	switch (call->command) {
	case SNAPSET_IOC_OPEN:
		return SNAPSET_OPEN_SIZE_VER0;
	case SNAPSET_IOC_LIST:
	case SNAPSET_IOC_STAT:
		return SNAPSET_INFO_SIZE_VER0;
	case SNAPSET_IOC_INSERT ... SNAPSET_IOC_LOOKUP:
	case SNAPSET_IOC_MATCH ... SNAPSET_IOC_POP:
	case SNAPSET_IOC_MERGE ... SNAPSET_IOC_MATCH_MERGE:
	case SNAPSET_IOC_LOOKUP_DELETE:
		return SNAPSET_KEY_SIZE_VER0;
	case SNAPSET_IOC_EXCHANGE:
		return SNAPSET_EXCHANGE_SIZE_VER0;
	case SNAPSET_IOC_BATCH:
		return SNAPSET_BATCH_SIZE_VER0;
	case SNAPSET_IOC_CONFIGURE:
		return SNAPSET_CONFIGURE_SIZE_VER0;
	default:
		return call->size;
	}
}

int call_prepare(const struct call *call, struct scene *scene, void *args)
{
	union args prepared;

	memset(&prepared, 0, sizeof(prepared));
	prepared.size = call->size;
	if (call->prepare)
		call->prepare(scene, &prepared);
	memcpy(args, &prepared, call->size);
	if (call->traits & ON_SUMMED)
		return snapset_fd(scene->summed);
	if (call->traits & (ON_TAKEN | ON_TIMED))
		return snapset_fd(call->traits & ON_TAKEN ? scene->taken :
							    scene->timed);
	return call->traits & ON_DEVICE ? scene->device :
					  snapset_fd(scene->set);
}
