# SPDX-License-Identifier: MIT

include ../common.mk

OUT := $(BUILD)/lib
SONAME := libsnapset.so.1
SHARED := $(OUT)/$(SONAME).$(VERSION)
OBJECTS := $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c))

all: $(LIBSNAPSET_A) $(OUT)/libsnapset.so

$(OUT)/%.o: %.c $(wildcard *.h $(TOP)/uapi/linux/*.h) $(TOP)/tools/VERSION
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) -D_FILE_OFFSET_BITS=64 $(CFLAGS) -fPIC -c -o $@ $<

$(LIBSNAPSET_A): $(OBJECTS)
	$(Q)$(RM) $@
	$(call show,AR)$(AR) rcs $@ $^

$(SHARED): $(OBJECTS) libsnapset.map
	$(call show,LD)$(CC) $(CFLAGS) $(LDFLAGS) -shared -pthread -Wl,-soname,$(SONAME) \
		-Wl,--version-script=libsnapset.map -o $@ $(OBJECTS)

$(OUT)/libsnapset.so: $(SHARED)
	$(Q)ln -sf $(<F) $(OUT)/$(SONAME)
	$(Q)ln -sf $(SONAME) $@

.PHONY: all
