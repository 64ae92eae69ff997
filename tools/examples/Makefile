# SPDX-License-Identifier: MIT

include ../common.mk

OUT := $(BUILD)/examples

all: $(OUT)/daemon $(OUT)/raw

$(OUT)/daemon: $(LIBSNAPSET_A)

$(OUT)/%: %.c $(TOP)/uapi/linux/snapset.h
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $(filter-out %.h,$^)

.PHONY: all
