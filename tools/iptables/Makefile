# SPDX-License-Identifier: MIT

include ../common.mk

OUT := $(BUILD)/iptables
# The plugin shares snapctl's parser of durations.
vpath %.c ../snapctl/formats
OBJECTS := $(addprefix $(OUT)/,libxt_snapset.o sets.o duration.o number.o text.o)

all: $(OUT)/libxt_snapset.so $(OUT)/libxt_SNAPSET.so

# libxtables passes its callbacks parameters that this plugin has no use for.
$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) -I../snapctl $(CFLAGS) -Wno-unused-parameter \
		-fPIC -fvisibility=hidden -ffunction-sections -MMD -MP -MT $@ -c -o $@ $<

$(OUT)/libxt_snapset.so: $(OBJECTS) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^ -lxtables \
		-Wl,--gc-sections,--exclude-libs,ALL,-z,defs

$(OUT)/libxt_SNAPSET.so: | $(OUT)/libxt_snapset.so
	$(Q)ln -sf libxt_snapset.so $@

-include $(OBJECTS:.o=.d)

.PHONY: all
