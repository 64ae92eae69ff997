// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "history.h"

void history_see(const struct history *history, struct history_op *op,
		 __u64 key, __u16 entry)
{
	if (key < op->key || key > op->high || op->seen[key] || !entry ||
	    (history->ordered && op->count &&
	     (key < op->given_key) != op->back)) {
		op->garbled = true;
		return;
	}
	op->seen[key] = entry;
	op->given_key = key;
	op->count++;
}

static void print_entry(int key, __u16 entry)
{
	printf(" %d=%d", key, HISTORY_VALUE(entry));
	if (HISTORY_DEADLINE(entry))
		printf("@%d", HISTORY_DEADLINE(entry));
}

static void print_entries(const __u16 *entries)
{
	printf(" {");
	for (int key = 0; key < HISTORY_KEYS; key++)
		if (entries[key])
			print_entry(key, entries[key]);
	printf(" }");
}

static void print_keyed(const struct history_op *op)
{
	static const char *const verbs[] = {
		[HISTORY_INSERT] = "insert",
		[HISTORY_PUT] = "put",
		[HISTORY_DELETE] = "delete",
		[HISTORY_PUT_IF] = "put",
		[HISTORY_DELETE_IF] = "delete",
		[HISTORY_LOOKUP_DELETE] = "look up and delete",
		[HISTORY_LOOKUP] = "lookup",
		[HISTORY_MATCH] = "match",
		[HISTORY_INCREMENT] = "increment",
		[HISTORY_RENEW] = "renew",
		[HISTORY_PUSH] = "push",
		[HISTORY_POP] = "pop",
		[HISTORY_MATCH_MERGE] = "match and merge",
	};

	fputs(verbs[op->kind], stdout);
	if (op->entry)
		print_entry(op->kind == HISTORY_PUSH ? op->given_key : op->key,
			    op->entry);
	else if (op->kind != HISTORY_POP)
		printf(" %d", op->key);
	if (op->expected) {
		printf(" if");
		print_entry(op->key, op->expected);
	}
	printf(": %s", op->full ? "full" : op->present ? "present" : "absent");
	if (op->differs)
		printf(", differs");
	if (op->given) {
		printf(", gave");
		print_entry(op->given_key, op->given);
	}
}

static void print_call(const struct history_op *op)
{
	switch (op->kind) {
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
		if (op->at_generation)
			printf(" at generation %llu", op->generation);
		break;
	case HISTORY_TICK:
		printf("tick");
		break;
	default:
		print_keyed(op);
	}
	if (op->clock)
		printf(", by clock %d", op->clock);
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
		printf("# the limit is %u%s\n", history->limit,
		       history->evicts ? ", and the set evicts" : "");
	qsort(sorted.ops, sorted.count, sizeof(*sorted.ops), by_call);
	for (unsigned int i = 0; i < sorted.count; i++) {
		const struct history_op *op = &sorted.ops[i];

		if (!op->called)
			continue;
		printf("# %3llu-%-3llu thread %d, set %d: ", op->called,
		       op->returned, op->thread, op->set);
		print_call(op);
		printf("%s%s%s%s\n", op->joined ? " (same batch)" : "",
		       op->failed ? " (failed)" : "",
		       op->garbled ? " (garbled)" : "",
		       op->returned ? "" : " (has not returned)");
	}
}
