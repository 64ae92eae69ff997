# SPDX-License-Identifier: MIT

include ../../tools/common.mk

OUT := $(BUILD)/snapctl
OBJECTS := $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c */*.c))

$(OUT)/snapctl: $(OBJECTS) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^

$(OUT)/%.o: %.c $(TOP)/tools/VERSION
	@mkdir -p $(@D)
	$(call show,CC)$(CC) -I. $(CPPFLAGS) $(CFLAGS) -MMD -MP -MT $@ -c -o $@ $<

-include $(OBJECTS:.o=.d)
