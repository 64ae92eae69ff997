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

# As in kbuild, a command is shown as one short line, in full with V=1, and not
# at all under "make -s". Begin it with $(call show,TAG[,FILE]), where FILE is
# the target unless given, or with $(Q) if it deserves no line. End it with $(notes)
# if all that it prints is a remark.
ifeq ($(V),1)
Q :=
show :=
else ifneq ($(findstring s,$(filter-out --%,$(firstword -$(MAKEFLAGS)))),)
Q := @
show := @
notes := >/dev/null
else
Q := @
show = @printf '  %-7s %s\n' $1 '$(patsubst $(TOP)/%,%,$(or $2,$@))';
endif
MAKEFLAGS += --no-print-directory

LIBSNAPSET_A := $(BUILD)/lib/libsnapset.a

# The library's own Makefile has the real rule.
ifneq ($(CURDIR),$(TOP)/tools/lib)
$(LIBSNAPSET_A): $(wildcard $(TOP)/tools/lib/* $(TOP)/uapi/linux/*.h)
	$(Q)$(MAKE) -C $(TOP)/tools/lib
	@touch -c $@
endif

# The default goal is the first target of the including file.
.DEFAULT_GOAL :=
.DELETE_ON_ERROR:
