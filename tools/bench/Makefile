# SPDX-License-Identifier: MIT
#
# all      build/bench/native and build/bench/kernel; each has --help
# run      the SECTIONS, by default all; see "./sections --help"
# publish  put their results in the README, Documentation/performance.rst and chart.svg
# native   run the first program
# uml      run the second in User-Mode Linux, for the packets-*, bpf-* and ipset measures
# vm       run it in QEMU, on KERNEL, for the others
# compare  run the first in turns with the released commit's, ROUNDS times
# check    run every measure at a tiny size, and print TAP
#
# ARGS is for the programs, as in: make uml ARGS='bpf-increment --keys 1000'

include ../../tools/common.mk
include $(TOP)/tools/shim/core.mk

# The operation tables fix the parameters, as in the kernel.
override CFLAGS += -Wno-unused-parameter

OUT := $(BUILD)/bench
KERNEL ?= 6.12
ROUNDS ?= 3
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

NATIVE_LIBS := -lurcu-cds -lcds -llmdb -lm

$(OUT)/native: $(call objects,native) $(CORE_A)
	$(call show,LD)$(CXX) $(LDFLAGS) -o $@ $^ $(NATIVE_LIBS) $(CORE_LIBS)

$(OUT)/kernel: $(call objects,kernel) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(LDFLAGS) -o $@ $^ -lbpf -lmnl -lm -pthread

# Kbuild writes beside the source, so it gets a tree of links. GOAL picks objects.
loop:
	$(Q)mkdir -p $(OUT)/loop && find $(OUT)/loop -type l -delete
	$(Q)cp -rs $(TOP)/kmod $(CURDIR)/loop/* $(OUT)/loop
	$(Q)ln -s $(TOP)/uapi $(TOP)/tools $(OUT)/loop
	$(Q)ln -s $(TOP)/Kbuild $(OUT)/loop/Kbuild.snapset
	$(Q)$(MAKE) -C $(KDIR) M=$(OUT)/loop $(GOAL)

# The last release's own benchmark, which today's is compared with.
RELEASED := e0606dc18dbc3873223a7a1fbad30f5210cd0b1d

released: $(OUT)/released/$(RELEASED)
$(OUT)/released/$(RELEASED):
	$(Q)rm -rf $(@D) && mkdir -p $(@D)/tree
	$(Q)git -C $(TOP) archive $(RELEASED) | tar -x -C $(@D)/tree || \
		{ echo "this needs a clone with commit $(RELEASED)" >&2; exit 1; }
	+$(call show,MAKE)$(MAKE) -s -C $(@D)/tree/tools/bench BUILD=$(@D) WERROR= $(@D)/bench/native
	$(Q)touch $@

# $(call record,NAME,COMMAND): show the table, and keep it and the JSON.
record = $2 $(ARGS) 2>&1 >$(OUT)/$1.json </dev/null | tee $(OUT)/$1.txt

native: $(OUT)/native
	$(Q)$(call record,native,$< --json)

uml: override KERNEL := uml
uml vm: $(OUT)/kernel
	$(Q)$(call record,kernel,./in-vm $(KERNEL) $< $< --json)

compare: $(OUT)/native released
	$(Q)$(call record,compare,./compare $(OUT) $(ROUNDS))

run: all
	+$(Q)[[ " $(or $(SECTIONS),released) " != *" released "* ]] || $(MAKE) -s released
	$(Q)./sections $(OUT) $(KERNEL) $(SECTIONS) $(if $(ARGS),-- $(ARGS))

publish:
	$(call show,GEN,Documentation/performance.rst)./publish $(OUT)/results $(TOP)

check: all released
	@./check $(OUT) $(KERNEL)

.PHONY: all loop released run publish native uml vm compare check
