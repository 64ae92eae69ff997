# SPDX-License-Identifier: GPL-2.0-only
#
# "make help" lists the targets. Kbuild reads ./Kbuild, never this file.

include tools/common.mk

MAKEFLAGS += --no-print-directory

KDIR ?= /lib/modules/$(shell uname -r)/build
RELEASE = $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h)
KMOD = $(BUILD)/kmod/$(RELEASE)

all: module snapctl

# Kbuild writes beside the source, so each kernel gets a tree of links to it.
module:
	@mkdir -p $(KMOD)/kmod
	@find $(KMOD) -type l -delete
	@ln -s $(TOP)/Kbuild $(TOP)/uapi $(TOP)/tools $(KMOD)
	@ln -s $(TOP)/kmod/*.[ch] $(KMOD)/kmod
	$(MAKE) -C $(KDIR) M=$(KMOD) modules

lib:
	$(MAKE) -C tools/lib

snapctl: lib
	$(MAKE) -C tools/snapctl

.PHONY: all module lib snapctl
