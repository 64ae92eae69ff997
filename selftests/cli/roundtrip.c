// SPDX-License-Identifier: GPL-2.0-only
/*
 * Stores arbitrary bytes through the library, in every pair of formats, and has
 * the real snapctl carry them through dump and load, then save and restore. It
 * leaves each set's JSON in the file "roundtrip.json".
 */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "formats/field.h"
#include "random.h"
#include "../tap.h"

#define SETS ((SAMPLE_FIELDS - 1) * SAMPLE_FIELDS)
#define ENTRIES 100

static struct snapset_snapshot *originals[SETS];

static const char *name_of(int index)
{
	static char name[16];

	sprintf(name, "rt%d", index);
	return name;
}

static void fill(int index)
{
	struct field key = sample_fields[1 + index / SAMPLE_FIELDS].field;
	struct field value = sample_fields[index % SAMPLE_FIELDS].field;
	uint8_t key_bytes[SNAPSET_KEY_MAX], value_bytes[SNAPSET_VALUE_MAX];
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = { index % 2, key.format, key.size, value.format,
			   value.size },
	};
	struct snapset *set;
	int error = snapset_create(name_of(index), &options, SNAPSET_OPEN_EXCL,
				   &set);

	for (int i = 0; i < ENTRIES && !error; i++) {
		random_field(key, key_bytes);
		random_field(value, value_bytes);
		error = snapset_put(set, key_bytes,
				    value.size ? value_bytes : NULL);
	}
	if (error || snapset_snapshot_take(set, NULL, NULL, &originals[index]))
		errx(1, "cannot make %s", name_of(index));
	snapset_close(set);
}

static bool is_intact(int index)
{
	const struct snapset_snapshot *original = originals[index];
	const struct snapset_shape *shape =
		&snapset_snapshot_header(original)->shape;
	uint8_t value[SNAPSET_VALUE_MAX];
	struct snapset *set;
	uint64_t count;
	bool same;

	if (snapset_open(name_of(index), 0, &set))
		return false;
	same = !memcmp(snapset_get_shape(set), shape, sizeof(*shape)) &&
	       !snapset_count(set, &count, NULL) &&
	       count == snapset_snapshot_count(original);
	for (size_t i = 0; same && i < count; i++) {
		const void *old = snapset_snapshot_value(original, i);

		same = !snapset_lookup(set, snapset_snapshot_key(original, i),
				       old ? value : NULL) &&
		       (!old || !memcmp(value, old, shape->value_size));
	}
	snapset_close(set);
	return same;
}

static bool all_intact(void)
{
	bool intact = true;

	for (int i = 0; i < SETS; i++) {
		if (is_intact(i))
			continue;
		printf("# %s differs\n", name_of(i));
		intact = false;
	}
	return intact;
}

/* Pipes "VERB NAME" for each set into a shell command. */
static bool pipe_names(const char *verb, const char *command)
{
	FILE *pipe = popen(command, "w");

	for (int i = 0; pipe && i < SETS; i++)
		fprintf(pipe, "%s %s\n", verb, name_of(i));
	return pipe && !pclose(pipe);
}

/* One process dumps every set, with a line that no dump has between them. */
static bool dump_and_load(void)
{
	return pipe_names("dump --clear",
			  "sed 's/$/\\n--version/' | snapctl batch >rt.all") &&
	       !system("awk '/^snapctl [0-9.]+$/ { n++; next } { print >(\"rt\" n + 0) }' rt.all") &&
	       pipe_names("load", "sed 's/ .*/&&/' | snapctl batch");
}

int main(void)
{
	random_begin();
	for (int i = 0; i < SETS; i++)
		fill(i);
	tap_result(pipe_names("dump", "snapctl batch --json >roundtrip.json"),
		   "arbitrary bytes print as JSON");
	tap_result(dump_and_load() && all_intact(),
		   "arbitrary bytes survive dump, then load");
	tap_result(!system("snapctl save >rt.save") &&
			   pipe_names("destroy", "snapctl batch") &&
			   !system("snapctl restore rt.save") && all_intact(),
		   "arbitrary bytes survive save, then restore");
	return tap_finish() || !pipe_names("destroy", "snapctl batch");
}
