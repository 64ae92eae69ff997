# SPDX-License-Identifier: GPL-2.0-only
#
# kmod/core in userspace. Documentation/testing.rst says what these show.
#
#   make check     real threads under sanitizers, and SCHEDULES schedules a type
#   make mutants   break one rule at a time, and see that it is caught
#
# TYPE=NAME keeps either to one type.

include ../../tools/common.mk

OUT := $(BUILD)/user
SCHEDULES := 200000

all: $(addprefix $(OUT)/,judge threads/test small/sim sanitized/sim real/sim)

include $(TOP)/tools/shim/core.mk

HISTORY := $(TOP)/selftests/history
HEADERS := $(CORE_HEADERS) $(wildcard *.h sim/*.h threads/*.h $(HISTORY)/*.h ../tap.h)
SMALL := $(OUT)/kmod
SANITIZE := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all
CHECKED_FLAGS := $(CORE_FLAGS) -DSHIM_CHECKED $(SANITIZE)
CHECKED_LIBS := -lurcu-memb -pthread
THREADS_SOURCES := $(wildcard threads/*.c)
SIM_FLAGS := $(SHIM_FLAGS) -DSHIM_RUNTIME='"$(CURDIR)/sim/runtime.h"'
SIM_LIBS := $(foreach name,snapset_install snapset_collector_open \
	      snapset_cursor_gather snapset_cursor_skip, \
	      -Xlinker --wrap=$(name))
SIM_SOURCES := $(wildcard sim/*.c) $(addprefix ../history/,check.c coding.c history.c plan.c)
SMALL_FLAGS := $(SIM_FLAGS) -DPAGE_SIZE=16UL

$(SMALL)/stamp: shrink $(CORE_SOURCES) $(CORE_HEADERS)
	$(call show,GEN)./shrink $(TOP)/kmod $(SMALL)
	@touch $@
$(CORE_NAMES:%=$(SMALL)/%.c): $(SMALL)/stamp ;

# $(call objects,VARIANT,SOURCES)
objects = $(patsubst $(TOP)/selftests/%.c,$(OUT)/$1/test.d/%.o,$(abspath $2)) \
	  $(OUT)/$1/libcore.a

# $(call program,VARIANT,NAME,SOURCES,KMOD,FLAGS,RUNTIME,LIBS)
define program
$(call core_library,$(OUT)/$1,$4,$5,$6)

$(CORE_NAMES:%=$(OUT)/$1/kmod/%.o) $(OUT)/$1/shim/kernel.o: sim/runtime.h

$(OUT)/$1/test.d/%.o: $(TOP)/selftests/%.c $(HEADERS) $(SMALL)/stamp | $(STAND_INS)/stamp
	@mkdir -p $$(@D)
	$$(call show,CC)$$(CC) $$(CPPFLAGS) $$(CFLAGS) $5 -I$4 -c -o $$@ $$<

$(OUT)/$1/$2: $(call objects,$1,$3)
	$$(call show,LD)$$(CC) $$(CFLAGS) $$(LDFLAGS) $5 -o $$@ $$^ $7
endef

$(eval $(call program,threads,test,$(THREADS_SOURCES),$(TOP)/kmod, \
	$$(CHECKED_FLAGS),threads worker,$$(CHECKED_LIBS)))
$(eval $(call program,small,sim,$(SIM_SOURCES),$(SMALL),$$(SMALL_FLAGS),,$$(SIM_LIBS)))
$(eval $(call program,sanitized,sim,$(SIM_SOURCES),$(SMALL), \
	$$(SMALL_FLAGS) $$(SANITIZE),,$$(SIM_LIBS)))
$(eval $(call program,real,sim,$(SIM_SOURCES),$(TOP)/kmod,$$(SIM_FLAGS),,$$(SIM_LIBS)))

$(OUT)/judge: $(addprefix $(HISTORY)/,judge.c check.c history.c) $(HEADERS)
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $(filter %.c,$^)

check: all
	@./check $(OUT) $(SCHEDULES) $(TYPE)

# What a mutant is compiled with, and the unchanged objects that complete it.
mutants: export KMOD := $(TOP)/kmod
mutants: export SIM := $(OUT)/small/sim
mutants: export SMALL := $(SMALL)
mutants: export SIM_COMPILE := $(CC) $(CPPFLAGS) $(CFLAGS) $(SMALL_FLAGS) -O0
mutants: export SIM_LINK := $(call objects,small,$(SIM_SOURCES)) $(SIM_LIBS)
mutants: export THREADS_COMPILE := $(CC) $(CPPFLAGS) $(CFLAGS) $(CHECKED_FLAGS) -O0
mutants: export THREADS_LINK := $(call objects,threads,$(THREADS_SOURCES)) $(CHECKED_LIBS)
mutants: $(OUT)/small/sim $(OUT)/threads/test
	@./mutants

.PHONY: all check mutants
