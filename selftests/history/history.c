// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "history.h"

void history_see(const struct history *history, struct history_op *op,
		 __u64 key, __u64 value)
{
	if (key < op->key || key > op->high || op->seen[key] || !value ||
	    value != (__u8)value ||
	    (history->ordered && op->count && (key < op->last) != op->back)) {
		op->garbled = true;
		return;
	}
	op->seen[key] = value;
	op->last = key;
	op->count++;
}

static void print_entries(const __u8 *values)
{
	printf(" {");
	for (int key = 0; key < HISTORY_KEYS; key++)
		if (values[key])
			printf(" %d=%d", key, values[key]);
	printf(" }");
}

static void print_call(const struct history_op *op)
{
	const char *met = op->full    ? "full" :
			  op->present ? "present" :
					"absent";

	switch (op->kind) {
	case HISTORY_INSERT:
	case HISTORY_PUT:
		printf("%s %d=%d: %s",
		       op->kind == HISTORY_PUT ? "put" : "insert", op->key,
		       op->value, met);
		break;
	case HISTORY_DELETE:
		printf("delete %d: %s", op->key, met);
		break;
	case HISTORY_LOOKUP:
		printf("lookup %d: %s", op->key, met);
		if (op->present)
			printf(", %d", op->value);
		break;
	case HISTORY_COUNT:
		printf("count: %llu, generation %llu", op->count,
		       op->generation);
		break;
	case HISTORY_SNAPSHOT:
		printf("snapshot %d..%d: generation %llu", op->key, op->high,
		       op->generation);
		print_entries(op->seen);
		break;
	case HISTORY_SCAN:
		printf("scan %d..%d%s:", op->key, op->high,
		       op->back ? " backwards" : "");
		print_entries(op->seen);
		break;
	case HISTORY_EXCHANGE:
		printf("exchange");
		break;
	}
}

static int by_call(const void *a, const void *b)
{
	const struct history_op *first = a, *second = b;

	return (first->called > second->called) -
	       (first->called < second->called);
}

void history_print(const struct history *history)
{
	struct history sorted = *history;

	for (int set = 0; set < HISTORY_SETS; set++) {
		printf("# set %d begins as", set);
		print_entries(history->initial[set]);
		putchar('\n');
	}
	if (history->limit)
		printf("# the limit is %u\n", history->limit);
	qsort(sorted.ops, sorted.count, sizeof(*sorted.ops), by_call);
	for (unsigned int i = 0; i < sorted.count; i++) {
		const struct history_op *op = &sorted.ops[i];

		if (!op->called)
			continue;
		printf("# %3llu-%-3llu thread %d, set %d: ", op->called,
		       op->returned, op->thread, op->set);
		print_call(op);
		printf("%s%s%s\n", op->failed ? " (failed)" : "",
		       op->garbled ? " (garbled)" : "",
		       op->returned ? "" : " (has not returned)");
	}
}
