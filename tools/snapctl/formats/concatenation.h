/* SPDX-License-Identifier: MIT */
/*
 * nft's concatenations, such as "ipv4_addr . inet_proto . inet_service", as keys of
 * several fields. nft keeps a protocol apart from its ports, so the two become one
 * field here. A port that has no protocol stands for both TCP's and UDP's.
 */
#ifndef SNAPCTL_FORMATS_CONCATENATION_H
#define SNAPCTL_FORMATS_CONCATENATION_H

#include "formats/import.h"

/* A key's fields, and the protocol beside them. */
#define CONCATENATION_MAX (SNAPSET_KEY_FIELDS_MAX + 1)

/**
 * struct concatenation - the parts of the elements of an nft set
 * @count: how many parts there are; 0 if the set's key is no concatenation
 * @formats: the name of each part's format, or NULL for the protocol
 * @has_protocol: one of the parts is the protocol
 * @protocol: otherwise the protocol that the type names, as "tcp dport" does; or NULL
 */
struct concatenation {
	unsigned int count;
	const char *formats[CONCATENATION_MAX];
	bool has_protocol;
	const char *protocol;
};

/* Reads the text after "type" or "typeof", and gives the current set's key. */
bool concatenation_read_type(struct import *import, const char *p,
			     const char *end, struct concatenation *parts,
			     struct field *key);

/* Drafts the element that begins at the current token, and stops at its last part. */
bool concatenation_read_key(struct import *import,
			    const struct concatenation *parts);

#endif /* SNAPCTL_FORMATS_CONCATENATION_H */
