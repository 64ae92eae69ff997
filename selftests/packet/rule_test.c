// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kernel's own checks of a rule, which the plugin never lets iptables reach.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libiptc/libiptc.h>
#include <linux/netfilter/xt_snapset.h>
#include <sched.h>
#include <snapset.h>
#include <string.h>
#include <unistd.h>

#include "../tap.h"

#define NAME "rules"

static const xt_chainlabel chain = "PREROUTING";

#define EXTENSION_SIZE \
	(sizeof(struct xt_entry_match) + sizeof(struct xt_snapset_info))

enum kind {
	MATCH,
	TARGET
};

static struct xtc_handle *read_table(void)
{
	struct xtc_handle *table = iptc_init("raw");

	if (!table)
		err(1, "cannot read the raw table");
	return table;
}

/* Returns 0 or the kernel's errno. */
static int commit(struct xtc_handle *table)
{
	int ret = iptc_commit(table) ? 0 : errno;

	iptc_free(table);
	return ret;
}

static int append(enum kind kind, const struct xt_snapset_info *info)
{
	struct xtc_handle *table = read_table();
	uint64_t room[64] = {};
	struct ipt_entry *entry = (void *)room;
	/* A target's header is the same as a match's. */
	struct xt_entry_match *header = (void *)entry->elems;

	header->u.user.match_size = EXTENSION_SIZE;
	stpcpy(header->u.user.name, kind == MATCH ? "snapset" : "SNAPSET");
	memcpy(header->data, info, sizeof(*info));
	entry->target_offset = sizeof(*entry);
	entry->next_offset = sizeof(*entry) + EXTENSION_SIZE;
	if (kind == MATCH) {
		entry->target_offset = entry->next_offset;
		entry->next_offset +=
			XT_ALIGN(sizeof(struct xt_standard_target));
		ipt_get_target(entry)->u.user.target_size =
			entry->next_offset - entry->target_offset;
	}
	if (!iptc_append_entry(chain, entry, table))
		errx(1, "%s", iptc_strerror(errno));
	return commit(table);
}

static struct xt_snapset_info first_rule(void)
{
	struct xtc_handle *table = read_table();
	const struct ipt_entry *entry = iptc_first_rule(chain, table);
	struct xt_snapset_info info;

	if (!entry)
		errx(1, "there is no rule");
	memcpy(&info, entry->elems + sizeof(struct xt_entry_match),
	       sizeof(info));
	iptc_free(table);
	return info;
}

static void flush(void)
{
	struct xtc_handle *table = read_table();

	if (!iptc_flush_entries(chain, table) || commit(table))
		err(1, "cannot delete the rules");
}

static void gives(int expected, enum kind kind, struct xt_snapset_info info,
		  const char *what)
{
	int actual = append(kind, &info);

	if (!tap_result(actual == expected, "%s: %s", what, strerror(expected)))
		printf("# got: %s\n", strerror(actual));
}

static int open_set(const char *name, unsigned int flags,
		    enum snapset_format format, unsigned int size)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.mode = 0600,
		.shape = { .key_format = format, .key_size = size },
	};
	struct snapset *set;
	int ret = snapset_create(name, &options, flags, &set);

	if (ret)
		errx(1, "%s", snapset_strerror(ret));
	return snapset_fd(set);
}

#define RULE(...) ((struct xt_snapset_info){ .name = NAME, __VA_ARGS__ })
#define EXTENDED(more, ...)                                               \
	((struct xt_snapset_info){ .extended.name = NAME,                 \
				   .flags = XT_SNAPSET_EXTENDED | (more), \
				   __VA_ARGS__ })

static void test_extended(int fd, int reader)
{
	struct xt_snapset_info endless = { .fd = fd,
					   .flags = XT_SNAPSET_EXTENDED };

	memset(endless.extended.name, 'x', sizeof(endless.extended.name));
	gives(EINVAL, MATCH, endless, "extended: a name without an end");
	gives(EINVAL, MATCH, RULE(.fd = fd, .flags = XT_SNAPSET_COUNTERS),
	      "its flag in a basic rule");
	gives(EINVAL, MATCH, EXTENDED(XT_SNAPSET_MORE_FIELDS, .fd = fd),
	      "eight fields");
	gives(EINVAL, MATCH, EXTENDED(XT_SNAPSET_DST_OF(1), .fd = fd),
	      "a side without a field");
	gives(EPROTOTYPE, MATCH,
	      EXTENDED(1 << XT_SNAPSET_MORE_FIELDS_SHIFT, .fd = fd),
	      "more fields than the key has");
	gives(EINVAL, MATCH, EXTENDED(0, .fd = fd, .extended.netmask = 24),
	      "a match with a netmask");
	gives(EINVAL, TARGET,
	      EXTENDED(0, .fd = fd, .action = XT_SNAPSET_ADD,
		       .extended.netmask = 33),
	      "a netmask beyond the address");
	gives(EPROTOTYPE, MATCH, EXTENDED(XT_SNAPSET_COUNTERS, .fd = fd),
	      "a match that counts without counters");
	gives(EBADF, MATCH, EXTENDED(XT_SNAPSET_COUNTERS, .fd = reader),
	      "a match that counts with a read-only descriptor");
}

static void test_form(int fd)
{
	struct xt_snapset_info endless = { .fd = fd };

	memset(endless.name, 'x', sizeof(endless.name));
	gives(EINVAL, MATCH, endless, "a name without an end");
	gives(EINVAL, MATCH, RULE(.fd = fd, .flags = 0x8000),
	      "an unknown flag");
	gives(EINVAL, MATCH, RULE(.fd = fd, .timeout = 1),
	      "a time-out without its flag");
	gives(EINVAL, MATCH, RULE(.fd = fd, .action = XT_SNAPSET_ADD),
	      "a match that adds");
	gives(EINVAL, TARGET, RULE(.fd = fd), "a target that matches");
	gives(EINVAL, TARGET, RULE(.fd = fd, .action = 4), "an unknown action");
	gives(EINVAL, TARGET,
	      RULE(.fd = fd, .action = XT_SNAPSET_ADD,
		   .flags = XT_SNAPSET_BYTES),
	      "another action's flag");
	gives(EPROTOTYPE, TARGET, RULE(.fd = fd, .action = XT_SNAPSET_COUNT),
	      "no counters");
	gives(EPROTOTYPE, TARGET,
	      RULE(.fd = fd, .action = XT_SNAPSET_ADD,
		   .flags = XT_SNAPSET_TIMEOUT),
	      "no deadlines");
}

static void test_keys(enum snapset_format format, unsigned int size,
		      enum kind kind, unsigned int flags, const char *what)
{
	struct xt_snapset_info info = {
		.name = "other",
		.action = kind == MATCH ? XT_SNAPSET_MATCH : XT_SNAPSET_ADD,
		.flags = flags,
		.fd = open_set("other", 0, format, size),
	};

	gives(EPROTOTYPE, kind, info, what);
	if (snapset_remove("other"))
		errx(1, "the refused rule holds its set");
}

static void test_descriptors(int reader)
{
	int manager = open_set(NAME, SNAPSET_OPEN_MANAGE, SNAPSET_FORMAT_IPV4,
			       4);
	int unnamed = open_set(NULL, 0, SNAPSET_FORMAT_IPV4, 4);

	gives(EBADF, MATCH, RULE(.fd = -1), "no descriptor");
	gives(EBADF, MATCH, RULE(.fd = STDOUT_FILENO), "another file");
	gives(EBADF, MATCH, RULE(.fd = manager),
	      "a descriptor that cannot read");
	gives(EBADF, TARGET, RULE(.fd = reader, .action = XT_SNAPSET_ADD),
	      "a target with a read-only descriptor");
	gives(ENOENT, MATCH, RULE(.fd = unnamed), "another set");
	gives(ENOENT, MATCH, (struct xt_snapset_info){ .fd = unnamed },
	      "no name");
}

static void test_copies(int reader)
{
	struct xt_snapset_info copy, changed;

	gives(0, MATCH, RULE(.fd = reader), "a good rule");
	close(reader);
	copy = first_rule();
	tap_result(copy.id && !copy.reserved,
		   "it comes back with a number and no pointer");
	gives(0, MATCH, copy, "its copy");
	changed = copy;
	changed.action = XT_SNAPSET_ADD;
	gives(ESTALE, TARGET, changed, "a copy that would write");
	changed = copy;
	changed.id++;
	gives(ESTALE, MATCH, changed, "another number");
}

static void test_namespace(void)
{
	struct xt_snapset_info copy = first_rule();
	int home = open("/proc/self/ns/net", O_RDONLY);

	if (home < 0 || unshare(CLONE_NEWNET))
		err(1, "cannot leave the network namespace");
	gives(ESTALE, MATCH, copy, "a copy in another namespace");
	if (setns(home, CLONE_NEWNET))
		err(1, "cannot return");
	tap_result(snapset_remove(NAME) == -EBUSY, "rules keep the name");
	flush();
	gives(ESTALE, MATCH, copy, "a copy of a deleted rule");
	tap_result(!snapset_remove(NAME), "the last copy lets it go");
}

int main(void)
{
	int reader = open_set(NAME, SNAPSET_OPEN_RDONLY, SNAPSET_FORMAT_IPV4,
			      4);

	flush();
	test_form(open_set(NAME, 0, SNAPSET_FORMAT_IPV4, 4));
	test_extended(open_set(NAME, 0, SNAPSET_FORMAT_IPV4, 4), reader);
	test_keys(SNAPSET_FORMAT_HEX, 200, MATCH, 0,
		  "keys that are not addresses");
	test_keys(SNAPSET_FORMAT_IPV6, 16, MATCH, 0, "the other family");
	test_keys(SNAPSET_FORMAT_MAC, 6, MATCH, XT_SNAPSET_DST,
		  "a destination MAC");
	test_keys(SNAPSET_FORMAT_MAC, 6, TARGET, 0, "a target on MACs");
	test_descriptors(reader);
	test_copies(reader);
	test_namespace();
	return tap_finish();
}
