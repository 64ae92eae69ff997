# SPDX-License-Identifier: GPL-2.0-only
#
# The kernel selftests. "make" builds them into build/selftests. "make
# run_tests", as root, runs them against the module that is loaded. KSELFTEST
# may name a directory that holds kselftest_harness.h.

include ../tools/common.mk

OUT := $(BUILD)/selftests
KSELFTEST ?= $(shell vm/kernel tools)

# The harness's macros do not pass -Wextra, unless they are the system's.
HARNESS = -isystem $(KSELFTEST)
SHARED := -L$(BUILD)/lib -lsnapset -Wl,-rpath,'$$ORIGIN/../lib'

HEADERS := $(wildcard kernel/*.h history/types.h $(TOP)/tools/lib/*.h $(TOP)/uapi/linux/*.h) \
	   $(TOP)/tools/VERSION
TESTS := $(wildcard kernel/*_test.c)
HELPERS := $(filter-out $(TESTS),$(wildcard kernel/*.c))
OBJECTS := $(HELPERS:kernel/%.c=$(OUT)/obj/%.o)
OBJECTS_32 := $(addprefix $(OUT)/obj32/,$(notdir \
	$(patsubst %.c,%.o,$(HELPERS) $(wildcard $(TOP)/tools/lib/*.c))))

PROGRAMS := $(TESTS:kernel/%.c=%) cplusplus example_daemon example_raw
ifneq ($(filter x86_64-%,$(shell $(CC) -dumpmachine)),)
PROGRAMS += layout_test32 abi_test32 batch_test32
endif

all: $(addprefix $(OUT)/,$(PROGRAMS))

run_tests: all
	@SNAPSET_TEST_PROGRAMS=$(OUT) kernel/run

clean:
	$(call show,CLEAN,$(OUT))rm -rf $(OUT)

$(OUT)/obj $(OUT)/obj32:
	@mkdir -p $@

$(OUT)/obj/%.o: kernel/%.c $(HEADERS) | $(OUT)/obj
	$(call show,CC)$(CC) $(CPPFLAGS) $(HARNESS) $(CFLAGS) -c -o $@ $<

$(OUT)/%_test: $(OUT)/obj/%_test.o $(OBJECTS) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^

# These use the shared object, so a call that it does not export fails here.
$(OUT)/library_test: $(OUT)/obj/library_test.o $(OBJECTS) $(LIBSNAPSET_A)
	$(call show,LD)$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $(filter %.o,$^) $(SHARED)

$(OUT)/cplusplus: kernel/cplusplus.cpp $(LIBSNAPSET_A) | $(OUT)/obj
	$(call show,CXX)$(CXX) $(CPPFLAGS) -std=c++11 -Wall -Wextra -pedantic $(WERROR) \
		$(LDFLAGS) -o $@ $< $(SHARED)

$(OUT)/example_daemon: $(TOP)/tools/examples/daemon.c $(LIBSNAPSET_A) | $(OUT)/obj
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $< $(SHARED)

$(OUT)/example_raw: $(TOP)/tools/examples/raw.c $(HEADERS) | $(OUT)/obj
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $<

vpath %.c kernel $(TOP)/tools/lib

$(OUT)/obj32/%.o: %.c $(HEADERS) | $(OUT)/obj32
	$(call show,CC)$(CC) -m32 $(CPPFLAGS) -D_FILE_OFFSET_BITS=64 $(HARNESS) $(CFLAGS) \
		-c -o $@ $<

$(OUT)/%_test32: $(OUT)/obj32/%_test.o $(OBJECTS_32)
	$(call show,LD)$(CC) -m32 -static $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^

.PHONY: all run_tests clean
.SECONDARY:
