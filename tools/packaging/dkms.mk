# SPDX-License-Identifier: MIT
#
# The build that DKMS runs, at the top of the module's source. DKMS appends
# variables such as LLVM=1 or CC=clang to the command in dkms.conf, so that command
# must be a single make, which passes them on to Kbuild.

# Kbuild would fail without pahole, although the module can do without BTF.
WITHOUT_PAHOLE = $(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

modules:
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules $(WITHOUT_PAHOLE)
	tools/packaging/add-btf $(KDIR) ./snapset.ko

.PHONY: modules
