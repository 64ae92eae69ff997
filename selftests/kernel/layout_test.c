// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ABI's numbers. They are frozen: a failure here is never cured by editing
 * this file, except to add a field at the end of a struct.
 */
#include "harness.h"

#define SIZE(type, size) CHECK_EQ(size, sizeof(struct snapset_##type))

#define FIELD(type, field, offset, size)                                     \
	do {                                                                 \
		CHECK_EQ(offset, offsetof(struct snapset_##type, field));    \
		CHECK_EQ(size, sizeof(((struct snapset_##type *)0)->field)); \
	} while (0)

/* The struct of an ioctl. */
#define ARGS(type, bytes)                 \
	do {                              \
		SIZE(type, bytes);        \
		FIELD(type, size, 0, 4);  \
		FIELD(type, flags, 4, 4); \
	} while (0)

TEST(device_structs)
{
	SIZE(shape, 16);
	FIELD(shape, type, 0, 2);
	FIELD(shape, key_format, 2, 2);
	FIELD(shape, key_size, 4, 2);
	FIELD(shape, value_format, 6, 2);
	FIELD(shape, value_size, 8, 2);
	FIELD(shape, reserved, 10, 6);
	FIELD(shape, flags, 10, 2);

	SIZE(ip, 17);
	FIELD(ip, family, 0, 1);
	FIELD(ip, address, 1, 16);
	SIZE(net, 18);
	FIELD(net, ip, 0, 17);
	FIELD(net, length, 17, 1);
	SIZE(port, 4);
	FIELD(port, protocol, 0, 1);
	FIELD(port, number, 2, 2);

	SIZE(field, 32);
	FIELD(field, role, 0, 2);
	FIELD(field, format, 2, 2);
	FIELD(field, size, 4, 2);
	FIELD(field, offset, 6, 2);
	SIZE(fields, 520);
	FIELD(fields, count, 0, 4);
	FIELD(fields, field, 8, 512);

	ARGS(version_args, 56);
	FIELD(version_args, out_abi, 8, 4);
	FIELD(version_args, out_types, 12, 4);
	FIELD(version_args, out_features, 16, 8);
	FIELD(version_args, out_user_max_sets, 24, 8);
	FIELD(version_args, out_user_max_bytes, 32, 8);
	FIELD(version_args, out_name_max, 40, 4);
	FIELD(version_args, out_key_max, 44, 4);
	FIELD(version_args, out_value_max, 48, 4);
	FIELD(version_args, out_snapshot_version, 52, 4);

	ARGS(open_args, 824);
	CHECK_EQ(168, SNAPSET_OPEN_SIZE_VER0);
	FIELD(open_args, shape, 8, 16);
	FIELD(open_args, max_entries, 24, 8);
	FIELD(open_args, mode, 32, 4);
	FIELD(open_args, out_created, 36, 4);
	FIELD(open_args, name, 40, 128);
	FIELD(open_args, timeout, 168, 8);
	FIELD(open_args, fields, 176, 520);
	FIELD(open_args, out_reason, 696, 128);

	ARGS(link_args, 144);
	FIELD(link_args, fd, 8, 4);
	FIELD(link_args, reserved, 12, 4);
	FIELD(link_args, name, 16, 128);

	ARGS(remove_args, 136);
	FIELD(remove_args, name, 8, 128);

	ARGS(info, 808);
	CHECK_EQ(224, SNAPSET_INFO_SIZE_VER0);
	FIELD(info, out_shape, 8, 16);
	FIELD(info, out_value_offset, 24, 4);
	FIELD(info, out_entry_size, 28, 4);
	FIELD(info, out_state, 32, 4);
	FIELD(info, out_mode, 36, 4);
	FIELD(info, out_uid, 40, 4);
	FIELD(info, out_gid, 44, 4);
	FIELD(info, out_max_entries, 48, 8);
	FIELD(info, out_count, 56, 8);
	FIELD(info, out_generation, 64, 8);
	FIELD(info, out_bytes, 72, 8);
	FIELD(info, out_snapshots, 80, 8);
	FIELD(info, name, 88, 128);
	FIELD(info, out_id, 216, 8);
	FIELD(info, out_timeout, 224, 8);
	FIELD(info, out_type_max_entries, 232, 8);
	FIELD(info, out_failed_updates, 240, 8);
	FIELD(info, out_parcel_entries, 248, 8);
	FIELD(info, out_parcel_bytes, 256, 8);
	FIELD(info, out_parcels, 264, 4);
	FIELD(info, out_leftovers, 268, 4);
	FIELD(info, out_rules, 272, 4);
	FIELD(info, out_payer, 276, 4);
	FIELD(info, out_fields, 280, 520);
	FIELD(info, out_evictions, 800, 8);

	ARGS(clock_args, 16);
	FIELD(clock_args, out_now, 8, 8);
}

TEST(set_structs)
{
	ARGS(key_args, 40);
	CHECK_EQ(24, SNAPSET_KEY_SIZE_VER0);
	FIELD(key_args, key, 8, 8);
	FIELD(key_args, value, 16, 8);
	FIELD(key_args, timeout, 24, 8);
	FIELD(key_args, deadline, 32, 8);

	ARGS(conditional_args, 48);
	FIELD(conditional_args, key, 8, 8);
	FIELD(conditional_args, value, 16, 8);
	FIELD(conditional_args, timeout, 24, 8);
	FIELD(conditional_args, deadline, 32, 8);
	FIELD(conditional_args, expected, 40, 8);

	ARGS(batch_args, 96);
	CHECK_EQ(64, SNAPSET_BATCH_SIZE_VER0);
	FIELD(batch_args, op, 8, 4);
	FIELD(batch_args, reserved, 12, 4);
	FIELD(batch_args, count, 16, 8);
	FIELD(batch_args, ops, 24, 8);
	FIELD(batch_args, keys, 32, 8);
	FIELD(batch_args, values, 40, 8);
	FIELD(batch_args, results, 48, 8);
	FIELD(batch_args, out_done, 56, 8);
	FIELD(batch_args, timeout, 64, 8);
	FIELD(batch_args, timeouts, 72, 8);
	FIELD(batch_args, deadlines, 80, 8);
	FIELD(batch_args, expected, 88, 8);

	ARGS(count_args, 24);
	FIELD(count_args, out_count, 8, 8);
	FIELD(count_args, out_generation, 16, 8);

	ARGS(configure_args, 48);
	CHECK_EQ(32, SNAPSET_CONFIGURE_SIZE_VER0);
	FIELD(configure_args, max_entries, 8, 8);
	FIELD(configure_args, mode, 16, 4);
	FIELD(configure_args, uid, 20, 4);
	FIELD(configure_args, gid, 24, 4);
	FIELD(configure_args, reserved, 28, 4);
	FIELD(configure_args, timeout, 32, 8);
	FIELD(configure_args, payer, 40, 4);
	FIELD(configure_args, reserved2, 44, 4);

	ARGS(snapshot_args, 32);
	FIELD(snapshot_args, from, 8, 8);
	FIELD(snapshot_args, to, 16, 8);
	FIELD(snapshot_args, out_shared, 24, 4);
	FIELD(snapshot_args, reserved, 28, 4);

	ARGS(scan_args, 288);
	FIELD(scan_args, entries, 8, 8);
	FIELD(scan_args, capacity, 16, 4);
	FIELD(scan_args, out_count, 20, 4);
	FIELD(scan_args, token, 24, 8);
	FIELD(scan_args, cursor, 32, 256);

	ARGS(stage_args, 8);

	ARGS(exchange_args, 24);
	CHECK_EQ(16, SNAPSET_EXCHANGE_SIZE_VER0);
	FIELD(exchange_args, fd, 8, 4);
	FIELD(exchange_args, reserved, 12, 4);
	FIELD(exchange_args, generation, 16, 8);

	ARGS(watch_args, 16);
	FIELD(watch_args, generation, 8, 8);
	ARGS(changes_args, 56);
	FIELD(changes_args, removed, 8, 8);
	FIELD(changes_args, added, 16, 8);
	FIELD(changes_args, room, 24, 8);
	FIELD(changes_args, out_removed, 32, 8);
	FIELD(changes_args, out_added, 40, 8);
	FIELD(changes_args, out_generation, 48, 8);

	ARGS(parcel_args, 24);
	FIELD(parcel_args, after, 8, 8);
	FIELD(parcel_args, out_number, 16, 8);

	ARGS(confirm_args, 8);

	ARGS(park_args, 16);
	FIELD(park_args, fd, 8, 4);
	FIELD(park_args, reserved, 12, 4);

	ARGS(audit_args, 24);
	FIELD(audit_args, mode, 8, 4);
	FIELD(audit_args, uid, 12, 4);
	FIELD(audit_args, gid, 16, 4);
	FIELD(audit_args, out_strangers, 20, 4);

	ARGS(handle_args, 16);
	FIELD(handle_args, out_handle, 8, 8);

	ARGS(rules_args, 32);
	FIELD(rules_args, after, 8, 8);
	FIELD(rules_args, out_netns, 16, 8);
	FIELD(rules_args, out_rules, 24, 8);
}

TEST(snapshot_header)
{
	SIZE(header, 64);
	FIELD(header, magic, 0, 4);
	FIELD(header, version, 4, 4);
	FIELD(header, header_size, 8, 4);
	FIELD(header, flags, 12, 4);
	FIELD(header, count, 16, 8);
	FIELD(header, generation, 24, 8);
	FIELD(header, shape, 32, 16);
	FIELD(header, value_offset, 48, 4);
	FIELD(header, entry_size, 52, 4);
	FIELD(header, set_id, 56, 8);
}

TEST(library_structs)
{
	SIZE(options, 40 + 2 * sizeof(void *));
	FIELD(options, size, 0, 4);
	FIELD(options, mode, 4, 4);
	FIELD(options, max_entries, 8, 8);
	FIELD(options, shape, 16, 16);
	FIELD(options, timeout, 32, 8);
	FIELD(options, fields, 40, sizeof(void *));
	FIELD(options, reason, 40 + sizeof(void *), sizeof(void *));

	ARGS(times, 16 + 2 * sizeof(void *));
	FIELD(times, timeout, 8, 8);
	FIELD(times, timeouts, 16, sizeof(void *));
	FIELD(times, deadlines, 16 + sizeof(void *), sizeof(void *));

	SIZE(change, sizeof(void *) == 8 ? 32 : 20);
	FIELD(change, key, 0, sizeof(void *));
	FIELD(change, value, sizeof(void *), sizeof(void *));
	FIELD(change, deadline, 2 * sizeof(void *), 8);
	FIELD(change, kind, 2 * sizeof(void *) + 8, 4);
}

TEST(ioctl_numbers)
{
	EXPECT_EQ(0xe700, SNAPSET_IOC_VERSION);
	EXPECT_EQ(0xe701, SNAPSET_IOC_OPEN);
	EXPECT_EQ(0xe702, SNAPSET_IOC_REMOVE);
	EXPECT_EQ(0xe703, SNAPSET_IOC_LIST);
	EXPECT_EQ(0xe704, SNAPSET_IOC_LINK);
	EXPECT_EQ(0xe705, SNAPSET_IOC_CLOCK);
	EXPECT_EQ(0xe710, SNAPSET_IOC_INSERT);
	EXPECT_EQ(0xe711, SNAPSET_IOC_PUT);
	EXPECT_EQ(0xe712, SNAPSET_IOC_DELETE);
	EXPECT_EQ(0xe713, SNAPSET_IOC_LOOKUP);
	EXPECT_EQ(0xe714, SNAPSET_IOC_BATCH);
	EXPECT_EQ(0xe715, SNAPSET_IOC_COUNT);
	EXPECT_EQ(0xe716, SNAPSET_IOC_STAT);
	EXPECT_EQ(0xe717, SNAPSET_IOC_CONFIGURE);
	EXPECT_EQ(0xe718, SNAPSET_IOC_SNAPSHOT);
	EXPECT_EQ(0xe719, SNAPSET_IOC_SCAN);
	EXPECT_EQ(0xe71a, SNAPSET_IOC_STAGE);
	EXPECT_EQ(0xe71b, SNAPSET_IOC_EXCHANGE);
	EXPECT_EQ(0xe71c, SNAPSET_IOC_MATCH);
	EXPECT_EQ(0xe71d, SNAPSET_IOC_INCREMENT);
	EXPECT_EQ(0xe71e, SNAPSET_IOC_RENEW);
	EXPECT_EQ(0xe71f, SNAPSET_IOC_PUSH);
	EXPECT_EQ(0xe720, SNAPSET_IOC_POP);
	EXPECT_EQ(0xe729, SNAPSET_IOC_MERGE);
	EXPECT_EQ(0xe72a, SNAPSET_IOC_MATCH_MERGE);
	EXPECT_EQ(0xe72b, SNAPSET_IOC_PUT_IF);
	EXPECT_EQ(0xe72c, SNAPSET_IOC_DELETE_IF);
	EXPECT_EQ(0xe72d, SNAPSET_IOC_LOOKUP_DELETE);
	EXPECT_EQ(0xe721, SNAPSET_IOC_WATCH);
	EXPECT_EQ(0xe722, SNAPSET_IOC_DRAIN);
	EXPECT_EQ(0xe723, SNAPSET_IOC_PARCEL);
	EXPECT_EQ(0xe724, SNAPSET_IOC_CONFIRM);
	EXPECT_EQ(0xe725, SNAPSET_IOC_PARK);
	EXPECT_EQ(0xe726, SNAPSET_IOC_AUDIT);
	EXPECT_EQ(0xe727, SNAPSET_IOC_HANDLE);
	EXPECT_EQ(0xe728, SNAPSET_IOC_RULES);
}

TEST(constants)
{
	EXPECT_EQ(0, SNAPSET_TYPE_SKIPLIST);
	EXPECT_EQ(1, SNAPSET_TYPE_HASH);
	EXPECT_EQ(2, SNAPSET_TYPE_TREE);
	EXPECT_EQ(3, SNAPSET_TYPE_TRIE);
	EXPECT_EQ(4, SNAPSET_TYPE_BST);
	EXPECT_EQ(5, SNAPSET_TYPE_LIST);
	EXPECT_EQ(6, SNAPSET_TYPE_WFLIST);
	EXPECT_EQ(7, SNAPSET_TYPE_QUEUE);
	EXPECT_EQ(0, SNAPSET_FORMAT_NONE);
	EXPECT_EQ(1, SNAPSET_FORMAT_U64);
	EXPECT_EQ(2, SNAPSET_FORMAT_IPV4);
	EXPECT_EQ(3, SNAPSET_FORMAT_IPV6);
	EXPECT_EQ(4, SNAPSET_FORMAT_STRING);
	EXPECT_EQ(5, SNAPSET_FORMAT_HEX);
	EXPECT_EQ(6, SNAPSET_FORMAT_IP);
	EXPECT_EQ(7, SNAPSET_FORMAT_NET);
	EXPECT_EQ(8, SNAPSET_FORMAT_MAC);
	EXPECT_EQ(9, SNAPSET_FORMAT_PORT);
	EXPECT_EQ(10, SNAPSET_FORMAT_MARK);
	EXPECT_EQ(11, SNAPSET_FORMAT_IFACE);
	EXPECT_EQ(12, SNAPSET_FORMAT_BE64);
	EXPECT_EQ(13, SNAPSET_FORMAT_FIELDS);
	EXPECT_EQ(1, SNAPSET_ROLE_KEY);
	EXPECT_EQ(2, SNAPSET_ROLE_PREFIX);
	EXPECT_EQ(3, SNAPSET_ROLE_VALUE);
	EXPECT_EQ(4, SNAPSET_HEADER_FIELDS);
	EXPECT_EQ(4, SNAPSET_FAMILY_IPV4);
	EXPECT_EQ(6, SNAPSET_FAMILY_IPV6);
	EXPECT_EQ(1, SNAPSET_SHAPE_DEADLINES);
	EXPECT_EQ(4, SNAPSET_SHAPE_EVICT);
	EXPECT_EQ(UINT64_MAX, SNAPSET_NEVER);
	EXPECT_EQ(1, SNAPSET_LINK_REPLACE);
	EXPECT_EQ(1, SNAPSET_DRAIN_LEFTOVER);
	EXPECT_EQ(1, SNAPSET_OPEN_CREATE);
	EXPECT_EQ(2, SNAPSET_OPEN_EXCL);
	EXPECT_EQ(4, SNAPSET_OPEN_RDONLY);
	EXPECT_EQ(8, SNAPSET_OPEN_MANAGE);
	EXPECT_EQ(1, SNAPSET_STATE_ORDERED);
	EXPECT_EQ(2, SNAPSET_STATE_REMOVED);
	EXPECT_EQ(4, SNAPSET_STATE_UNREADABLE);
	EXPECT_EQ(8, SNAPSET_STATE_CAPPED);
	EXPECT_EQ(1, SNAPSET_OP_INSERT);
	EXPECT_EQ(2, SNAPSET_OP_PUT);
	EXPECT_EQ(3, SNAPSET_OP_DELETE);
	EXPECT_EQ(4, SNAPSET_OP_LOOKUP);
	EXPECT_EQ(5, SNAPSET_OP_MATCH);
	EXPECT_EQ(6, SNAPSET_OP_INCREMENT);
	EXPECT_EQ(7, SNAPSET_OP_RENEW);
	EXPECT_EQ(8, SNAPSET_OP_PUSH);
	EXPECT_EQ(9, SNAPSET_OP_POP);
	EXPECT_EQ(10, SNAPSET_OP_APPEND);
	EXPECT_EQ(11, SNAPSET_OP_MERGE);
	EXPECT_EQ(12, SNAPSET_OP_MATCH_MERGE);
	EXPECT_EQ(13, SNAPSET_OP_PUT_IF);
	EXPECT_EQ(14, SNAPSET_OP_DELETE_IF);
	EXPECT_EQ(15, SNAPSET_OP_LOOKUP_DELETE);
	EXPECT_EQ(4, SNAPSET_ROLE_SUM);
	EXPECT_EQ(8, SNAPSET_ROLE_LAST);
	EXPECT_EQ(0, SNAPSET_ABSENT);
	EXPECT_EQ(1, SNAPSET_PRESENT);
	EXPECT_EQ(1, SNAPSET_CONFIGURE_MAX);
	EXPECT_EQ(2, SNAPSET_CONFIGURE_MODE);
	EXPECT_EQ(4, SNAPSET_CONFIGURE_UID);
	EXPECT_EQ(8, SNAPSET_CONFIGURE_GID);
	EXPECT_EQ(16, SNAPSET_CONFIGURE_TIMEOUT);
	EXPECT_EQ(32, SNAPSET_CONFIGURE_PAYER);
	EXPECT_EQ(1, SNAPSET_SCAN_REVERSE);
	EXPECT_EQ(2, SNAPSET_SCAN_FROM);
	EXPECT_EQ(1, SNAPSET_TIME_ABSOLUTE);
	EXPECT_EQ(2, SNAPSET_POP_WAIT);
	EXPECT_EQ(4, SNAPSET_BATCH_RESUME);
	EXPECT_EQ(0x534e5354, SNAPSET_FS_MAGIC);
	EXPECT_EQ(0x50414e53, SNAPSET_HEADER_MAGIC);
	EXPECT_EQ(1, SNAPSET_HEADER_VERSION);
	EXPECT_EQ(1, SNAPSET_HEADER_SORTED);
	EXPECT_EQ(2, SNAPSET_HEADER_RANGE);
	EXPECT_EQ(1, SNAPSET_FEATURE_MATCH);
	EXPECT_EQ(2, SNAPSET_FEATURE_DEADLINES);
	EXPECT_EQ(4, SNAPSET_FEATURE_INCREMENT);
	EXPECT_EQ(8, SNAPSET_FEATURE_QUEUE);
	EXPECT_EQ(16, SNAPSET_FEATURE_WATCH);
	EXPECT_EQ(32, SNAPSET_FEATURE_DRAIN);
	EXPECT_EQ(64, SNAPSET_FEATURE_PAYER);
	EXPECT_EQ(128, SNAPSET_FEATURE_AUDIT);
	EXPECT_EQ(256, SNAPSET_FEATURE_FIGURES);
	EXPECT_EQ(512, SNAPSET_FEATURE_KFUNCS);
	EXPECT_EQ(1024, SNAPSET_FEATURE_LINK_REPLACE);
	EXPECT_EQ(2048, SNAPSET_FEATURE_BATCH_RESUME);
	EXPECT_EQ(4096, SNAPSET_FEATURE_FIELDS);
	EXPECT_EQ(65536, SNAPSET_FEATURE_MERGE);
	EXPECT_EQ(1 << 17, SNAPSET_FEATURE_EXCEPTIONS);
	EXPECT_EQ(2, SNAPSET_SHAPE_EXCEPTIONS);
	EXPECT_EQ(64, SNAPSET_AS_EXCEPTION);
	EXPECT_EQ(128, SNAPSET_GIVE_EXCEPTIONS);
	EXPECT_EQ(128, SNAPSET_OP_EXCEPT);
	EXPECT_EQ(2, SNAPSET_EXCEPTED);
	EXPECT_EQ(3, SNAPSET_DIFFERENT);
	EXPECT_EQ(1, SNAPSET_EXCHANGE_IF_GENERATION);
	EXPECT_EQ(1 << 22, SNAPSET_FEATURE_CONDITIONAL);
	EXPECT_EQ(14, SNAPSET_FORMAT_NET4);
	EXPECT_EQ(15, SNAPSET_FORMAT_NET6);
	EXPECT_EQ(5, sizeof(struct snapset_net4));
	EXPECT_EQ(17, sizeof(struct snapset_net6));
	EXPECT_EQ(1 << 18, SNAPSET_FEATURE_MATCH_MERGE);
	EXPECT_EQ(8192, SNAPSET_FEATURE_REGULAR_FILE);
	EXPECT_EQ(16384, SNAPSET_FEATURE_WATCH_HANGUP);
	EXPECT_EQ(32768, SNAPSET_FEATURE_RULES);
	EXPECT_EQ(1 << 19, SNAPSET_FEATURE_EVICT);
	EXPECT_EQ(1 << 20, SNAPSET_FEATURE_KFUNC_UPDATE);
	EXPECT_EQ(2, SNAPSET_WATCH_HANGUP);
}

TEST_HARNESS_MAIN
