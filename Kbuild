# SPDX-License-Identifier: GPL-2.0-only

obj-m += snapset.o

# The algorithms, which also compile in userspace.
snapset-y += $(addprefix kmod/core/, alloc.o assist.o block.o budget.o chain.o \
	collector.o cursor.o exchange.o expiry.o garbage.o image.o layout.o \
	request.o scan.o set.o share.o snapshot.o store.o tally.o update.o)
snapset-y += $(addprefix kmod/types/, trie.o trie_match.o trie_reshape.o)
snapset-y += $(addprefix kmod/types/, hash.o list.o queue.o skiplist.o wflist.o)

# The device layer.
snapset-y += $(addprefix kmod/dev/, account.o batch.o control.o file.o \
	holder.o key.o main.o memory.o object.o parcel.o registry.o scan.o \
	setfile.o snapfile.o watch.o)

ccflags-y += -I$(src)/uapi -I$(src)/kmod
ccflags-y += -DSNAPSET_VERSION='"$(shell cat $(src)/tools/VERSION)"'
