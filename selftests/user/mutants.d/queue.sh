# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Head, tail and hints.

mutant "a push does not settle the one before" "$sim queue" queue.c \
	'snapset_block_settle(store, queue_block(last));' ''
mutant "the head passes a pop that is not settled" "$sim queue" queue.c \
	'snapset_block_settle(&queue->store, queue_block(next));' ''
mutant "the head passes the tail" "$sim queue" queue.c \
	'if (queue_follow(&queue->tail) == head)' 'if (false)'
mutant "a push waits for the tail" "$sim queue" queue.c \
	'cmpxchg(&queue->tail, (unsigned long)last, (unsigned long)next);' ''
mutant "a pop waits for the head" "$frozen queue" queue.c \
	'queue_advance(queue, request, head, next);' \
	'if (ret >= 0) queue_advance(queue, request, head, next);'
mutant "the tail is stored, not swapped" "$sim queue" queue.c \
	'cmpxchg(&queue->tail, (unsigned long)last, (unsigned long)node);' \
	'WRITE_ONCE(queue->tail, (unsigned long)node);'
mutant "everybody frees the old head" "$sim queue" queue.c \
	'(unsigned long)head) return;' '(unsigned long)head) ;'
mutant "a scan follows new items from below its start" "$sim --mix walks queue" queue.c \
	'high->sort_key || node->number <= low->sort_key' 'high->sort_key'
