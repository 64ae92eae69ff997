// SPDX-License-Identifier: MIT
/*
 * A loop in the kernel that makes the calls of a BPF program: to a kfunc, or to a
 * map's operation. User-Mode Linux has no BPF JIT, so no real program could.
 */
#include <linux/bpf.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/snapset.h>

#include "bpf/bpf.h"
#include "bpf/kfuncs.h"
#include "loop.h"

/* Calls between two chances to schedule, as in one poll of a network device. */
#define BURST 64

static bool empty(u64 handle, struct bpf_map *map, u32 key)
{
	return true;
}

static bool set_lookup(u64 handle, struct bpf_map *map, u32 key)
{
	u64 value;

	return !bpf_snapset_lookup(handle, &key, sizeof(key), &value,
				   sizeof(value));
}

static bool set_match(u64 handle, struct bpf_map *map, u32 key)
{
	struct snapset_net net = { .ip.family = SNAPSET_FAMILY_IPV4,
				   .length = 32 };

	memcpy(net.ip.address, &key, sizeof(key));
	return !bpf_snapset_match(handle, &net, sizeof(net), NULL, 0);
}

static bool set_increment(u64 handle, struct bpf_map *map, u32 key)
{
	return !bpf_snapset_increment(handle, &key, sizeof(key), 1, NULL);
}

static bool set_merge(u64 handle, struct bpf_map *map, u32 key)
{
	struct bpf_snapset_update_args args = { .handle = handle,
						.op = SNAPSET_OP_MERGE };
	u64 packets = 1;

	return !bpf_snapset_update(&args, &key, sizeof(key), &packets,
				   sizeof(packets));
}

static bool map_lookup(u64 handle, struct bpf_map *map, u32 key)
{
	return map->ops->map_lookup_elem(map, &key);
}

static bool map_match(u64 handle, struct bpf_map *map, u32 key)
{
	u32 prefix[] = { 32, key };

	return map->ops->map_lookup_elem(map, prefix);
}

static bool map_add(u64 handle, struct bpf_map *map, u32 key)
{
	void *value = map->ops->map_lookup_elem(map, &key);

	if (value && map->map_type == BPF_MAP_TYPE_PERCPU_HASH)
		++*(u64 *)value;
	else if (value)
		atomic64_inc(value);
	return value;
}

static const struct call {
	const char *name;
	bool (*run)(u64 handle, struct bpf_map *map, u32 key);
} calls[] = {
	{ "empty", empty },	      { "set_lookup", set_lookup },
	{ "set_match", set_match },   { "set_increment", set_increment },
	{ "map_lookup", map_lookup }, { "map_match", map_match },
	{ "map_add", map_add },	      { "set_merge", set_merge },
};

static void loop_run(const struct call *call, struct bpf_map *map,
		     const u32 *keys, struct loop_args *args)
{
	u64 start, made = 0, hits = 0;

	while ((start = ktime_get_ns()) < args->start)
		cond_resched();
	do {
		local_bh_disable();
		rcu_read_lock();
		do {
			hits += call->run(args->handle, map,
					  keys[made % LOOP_ADDRESSES]);
			/* The cache misses of two packets would not overlap. */
			rmb();
		} while (++made % BURST);
		rcu_read_unlock();
		local_bh_enable();
		cond_resched();
	} while (made % (16 * BURST) || ktime_get_ns() - start < args->ns);
	args->ns = ktime_get_ns() - start;
	args->calls = made;
	args->hits = hits;
}

/* Only root can open the file, and must name a call that suits its map. */
static long loop_ioctl(struct file *file, unsigned int command,
		       unsigned long argument)
{
	void __user *user = (void __user *)argument;
	const struct call *call = calls;
	struct loop_args args;
	struct bpf_map *map;
	u32 *keys;

	if (command != LOOP_RUN || copy_from_user(&args, user, sizeof(args)))
		return -EINVAL;
	while (strncmp(call->name, args.call, sizeof(args.call)))
		if (++call == calls + ARRAY_SIZE(calls))
			return -ENOENT;
	keys = vmemdup_user(u64_to_user_ptr(args.addresses),
			    LOOP_ADDRESSES * sizeof(*keys));
	if (IS_ERR(keys))
		return PTR_ERR(keys);
	map = args.map ? bpf_map_get(args.map) : NULL;
	if (!IS_ERR(map))
		loop_run(call, map, keys, &args);
	kvfree(keys);
	if (IS_ERR(map))
		return PTR_ERR(map);
	if (map)
		bpf_map_put(map);
	return copy_to_user(user, &args, sizeof(args)) ? -EFAULT : 0;
}

/* Give out handles, although no BPF program could use them in this kernel. */
bool snapset_kfuncs_offered(void)
{
	return true;
}

static int __init loop_init(void)
{
	static const struct proc_ops ops = { .proc_ioctl = loop_ioctl };
	int err = snapset_start();

	WARN_ON(!err && !proc_create(LOOP_FILE, 0400, NULL, &ops));
	return err;
}
module_init(loop_init);

static void __exit loop_exit(void)
{
	remove_proc_entry(LOOP_FILE, NULL);
	snapset_stop();
}
module_exit(loop_exit);

MODULE_IMPORT_NS("BPF_INTERNAL");
