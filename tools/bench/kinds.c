// SPDX-License-Identifier: MIT
/*
 * The one table of snapset's types. Every measure draws on it.
 */
#include <assert.h>

#include "kinds.h"
#include "program.h"
#include "snapset_kind.h"
#include "util.h"

#define PEERS_MAX 4

static const struct kind types[] = {
	{ HASH_NAME, .type = SNAPSET_TYPE_HASH },
	{ SKIPLIST_NAME, .type = SNAPSET_TYPE_SKIPLIST, .ordered = true },
	{ TRIE_NAME, .type = SNAPSET_TYPE_TRIE, .ordered = true,
	  .on_request = true },
	{ "snapset tree", .type = SNAPSET_TYPE_TREE, .ordered = true,
	  .on_request = true },
	{ "snapset bst", .type = SNAPSET_TYPE_BST, .ordered = true,
	  .on_request = true, .limit = 16384 },
	{ "snapset list", .type = SNAPSET_TYPE_LIST, .ordered = true,
	  .on_request = true, .limit = 1024 },
	{ "snapset wflist", .type = SNAPSET_TYPE_WFLIST, .ordered = true,
	  .on_request = true, .limit = 1024 },
	{ "snapset queue", .type = SNAPSET_TYPE_QUEUE },
};

const struct kind *kinds[LENGTH(types) + PEERS_MAX + 1];

static const struct kind *offered_kinds[LENGTH(types)];

struct kind *kind_vary(const struct kind *kind, const struct kind *operations,
		       enum entry_form entry)
{
	static struct kind made[128];
	static size_t count;
	struct kind *new = &made[count++];

	assert(count <= LENGTH(made));
	*new = *operations;
	new->name = kind->name;
	new->ours = true;
	new->ordered = kind->ordered;
	new->on_request = kind->on_request;
	new->limit = kind->limit;
	new->type = kind->type;
	new->entry = entry;
	if (!new->ordered)
		new->range = NULL;
	return new;
}

const struct kind *kind_with_deadlines(const struct kind *kind)
{
	struct kind *timed = kind_vary(kind, kind, kind->entry);

	timed->deadlines = true;
	return timed;
}

void kinds_init(const struct kind *operations, uint32_t offered)
{
	size_t count = 0;

	if (offered >> LENGTH(types))
		die("a type is missing from the benchmark's table");
	for (const struct kind *t = types; t < types + LENGTH(types); t++) {
		if (!(offered >> t->type & 1))
			continue;
		offered_kinds[t->type] = kind_vary(t, operations,
						   operations->entry);
		/* It takes no keys, so it has a measure of its own. */
		if (t->type != SNAPSET_TYPE_QUEUE)
			kinds[count++] = offered_kinds[t->type];
	}
	for (const struct kind *const *peer = program.peers; *peer; peer++) {
		assert(count < LENGTH(kinds) - 1);
		kinds[count++] = *peer;
	}
}

const struct kind *kind_of_type(enum snapset_type type)
{
	return offered_kinds[type];
}

struct snapset_shape kind_shape(const struct kind *kind)
{
	static const struct snapset_shape shapes[] = {
		[ENTRY_NUMBER] = { .key_format = SNAPSET_FORMAT_U64,
				   .key_size = sizeof(uint64_t) },
		[ENTRY_PAIR] = { .key_format = SNAPSET_FORMAT_U64,
				 .key_size = sizeof(uint64_t),
				 .value_format = SNAPSET_FORMAT_U64,
				 .value_size = sizeof(uint64_t) },
		[ENTRY_ADDRESS] = { .key_format = SNAPSET_FORMAT_IPV4,
				    .key_size = sizeof(uint32_t) },
		[ENTRY_IP] = { .key_format = SNAPSET_FORMAT_IP,
			       .key_size = sizeof(struct snapset_ip) },
		[ENTRY_STRING] = { .key_format = SNAPSET_FORMAT_STRING,
				   .key_size = STRING_SIZE },
		[ENTRY_WIDE] = { .key_format = SNAPSET_FORMAT_HEX,
				 .key_size = WIDE_SIZE,
				 .value_format = SNAPSET_FORMAT_HEX,
				 .value_size = WIDE_SIZE },
	};
	struct snapset_shape shape = shapes[kind->entry];

	shape.type = kind->type;
	if (kind->deadlines)
		shape.flags = SNAPSET_SHAPE_DEADLINES;
	return shape;
}
