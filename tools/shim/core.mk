# SPDX-License-Identifier: GPL-2.0-only
#
# kmod/core in userspace. Include this after tools/common.mk, and link with
# $(CORE_A) $(CORE_LIBS) for an optimised build without checks. Compile the files
# that include its headers with $(CORE_FLAGS), once $(CORE_A) is built.
# threads.h says how a thread begins.

SHIM := $(TOP)/tools/shim
CORE_SOURCES := $(wildcard $(addprefix $(TOP)/kmod/,core/*.c core/*/*.c types/*.c))
CORE_NAMES := $(CORE_SOURCES:$(TOP)/kmod/%.c=%)
CORE_HEADERS := $(wildcard $(addprefix $(TOP)/kmod/,compat.h core/*.h core/*/*.h types/*.h) \
			   $(TOP)/uapi/linux/*.h $(SHIM)/*.h)
STAND_INS := $(BUILD)/core/include

# The options of the kernel's that its code relies on.
SHIM_FLAGS := -I$(STAND_INS) -include $(SHIM)/kernel.h -fno-strict-aliasing \
	      -fno-strict-overflow -Wno-unused-parameter
THREADS_FLAGS := -DSHIM_RUNTIME='"threads.h"' -D_LGPL_SOURCE -pthread

CORE_FLAGS := $(SHIM_FLAGS) $(THREADS_FLAGS) -I$(TOP)/kmod
CORE_LIBS := -lurcu-qsbr -pthread
CORE_A := $(BUILD)/core/fast/libcore.a

core_goal := $(.DEFAULT_GOAL)

# An empty file for each header that only the kernel has.
$(STAND_INS)/stamp: $(CORE_HEADERS) $(CORE_SOURCES)
	@mkdir -p $(@D)/linux/sched $(@D)/asm $(@D)/trace
	@sed -n 's/^#include <\(.*\)>/\1/p' $(filter $(TOP)/kmod/%,$^) | \
		grep -vxE 'linux/(errno|snapset|types)\.h' | \
		(cd $(@D) && xargs touch stamp)

# $(call core_library,DIRECTORY,KMOD,FLAGS,RUNTIME) gives the rules for
# DIRECTORY/libcore.a, from KMOD and the shim with its RUNTIME objects.
define core_library
$1/kmod/%.o: $2/%.c $(CORE_HEADERS) | $(STAND_INS)/stamp
	@mkdir -p $$(@D)
	$$(call show,CC)$$(CC) $$(CPPFLAGS) $$(CFLAGS) $3 -c -o $$@ $$<

$1/shim/%.o: $(SHIM)/%.c $(CORE_HEADERS) | $(STAND_INS)/stamp
	@mkdir -p $$(@D)
	$$(call show,CC)$$(CC) $$(CPPFLAGS) $$(CFLAGS) $3 -c -o $$@ $$<

$1/libcore.a: $(CORE_NAMES:%=$1/kmod/%.o) \
	      $(patsubst %,$1/shim/%.o,kernel siphash $4)
	@rm -f $$@
	$$(call show,AR)$$(AR) rcs $$@ $$^
endef

$(eval $(call core_library,$(BUILD)/core/fast,$(TOP)/kmod,$$(CORE_FLAGS),threads worker slab))

.DEFAULT_GOAL := $(core_goal)
