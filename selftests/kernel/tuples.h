/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A model of matching among keys of a port and one or two prefixes, some of which are
 * exceptions. It tries every length of the first prefix, from the longest down.
 */
#ifndef SELFTEST_TUPLES_H
#define SELFTEST_TUPLES_H

#include "nets.h"

/**
 * struct tuple_form - the fields of a key
 * @port: it has a port, between its prefixes
 * @formats: those of its prefixes; the second is 0 if there is only one
 */
struct tuple_form {
	bool port;
	uint16_t formats[2];
};

/*
 * Load a set with keys that are made of @count sorted or nearly sorted @nets. Around
 * the edges of some, the set and a snapshot must match as the model does. Adds to
 * @results how often each &enum snapset_result came.
 */
void tuples_check(struct tuple_form form, const struct snapset_net *nets,
		  size_t count, size_t results[SNAPSET_EXCEPTED + 1]);

#endif /* SELFTEST_TUPLES_H */
