# SPDX-License-Identifier: GPL-2.0-only

include ../../tools/common.mk

OUT := $(BUILD)/selftests/packet

all: $(addprefix $(OUT)/,send rule_test kfunc_test kfunc.bpf.o)

include $(TOP)/tools/bpf/bpf.mk

$(OUT)/rule_test: LDLIBS = -lip4tc
$(OUT)/kfunc_test: kfunc_conditions.c kfunc_runner.c kfunc_runner.h
$(OUT)/kfunc_test: LDLIBS = -lbpf -pthread
$(OUT)/kfunc_test: override CFLAGS += -Wno-unused-parameter

$(OUT)/%: %.c call.h ../tap.h $(LIBSNAPSET_A)
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter-out %.h,$^) $(LDLIBS)

.PHONY: all
