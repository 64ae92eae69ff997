# SPDX-License-Identifier: MIT
#
# What today is compared with: the released commit's own benchmark, and for the
# measures that it lacks, today's linked with its core.

RELEASED_COMMIT := 2b09c1bba7e670ecb036c9b9ff9021887076684d
RELEASED := $(OUT)/released
RELEASED_PROGRAMS := $(RELEASED)/native $(RELEASED)/native-today

$(RELEASED)/native:
	$(Q)rm -rf $(@D) && mkdir -p $(@D)/tree
	$(Q)git -C $(TOP) archive $(RELEASED_COMMIT) | tar -x -C $(@D)/tree || \
		{ echo "this needs a clone with commit $(RELEASED_COMMIT)" >&2; exit 1; }
	+$(call show,MAKE)$(MAKE) -s -C $(@D)/tree/tools/bench BUILD=$(@D) WERROR= \
		$(@D)/bench/native
	$(Q)cp $(@D)/bench/native $@

# As that commit's core.mk has them.
RELEASED_FLAGS := -I$(RELEASED)/tree/uapi -I$(RELEASED)/tree/kmod \
	-I$(RELEASED)/core/include -include $(RELEASED)/tree/selftests/user/shim/kernel.h \
	-fno-strict-aliasing -fno-strict-overflow -DSHIM_RUNTIME='"threads.h"' \
	-D_LGPL_SOURCE -pthread

$(RELEASED)/core.o: native/core.c $(HEADERS) $(RELEASED)/native
	$(call show,CC)$(CC) -DRELEASED_CORE $(RELEASED_FLAGS) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

$(RELEASED)/native-today: $(filter-out %/core.c.o,$(call objects,native)) $(RELEASED)/core.o
	$(call show,LD)$(CXX) $(LDFLAGS) -o $@ $^ $(RELEASED)/core/fast/libcore.a \
		$(NATIVE_LIBS) -lurcu-qsbr -pthread
