# SPDX-License-Identifier: GPL-2.0-only

obj-m += snapset.o

# The algorithms, which also compile in userspace.
snapset-y += $(addprefix kmod/core/, alloc.o assist.o block.o budget.o chain.o \
	collector.o cursor.o exchange.o expiry.o fork.o garbage.o image.o \
	layout.o request.o scan.o set.o share.o snapshot.o store.o tally.o \
	update.o)
snapset-y += $(addprefix kmod/types/, bst.o hash.o hash_reshape.o list.o queue.o \
	skiplist.o tree.o trie.o trie_match.o trie_reshape.o wflist.o)

# The device layer.
snapset-y += $(addprefix kmod/dev/, account.o batch.o control.o file.o \
	holder.o key.o main.o memory.o object.o parcel.o registry.o rule.o \
	scan.o setfile.o snapfile.o watch.o)

# The front ends for the packet path.
snapset-$(CONFIG_DEBUG_INFO_BTF) += $(addprefix kmod/bpf/, handle.o kfuncs.o)
obj-$(CONFIG_NETFILTER_XTABLES:y=m) += xt_snapset.o
xt_snapset-y += kmod/netfilter/main.o

ccflags-y += -I$(src)/uapi -I$(src)/kmod
ccflags-y += -DSNAPSET_VERSION='"$(shell cat $(src)/tools/VERSION)"'
