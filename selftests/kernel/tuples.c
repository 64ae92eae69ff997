// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "machine.h"
#include "tuples.h"

#define BATCH 1024
/* There is one probe for so many entries. */
#define PROBED 4
#define PORTS 3

/* Tuples sort as their bytes do, up to @exception. Unused fields are zero. */
struct tuple {
	struct snapset_port port;
	struct snapset_net nets[2];
	bool exception;
};

static struct tuple_form form;
static struct tuple *tuples;
static size_t tuple_count;
/* Whether any first prefix has this length. */
static bool lengths[129];

static int compare(const void *a, const void *b)
{
	return memcmp(a, b, offsetof(struct tuple, exception));
}

static int compare_first(const void *a, const void *b)
{
	return memcmp(a, b, offsetof(struct tuple, nets[1]));
}

static bool covers(const struct snapset_net *outer,
		   const struct snapset_net *address)
{
	struct snapset_net cut = net_cut(*address, outer->length);

	return !memcmp(&cut, outer, sizeof(cut));
}

static const struct tuple *model_match(const struct tuple *probe)
{
	const struct tuple *at, *best = NULL, *end = tuples + tuple_count;
	struct tuple first = *probe;

	for (int length = probe->nets[0].length; !best && length >= 0;
	     length--) {
		if (!lengths[length])
			continue;
		first.nets[0] = net_cut(probe->nets[0], length);
		at = bsearch(&first, tuples, tuple_count, sizeof(first),
			     compare_first);
		while (at && at > tuples && !compare_first(at - 1, &first))
			at--;
		for (; at && at < end && !compare_first(at, &first); at++)
			if (covers(&at->nets[1], &probe->nets[1]) &&
			    (!best ||
			     at->nets[1].length > best->nets[1].length))
				best = at;
	}
	return best;
}

static bool suits(const struct snapset_net *net, unsigned int format)
{
	return format == SNAPSET_FORMAT_NET ||
	       (format == SNAPSET_FORMAT_NET4) == (net_bits(net) == 32);
}

/*
 * Neighbours often nest, so they get the same port and second prefixes that are
 * neighbours too. One in sixteen has many second prefixes. The real prefixes leave
 * hardly any address uncovered, so a quarter are left out.
 */
static void model_fill(const struct snapset_net *nets, size_t count)
{
	size_t made = 0;

	tuples = calloc(count, 32 * sizeof(*tuples));
	CHECK(tuples);
	for (size_t i = 0; i < count; i++) {
		size_t times = !form.formats[1] ? 1 : random_below(16) ? 2 : 32;

		if (!random_below(4))
			continue;
		while (suits(&nets[i], form.formats[0]) && times--) {
			struct tuple tuple = { .nets = { nets[i] },
					       .exception = !random_below(5) };

			if (form.port)
				tuple.port = (struct snapset_port){
					IPPROTO_TCP, 0,
					htons((i / 64 + !random_below(8)) %
					      PORTS)
				};
			if (form.formats[1])
				tuple.nets[1] = nets[(i / 64 * 7919 +
						      random_below(32)) %
						     count];
			if (!form.formats[1] ||
			    suits(&tuple.nets[1], form.formats[1]))
				tuples[made++] = tuple;
		}
	}
	qsort(tuples, made, sizeof(*tuples), compare);
	memset(lengths, 0, sizeof(lengths));
	tuple_count = 0;
	for (size_t i = 0; i < made; i++) {
		lengths[tuples[i].nets[0].length] = true;
		if (!tuple_count ||
		    compare(&tuples[tuple_count - 1], &tuples[i]))
			tuples[tuple_count++] = tuples[i];
	}
}

/* Write a tuple as a key, where the set's table says that each field lies. */
static void pack(struct snapset *set, const struct tuple *tuple, uint8_t *key)
{
	const struct snapset_field *field = snapset_get_fields(set)->field;
	const struct snapset_net *net = tuple->nets;

	for (; field->role != SNAPSET_ROLE_VALUE; field++) {
		uint8_t *to = key + field->offset;

		if (field->format == SNAPSET_FORMAT_PORT) {
			memcpy(to, &tuple->port, field->size);
			continue;
		}
		memcpy(to,
		       field->format == SNAPSET_FORMAT_NET ?
			       (const void *)&net->ip :
			       net->ip.address,
		       field->size - 1);
		to[field->size - 1] = net++->length;
	}
}

static void add_field(struct snapset_fields *fields, uint16_t role,
		      uint16_t format)
{
	if (format)
		fields->field[fields->count++] =
			(struct snapset_field){ .role = role,
						.format = format };
}

/* Each entry's value is its index in the model. */
static struct snapset *model_load(void)
{
	struct snapset_fields fields = {};
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = { .type = SNAPSET_TYPE_TRIE,
			   .flags = SNAPSET_SHAPE_EXCEPTIONS },
		.fields = &fields,
	};
	uint8_t keys[BATCH * sizeof(struct tuple)], ops[BATCH];
	uint64_t values[BATCH];
	struct snapset *set;

	add_field(&fields, SNAPSET_ROLE_PREFIX, form.formats[0]);
	add_field(&fields, SNAPSET_ROLE_KEY,
		  form.port ? SNAPSET_FORMAT_PORT : 0);
	add_field(&fields, SNAPSET_ROLE_PREFIX, form.formats[1]);
	add_field(&fields, SNAPSET_ROLE_VALUE, SNAPSET_FORMAT_U64);
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	snapset_accept_exceptions(set);
	for (size_t i = 0, at = 0; i < tuple_count; i++) {
		pack(set, &tuples[i],
		     keys + at * snapset_get_shape(set)->key_size);
		ops[at] = SNAPSET_OP_INSERT |
			  (tuples[i].exception ? SNAPSET_OP_EXCEPT : 0);
		values[at++] = i;
		if (at < BATCH && i + 1 < tuple_count)
			continue;
		CHECK_EQ(0, snapset_batch_mixed(set, ops, at, keys, values,
						NULL, NULL));
		at = 0;
	}
	CHECK_EQ(tuple_count, count_of(set));
	return set;
}

/* The first or the last address of a prefix, or now and then the one beyond it. */
static struct snapset_net draw_edge(struct snapset_net net)
{
	bool last = random_below(2);

	net = last ? net_last(net) : net;
	net.length = net_bits(&net);
	if (!random_below(3))
		net_step(&net, last ? 1 : -1);
	return net;
}

static void check_probes(struct snapset *set,
			 const struct snapset_snapshot *snapshot, size_t *tally)
{
	size_t index, size = snapset_get_shape(set)->key_size;
	uint8_t keys[BATCH * sizeof(struct tuple)], results[BATCH];
	const struct tuple *expected[BATCH];
	uint64_t values[BATCH];

	for (size_t i = 0; i < BATCH; i++) {
		struct tuple probe = tuples[random_below(tuple_count)];
		int err;

		for (int net = 0; net < 2 && form.formats[net]; net++)
			probe.nets[net] = draw_edge(probe.nets[net]);
		if (form.port && !random_below(4))
			probe.port.number = htons(random_below(PORTS + 1));
		expected[i] = model_match(&probe);
		pack(set, &probe, keys + i * size);
		err = snapset_snapshot_match(snapshot, keys + i * size, &index);
		CHECK_EQ(expected[i] && !expected[i]->exception ? 0 : -ENOENT,
			 err);
		CHECK(err || expected[i] == &tuples[index]);
	}
	CHECK_EQ(0, snapset_batch_apply(set, SNAPSET_OP_MATCH, NULL, BATCH,
					keys, values, NULL, results, NULL));
	for (size_t i = 0; i < BATCH; i++) {
		uint8_t key[sizeof(struct tuple)];

		CHECK_EQ(expected[i] ?
				 SNAPSET_PRESENT + expected[i]->exception :
				 SNAPSET_ABSENT,
			 results[i]);
		tally[results[i]]++;
		if (!expected[i])
			continue;
		pack(set, expected[i], key);
		CHECK(!memcmp(key, keys + i * size, size));
		CHECK(expected[i] == &tuples[values[i]]);
	}
}

void tuples_check(struct tuple_form wanted, const struct snapset_net *nets,
		  size_t count, size_t results[SNAPSET_EXCEPTED + 1])
{
	struct snapset_snapshot *snapshot;
	struct snapset *set;

	form = wanted;
	model_fill(nets, count);
	set = model_load();
	snapshot = take(set);
	for (size_t i = 0; i < tuple_count; i += BATCH * PROBED)
		check_probes(set, snapshot, results);
	snapset_snapshot_close(snapshot);
	snapset_close(set);
	free(tuples);
}
