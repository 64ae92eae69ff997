# SPDX-License-Identifier: GPL-2.0-only

include ../../tools/common.mk

OUT := $(BUILD)/selftests/ipset

all: | $(OUT)

$(OUT):
	@mkdir -p $@

.PHONY: all
