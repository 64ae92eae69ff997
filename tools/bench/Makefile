# SPDX-License-Identifier: MIT
#
# all     build/bench/native and build/bench/kernel; each has --help
# run     both, the second in the VM; leaves *.txt, *.json and chart.svg there
# native  only the first
# vm      only the second, on KERNEL
# chart   draw chart.svg from the last results
# check   run every measure at a tiny size, and print TAP
#
# ARGS is for the programs, as in: make vm ARGS='mix --keys 10000'

include ../../tools/common.mk
include $(TOP)/tools/shim/core.mk

# The operation tables fix the parameters, as in the kernel.
override CFLAGS += -Wno-unused-parameter

OUT := $(BUILD)/bench
KERNEL ?= 6.12
CXXFLAGS ?= -O2 -g
HEADERS := $(wildcard *.h */*.h $(TOP)/uapi/linux/*.h $(TOP)/tools/lib/snapset.h)
objects = $(patsubst %,$(OUT)/objects/%.o,$(wildcard *.c $1/*.c $1/*.cc))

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

$(OUT)/native: $(call objects,native) $(CORE_A)
	$(call show,CXX)$(CXX) $(LDFLAGS) -o $@ $^ -lurcu-cds -lcds -llmdb $(CORE_LIBS)

$(OUT)/kernel: $(call objects,kernel) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(LDFLAGS) -o $@ $^ -pthread

# $(call record,PROGRAM,COMMAND): show the table, and keep it and the JSON.
record = $2 --json $(ARGS) 2>&1 >$(OUT)/$1.json </dev/null | tee $(OUT)/$1.txt

# One after the other, even under -j.
run: all
	$(Q)$(MAKE) native
	$(Q)$(MAKE) vm
	$(Q)$(MAKE) chart

native: $(OUT)/native
	$(Q)$(call record,native,$<)

vm: $(OUT)/kernel
	$(Q)$(call record,kernel,./in-vm $(KERNEL) $< $<)

chart:
	$(call show,GEN,$(OUT)/chart.svg)jq -rsf chart.jq $(OUT)/native.json $(OUT)/kernel.json >$(OUT)/chart.svg

check: all
	@./check $(OUT) $(KERNEL)

.PHONY: all run native vm chart check
