/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The sixteen types of ipset, as its manual describes them.
 */
#ifndef TYPES_H
#define TYPES_H

#include <string.h>

enum field {
	IP = 1,
	NET,
	PORT,
	/* A port without a protocol. */
	PORT_NUMBER,
	MAC,
	MARK,
	IFACE,
	SET_NAME,
};

#define MAX_FIELDS 3

/**
 * struct type - a type of set
 * @name: its name
 * @fields: the fields of an element, and then zeros
 * @revision: its newest revision
 * @masks: it takes the options netmask and, if it is a hash, bitmask
 */
struct type {
	const char *name;
	enum field fields[MAX_FIELDS + 1];
	unsigned int revision;
	bool masks;
};

static const struct type types[] = {
	{ "hash:ip", { IP }, 6, true },
	{ "hash:ip,mac", { IP, MAC }, 1, false },
	{ "hash:ip,mark", { IP, MARK }, 3, false },
	{ "hash:ip,port", { IP, PORT }, 7, true },
	{ "hash:ip,port,ip", { IP, PORT, IP }, 6, false },
	{ "hash:ip,port,net", { IP, PORT, NET }, 8, false },
	{ "hash:mac", { MAC }, 1, false },
	{ "hash:net", { NET }, 7, false },
	{ "hash:net,iface", { NET, IFACE }, 8, false },
	{ "hash:net,net", { NET, NET }, 4, true },
	{ "hash:net,port", { NET, PORT }, 8, false },
	{ "hash:net,port,net", { NET, PORT, NET }, 3, false },
	{ "bitmap:ip", { IP }, 3, true },
	{ "bitmap:ip,mac", { IP, MAC }, 3, false },
	{ "bitmap:port", { PORT_NUMBER }, 3, false },
	{ "list:set", { SET_NAME }, 3, false },
};

#define TYPES 16
#define LIST_SET (&types[TYPES - 1])

static inline bool is_list(const struct type *type)
{
	return type->fields[0] == SET_NAME;
}

static inline bool is_hash(const struct type *type)
{
	return !strncmp(type->name, "hash:", 5);
}

static inline bool has_field(const struct type *type, enum field wanted)
{
	for (const enum field *field = type->fields; *field; field++)
		if (*field == wanted)
			return true;
	return false;
}

/* Whether a set of this type holds either IPv4 or IPv6 addresses, by choice. */
static inline bool has_families(const struct type *type)
{
	return is_hash(type) && type->fields[0] != MAC;
}

#endif /* TYPES_H */
