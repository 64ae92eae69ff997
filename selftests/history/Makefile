# SPDX-License-Identifier: GPL-2.0-only
#
# Builds the recorder, for the VM. ../user runs the checker's own tests.

include ../../tools/common.mk

$(BUILD)/selftests/history/record: record.c check.c coding.c history.c plan.c \
		$(wildcard *.h) ../../tools/shim/random.h $(LIBSNAPSET_A)
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $(filter %.c %.a,$^)
