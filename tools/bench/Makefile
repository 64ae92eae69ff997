# SPDX-License-Identifier: MIT
#
# all      build/bench/native and build/bench/kernel; each has --help
# run      the SECTIONS, by default all; see "./sections --help"
# publish  put their results in Documentation/performance.rst and chart.svg
# native   run the first program
# vm       run the second in the VM, on KERNEL
# compare  run the first in turns with the released commit's, ROUNDS times
# check    run every measure at a tiny size, and print TAP
#
# ARGS is for the programs, as in: make vm ARGS='mix --keys 10000'

include ../../tools/common.mk
include $(TOP)/tools/shim/core.mk

# The operation tables fix the parameters, as in the kernel.
override CFLAGS += -Wno-unused-parameter

OUT := $(BUILD)/bench
KERNEL ?= 6.12
ROUNDS ?= 3
PROBE := $(OUT)/objects/kernel/probe.bpf.o
CXXFLAGS ?= -O2 -g
HEADERS := $(wildcard *.h */*.h $(TOP)/uapi/linux/*.h $(TOP)/tools/lib/snapset.h)
objects = $(patsubst %,$(OUT)/objects/%.o,$(filter-out %.bpf.c,$(wildcard *.c $1/*.c $1/*.cc)))

include $(TOP)/tools/bpf/bpf.mk

SHELL := /bin/bash
.SHELLFLAGS := -o pipefail -c

all: $(OUT)/native $(OUT)/kernel

$(OUT)/objects/%.c.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(EXTRA_FLAGS) -c -o $@ $<

$(OUT)/objects/%.cc.o: %.cc kind.h native/native.h
	@mkdir -p $(@D)
	$(call show,CXX)$(CXX) $(CPPFLAGS) $(CXXFLAGS) -DNDEBUG -Wall -Wextra $(WERROR) -c -o $@ $<

$(OUT)/objects/native/core.c.o: EXTRA_FLAGS := $(CORE_FLAGS)
$(OUT)/objects/native/core.c.o: $(CORE_A)

$(OUT)/objects/kernel/xdp.c.o: EXTRA_FLAGS := -DPROBE_OBJECT='"$(PROBE)"'
$(OUT)/objects/kernel/xdp.c.o: $(PROBE)

$(PROBE): kernel/probe.bpf.c kernel/probe.h $(TOP)/tools/bpf/snapset_bpf.h
	@mkdir -p $(@D)
	$(call show,BPF)$(CLANG) $(BPF_FLAGS) -c -o $@ $<

NATIVE_LIBS := -lurcu-cds -lcds -llmdb -lm

$(OUT)/native: $(call objects,native) $(CORE_A)
	$(call show,LD)$(CXX) $(LDFLAGS) -o $@ $^ $(NATIVE_LIBS) $(CORE_LIBS)

$(OUT)/kernel: $(call objects,kernel) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(LDFLAGS) -o $@ $^ -lbpf -lm -pthread

include released.mk

# $(call record,NAME,COMMAND): show the table, and keep it and the JSON.
record = $2 $(ARGS) 2>&1 >$(OUT)/$1.json </dev/null | tee $(OUT)/$1.txt

native: $(OUT)/native
	$(Q)$(call record,native,$< --json)

vm: $(OUT)/kernel
	$(Q)$(call record,kernel,./in-vm $(KERNEL) $< $< --json)

compare: $(OUT)/native $(RELEASED_PROGRAMS)
	$(Q)$(call record,compare,./compare $(OUT) $(ROUNDS))

run: all
	+$(Q)[[ " $(or $(SECTIONS),released) " != *" released "* ]] || $(MAKE) -s $(RELEASED_PROGRAMS)
	$(Q)./sections $(OUT) $(KERNEL) $(SECTIONS) $(if $(ARGS),-- $(ARGS))

publish:
	$(call show,GEN,Documentation/performance.rst)./publish $(OUT)/results $(TOP)/Documentation

check: all $(RELEASED_PROGRAMS)
	@./check $(OUT) $(KERNEL)

.PHONY: all run publish native vm compare check
