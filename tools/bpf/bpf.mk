# SPDX-License-Identifier: MIT
#
# For Makefiles that build BPF programs, after common.mk and OUT.

CLANG ?= clang
# The kernel's headers need asm/, which Debian keeps by architecture.
BPF_FLAGS = -target bpf -O2 -g -Wall $(WERROR) -I$(TOP)/uapi -I$(TOP)/tools/bpf \
	    -idirafter /usr/include/$(shell $(CC) -print-multiarch)

$(OUT)/%.bpf.o: %.bpf.c $(wildcard *.h) $(TOP)/tools/bpf/snapset_bpf.h
	@mkdir -p $(@D)
	$(call show,BPF)$(CLANG) $(BPF_FLAGS) -c -o $@ $<
