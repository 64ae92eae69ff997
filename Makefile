# SPDX-License-Identifier: GPL-2.0-only
#
# Kbuild reads ./Kbuild, never this file, so KERNELRELEASE only picks a kernel.

include tools/common.mk

# Look for headers once, and only if a target needs them.
ifndef KDIR
KDIR = $(eval KDIR := $$(shell tools/packaging/find-kdir $(KERNELRELEASE)))$(KDIR)
unexport KDIR
endif
UTSRELEASE = $(or $(wildcard $(KDIR)/include/generated/utsrelease.h), \
		  $(error no kernel headers$(if $(KDIR), in $(KDIR))))
RELEASE = $(shell cut -d'"' -f2 $(UTSRELEASE))
KMOD = $(BUILD)/kmod/$(RELEASE)
KMOD_SOURCES := $(wildcard kmod/*.[ch] kmod/*/*.[ch] kmod/*/*/*.[ch])

# Kbuild would fail, where the module can do without BTF.
WITHOUT_PAHOLE = $(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)
HAVE_XTABLES = $(shell $(CC) $(CPPFLAGS) -E -include xtables.h -xc /dev/null \
		       >/dev/null 2>&1 && echo y)

SCRIPTS := selftests/scripts
DURATION ?= 60

##Building (KDIR= picks the kernel, CC= the compiler, V=1 shows the commands)
all: snapctl module plugin ## the modules, the library, snapctl and the iptables plugin

# Kbuild writes beside the source, so each kernel gets a tree of links to it.
module: ## build/kmod/RELEASE/snapset.ko, xt_snapset.ko and snapset_ipset.ko
	$(Q)mkdir -p $(KMOD)
	$(Q)find $(KMOD) -type l -delete
	$(Q)ln -s $(TOP)/Kbuild $(TOP)/uapi $(TOP)/tools $(KMOD)
	$(Q)for file in $(KMOD_SOURCES); do \
		mkdir -p $(KMOD)/$${file%/*} && ln -s $(TOP)/$$file $(KMOD)/$$file || exit; \
	done
	$(Q)$(MAKE) -C $(KDIR) M=$(KMOD) modules $(WITHOUT_PAHOLE)
	$(Q)tools/packaging/add-btf $(KDIR) $(KMOD)/snapset.ko $(notes)
	$(Q)[ -e $(KMOD)/xt_snapset.ko ] || \
		echo "Left out xt_snapset.ko: Linux $(RELEASE) has no xtables." $(notes)
	$(Q)[ -e $(KMOD)/snapset_ipset.ko ] || \
		echo "Left out snapset_ipset.ko: Linux $(RELEASE) lacks xtables or nfnetlink." $(notes)

lib: ## build/lib/libsnapset.a and .so
	$(Q)$(MAKE) -C tools/lib

snapctl: lib ## build/snapctl/snapctl
	$(Q)$(MAKE) -C tools/snapctl

plugin: lib ## build/iptables/libxt_snapset.so, if libxtables-dev is there
	$(Q)$(if $(HAVE_XTABLES),$(MAKE) -C tools/iptables, \
		echo "Left out the iptables plugin: it needs libxtables-dev." $(notes))

clean: ## remove build/
	$(call show,CLEAN,$(BUILD))rm -rf $(BUILD)

##Trying it in a VM (these and the tests install the packages they need)
demo: ## a blocklist replaced under a flood, and true dumps of its counters
	@$(SCRIPTS)/demo

shell: ## a prompt, with the module loaded (KERNEL=6.1|6.12|latest|rt|debug)
	@selftests/vm/run --firewall $(KERNEL:%=--kernel %)

bench: ## the benchmark (SECTIONS= picks some; see tools/bench/Makefile)
	@$(SCRIPTS)/setup vm firewall test
	$(Q)$(MAKE) -C tools/bench run

##Testing
test: ## linters, userspace tests, and VM tests on Debian's kernels
	@$(SCRIPTS)/test main

lint: ## the linters, and what test-analysis runs
	@$(SCRIPTS)/test lint analysis

test-analysis: ## W=1, sparse and the static analyser
	@$(SCRIPTS)/test analysis

test-debug: ## the slow VM tests: KASAN and lockdep, PREEMPT_RT, big sets
	@$(SCRIPTS)/test debug

test-kcsan: ## look for data races in the module, on a kernel built with KCSAN
	@$(SCRIPTS)/test kcsan

test-mutants: ## check that the tests catch each rule's removal
	@$(SCRIPTS)/test mutants

test-litmus: ## check each barrier against the kernel's memory model, and the model of updates in place
	@$(SCRIPTS)/test litmus

test-compat: ## the released programs, on today's module and library
	@$(SCRIPTS)/test compat

test-install: ## install from a clone and from the packages, in a scratch root
	@$(SCRIPTS)/test install

test-platforms: ## the newest kernel, arm64, and a fresh Debian 13
	@$(SCRIPTS)/test platforms

torture: ## abuse the module (DURATION=60 seconds, KERNEL=debug)
	@$(SCRIPTS)/test torture $(or $(KERNEL),debug) $(DURATION)

include tools/packaging/install.mk

help:
	@awk -F ':.* ## ' '/^##/ { print substr($$0, 3) } \
		/^[a-z-]+:.* ## / { printf "  %-16s%s\n", $$1, $$2 }' $(MAKEFILE_LIST)

.PHONY: all module lib snapctl plugin clean demo shell bench test lint test-debug \
	test-analysis test-mutants test-litmus test-compat test-install test-platforms \
	test-kcsan torture help
