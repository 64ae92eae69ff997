/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The random words of a sequence: options, elements, rules and packets. Each call
 * prints to the standard output. About one choice in thirty is invalid.
 */
#ifndef WORDS_H
#define WORDS_H

#include "choose.h"
#include "types.h"

/* What a set was created with. After a command that failed, this may be wrong. */
struct set {
	char name[32];
	const struct type *type;
	bool ipv6, timeout, counters, comment, skbinfo;
	enum {
		NO_MASK,
		NETMASK,
		BITMASK
	} mask;
	/* Decides its other options, which may be invalid only if it is a trial. */
	unsigned int seed;
	bool trial;
};

/**
 * struct sequence - what holds for the whole of a sequence
 * @ipv6: the family of its rules and packets, and of most of its sets
 * @crowded: its hash tables may be small. Whether the kernel's ipset has room in a
 *	bucket depends on its random seed. A packet cannot make it resize a table, and a
 *	hole in a bucket lets a set pass maxelem. So such a sequence has no rules that
 *	add, and no small maxelem.
 * @expiring: its sets have a time-out of one second, which every add overrides
 * @old: the kernel's ipset has no bitmask, and netmask only for a single address.
 *	Its hash:ip,port takes the address zero, which later ones refuse.
 * @refreshing: its rules may have --exist. The kernel's ipset then drops the comment of a
 *	bitmap's entry, so such a sequence has no bitmaps with comments.
 * @has_removed: an entry may have been removed. In the kernel's ipset, a new entry in its
 *	place inherits its counters, so from now on a new entry is always given both.
 * @exist: the present command has the option -exist
 */
struct sequence {
	bool ipv6, crowded, expiring, old, refreshing, has_removed, exist;
};

extern struct sequence sequence;

/* Choose the few flows of packets from which the sequence's elements are taken. */
void choose_flows(void);

/* Choose the options of @set, whose name and type are filled in. */
void choose_options(struct set *set);

void print_create(const struct set *set);

/* If @exact, the element has no range and is valid. */
void print_element(const struct set *set, bool exact);

void print_add_options(const struct set *set);

/* Both counters, or if not @both any of them. */
void print_counters(bool both);

void print_match(const struct set *set);
void print_target(const struct set *set, const struct set *other, bool output);
void print_packet(void);

#endif /* WORDS_H */
