# SPDX-License-Identifier: GPL-2.0-only

include ../../tools/common.mk

OUT := $(BUILD)/selftests/ipset

all: $(addprefix $(OUT)/,forge generate play fuzz)

$(OUT)/forge: forge.c $(LIBSNAPSET_A)
$(OUT)/generate: generate.c words.c
$(OUT)/play: play.c command.c listing.c packet.c verdicts.c

$(OUT)/fuzz: $(wildcard fuzz/*) packet.c

$(OUT)/fuzz: LDLIBS = -lmnl -lip4tc -lip6tc -pthread
# See command.c.
$(OUT)/play: LDLIBS = -Wl,--wrap=exit,--wrap=getprotobynumber -l:libipset.a -lmnl -lip4tc -lip6tc

$(OUT)/%: $(wildcard *.h) ../tap.h
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter-out %.h,$^) $(LDLIBS)

.PHONY: all
