# SPDX-License-Identifier: MIT
#
# What every Makefile that builds a userspace program starts with. CC, CPPFLAGS,
# CFLAGS, LDFLAGS and BUILD may come from the command line; WERROR= lets a
# compiler newer than the tested ones warn without failing.

TOP := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))..)
BUILD := $(TOP)/build
VERSION := $(file <$(TOP)/tools/VERSION)

WERROR ?= -Werror
CFLAGS ?= -O2 -g
override CFLAGS += -std=gnu11 -Wall -Wextra $(WERROR)
override CPPFLAGS += -I$(TOP)/uapi -I$(TOP)/tools/lib -D_GNU_SOURCE \
		     -DSNAPSET_VERSION='"$(VERSION)"'

LIBSNAPSET_A := $(BUILD)/lib/libsnapset.a

# The library's own Makefile has the real rule.
ifneq ($(CURDIR),$(TOP)/tools/lib)
$(LIBSNAPSET_A): $(wildcard $(TOP)/tools/lib/* $(TOP)/uapi/linux/*.h)
	$(MAKE) -C $(TOP)/tools/lib
	@touch -c $@
endif

# The default goal is the first target of the including file.
.DEFAULT_GOAL :=
.DELETE_ON_ERROR:
