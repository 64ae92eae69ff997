# SPDX-License-Identifier: GPL-2.0-only

obj-m += snapset.o

# The algorithms, which also compile in userspace.
snapset-y += kmod/core/core.o
snapset-y += $(addprefix kmod/core/memory/, alloc.o garbage.o quota.o)
snapset-y += $(addprefix kmod/core/entries/, block.o counters.o journal.o layout.o \
	lock.o request.o store.o)
snapset-y += $(addprefix kmod/core/snapshots/, collector.o cursor.o image.o \
	share.o)
snapset-y += $(addprefix kmod/core/updates/, assist.o guard.o in_place.o \
	settle.o update.o)
snapset-y += $(addprefix kmod/types/, bintree.o bst.o chain.o hash.o \
	hash_reshape.o list.o queue.o radix.o skiplist.o skiplist_reshape.o \
	tree.o tree_scx.o trie.o trie_filter.o trie_match.o trie_reshape.o wflist.o)
snapset-y += $(addprefix kmod/core/sets/, call.o create.o deadlines.o \
	evict.o exchange.o expiry.o follower.o key_limits.o merge.o scan.o \
	set.o snapshot.o)

# The device layer.
snapset-y += $(addprefix kmod/dev/, account.o batch.o control.o file.o \
	holder.o key.o main.o memory.o netns.o object.o parcel.o registry.o rule.o \
	scan.o setfile.o snapfile.o waiter.o watch.o)

# The front ends for the packet path.
snapset-$(CONFIG_DEBUG_INFO_BTF) += $(addprefix kmod/bpf/, handle.o kfuncs.o)
obj-$(CONFIG_NETFILTER_XTABLES:y=m) += xt_snapset.o
xt_snapset-y += kmod/netfilter/main.o

# The stand-in for the kernel's ipset. On a kernel with KCOV, its fuzzer is guided by it.
ipset_objects := $(addprefix kmod/ipset/, attr.o comment.o dump.o entry.o \
	iface.o line.o list.o listing.o main.o manage.o netlink.o options.o \
	packet.o request.o rules.o set.o sockopt.o table.o types.o)
ifdef CONFIG_NETFILTER_NETLINK
obj-$(CONFIG_NETFILTER_XTABLES:y=m) += snapset_ipset.o
endif
snapset_ipset-y += $(ipset_objects)
ifdef CONFIG_KCOV
$(foreach object,$(ipset_objects),$(eval CFLAGS_$(object) += $$(CFLAGS_KCOV)))
endif

ccflags-y += -I$(src)/uapi -I$(src)/kmod
ccflags-y += -DSNAPSET_VERSION='"$(shell cat $(src)/tools/VERSION)"'
