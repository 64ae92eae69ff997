# SPDX-License-Identifier: MIT

include ../../common.mk

OUT := $(BUILD)/examples
EXAMPLES := $(OUT)/blocklist $(OUT)/flows

all: $(EXAMPLES) $(EXAMPLES:=.bpf.o)

include $(TOP)/tools/bpf/bpf.mk

$(EXAMPLES): $(OUT)/%: %.c attach.c attach.h flow.h settings.h $(LIBSNAPSET_A)
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter-out %.h,$^) -lbpf

.PHONY: all
