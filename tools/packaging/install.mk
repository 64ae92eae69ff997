# SPDX-License-Identifier: MIT
#
# The top Makefile's rules for installing and packaging.

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
LIBEXECDIR ?= $(PREFIX)/libexec
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
UNITDIR ?= $(PREFIX)/lib/systemd/system
# iptables, fail2ban, netfilter-persistent and modprobe look only in their own
# directories, so a system-wide installation puts their files there.
SYSTEM_WIDE = $(filter /usr /usr/local,$(PREFIX))
XTABLES = $(if $(SYSTEM_WIDE),$(realpath $(shell $(CC) -print-file-name=libxtables.so.12)))
XTLIBDIR ?= $(or $(dir $(XTABLES)),$(LIBDIR)/)xtables
FAIL2BANDIR ?= $(if $(SYSTEM_WIDE),,$(PREFIX))/etc/fail2ban
PERSISTENTDIR ?= $(if $(SYSTEM_WIDE),/usr,$(PREFIX))/share/netfilter-persistent/plugins.d
MODPROBEDIR ?= $(if $(SYSTEM_WIDE),,$(PREFIX))/etc/modprobe.d
MODULEDIR = /lib/modules/$(RELEASE)/updates
DKMSDIR := /usr/src/snapset-$(VERSION)

PACKAGING := tools/packaging
TARBALL := $(BUILD)/snapset-$(VERSION).tar.gz
SUBSTITUTE = sed $(foreach v,VERSION PREFIX SBINDIR LIBDIR INCLUDEDIR LIBEXECDIR, \
		       -e 's|@$(v)@|$($(v))|g')

# The one list of userspace files. $(1) is a command to run on each, with the
# arguments HOW SOURCE DESTINATION.
define for_each_tool_file
	$(Q)$(call $(1),program,$(BUILD)/snapctl/snapctl,$(SBINDIR)/snapctl)
	$(Q)$(call $(1),data,$(LIBSNAPSET_A),$(LIBDIR)/libsnapset.a)
	$(Q)$(call $(1),data,$(BUILD)/lib/libsnapset.so,$(LIBDIR)/libsnapset.so.1.$(VERSION))
	$(Q)$(call $(1),link,libsnapset.so.1.$(VERSION),$(LIBDIR)/libsnapset.so.1)
	$(Q)$(call $(1),link,libsnapset.so.1,$(LIBDIR)/libsnapset.so)
	$(Q)$(call $(1),template,$(PACKAGING)/snapset.pc.in,$(LIBDIR)/pkgconfig/snapset.pc)
	$(Q)$(call $(1),data,tools/lib/snapset.h,$(INCLUDEDIR)/snapset.h)
	$(Q)$(call $(1),data,uapi/linux/snapset.h,$(INCLUDEDIR)/linux/snapset.h)
	$(Q)$(call $(1),data,uapi/linux/netfilter/xt_snapset.h,$(INCLUDEDIR)/linux/netfilter/xt_snapset.h)
	$(Q)$(call $(1),data,tools/bpf/snapset_bpf.h,$(INCLUDEDIR)/snapset_bpf.h)
	$(Q)$(call $(1),template,tools/fail2ban/snapset.conf,$(FAIL2BANDIR)/action.d/snapset.conf)
	$(Q)$(call $(1),data,Documentation/man/libsnapset.3,$(MANDIR)/man3/libsnapset.3)
	$(Q)$(call $(1),data,Documentation/man/snapset.4,$(MANDIR)/man4/snapset.4)
	$(Q)$(call $(1),data,Documentation/man/snapctl.8,$(MANDIR)/man8/snapctl.8)
	$(Q)$(call $(1),data,tools/snapctl/snapctl.bash,$(PREFIX)/share/bash-completion/completions/snapctl)
	$(Q)$(call $(1),data,$(PACKAGING)/snapset.rules,$(UDEVDIR)/60-snapset.rules)
	$(Q)$(call $(1),data,$(PACKAGING)/snapset.sysusers,$(PREFIX)/lib/sysusers.d/snapset.conf)
	$(Q)$(call $(1),template,$(PACKAGING)/snapset.service.in,$(UNITDIR)/snapset.service)
	$(Q)$(call $(1),program,$(PACKAGING)/snapset-state,$(LIBEXECDIR)/snapset/snapset-state)
	$(Q)$(call $(1),script,$(PACKAGING)/netfilter-persistent.in,$(PERSISTENTDIR)/10-snapset)
	$(Q)for page in $(notdir $(wildcard Documentation/*.rst Documentation/*.svg)); do \
		$(call $(1),data,Documentation/$$page,$(PREFIX)/share/doc/snapset/$$page) || exit; \
	done
endef

define for_each_plugin_file
	$(Q)$(call $(1),data,$(BUILD)/iptables/libxt_snapset.so,$(XTLIBDIR)/libxt_snapset.so)
	$(Q)$(call $(1),link,libxt_snapset.so,$(XTLIBDIR)/libxt_SNAPSET.so)
endef

# These make snapset the machine's ipset, so "install" leaves them out.
define for_each_ipset_file
	$(Q)$(call $(1),data,$(PACKAGING)/snapset-ipset.conf,$(MODPROBEDIR)/snapset-ipset.conf)
	$(Q)$(call $(1),program,$(PACKAGING)/snapset-ipset,$(SBINDIR)/snapset-ipset)
	$(Q)$(call $(1),data,Documentation/man/snapset-ipset.8,$(MANDIR)/man8/snapset-ipset.8)
endef

put_program = install -D -m 755 $(1) $(2)
put_data = install -D -m 644 $(1) $(2)
put_link = ln -sf $(1) $(2)
put_template = $(SUBSTITUTE) $(1) | $(call put_data,/dev/stdin,$(2))
put_script = $(SUBSTITUTE) $(1) | $(call put_program,/dev/stdin,$(2))
put = echo "  INSTALL $(DESTDIR)$(3)" && $(call put_$(1),$(2),"$(DESTDIR)$(3)")
remove = rm -fv "$(DESTDIR)$(3)"

# Run a command only when root installs into the running system.
live = $(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || { PATH=$$PATH:/usr/sbin:/sbin; $(1); })

##Installing (DESTDIR=, PREFIX=/usr/local, KDIR=)
install: install-module install-tools ## the modules and the tools

install-module: module ## only the modules, for one kernel
	$(Q)for file in $(KMOD)/*.ko; do \
		$(call put,data,$$file,$(MODULEDIR)/$${file##*/}) || exit; \
	done
	$(Q)$(call live,depmod $(RELEASE))

install-tools: snapctl plugin ## all but the modules
	$(call for_each_tool_file,put)
	$(if $(HAVE_XTABLES),$(call for_each_plugin_file,put))
	$(Q)$(call live,ldconfig)
	$(Q)$(call live,! command -v systemd-sysusers >/dev/null || \
		systemd-sysusers $(abspath $(PACKAGING)/snapset.sysusers))

install-ipset: ## after install: use snapset in place of the kernel's ipset
	$(call for_each_ipset_file,put)
	$(Q)$(call live,$(PACKAGING)/snapset-ipset status || true)

install-dkms: ## the module's source, for DKMS
	$(Q)for file in Kbuild $(KMOD_SOURCES) $(wildcard uapi/*/*.h uapi/*/*/*.h) tools/VERSION \
			$(PACKAGING)/dkms.mk; do \
		$(call put,data,$$file,$(DKMSDIR)/$$file) || exit; \
	done
	$(Q)for file in $(addprefix $(PACKAGING)/,add-btf extract-btf resolve-btf-ids); do \
		$(call put,program,$$file,$(DKMSDIR)/$$file) || exit; \
	done
	$(Q)$(call put,template,$(PACKAGING)/dkms.conf.in,$(DKMSDIR)/dkms.conf)

uninstall: uninstall-ipset uninstall-tools uninstall-module ## undo install and install-ipset; each install-* has an uninstall-*

uninstall-module:
	$(Q)$(call remove,,,$(MODULEDIR)/snapset.ko)
	$(Q)$(call remove,,,$(MODULEDIR)/xt_snapset.ko)
	$(Q)$(call remove,,,$(MODULEDIR)/snapset_ipset.ko)
	$(Q)$(call live,[ ! -d /lib/modules/$(RELEASE) ] || depmod $(RELEASE))

uninstall-tools:
	$(call for_each_tool_file,remove)
	$(call for_each_plugin_file,remove)
	$(Q)$(call live,ldconfig)

uninstall-ipset:
	$(call for_each_ipset_file,remove)
	$(Q)$(call live,[ ! -d /sys/module/snapset_ipset ] || \
		echo "snapset goes on serving as ipset until the next boot.")

uninstall-dkms:
	$(call show,REMOVE,$(DESTDIR)$(DKMSDIR))rm -rf "$(DESTDIR)$(DKMSDIR)"

dist: ## a source tarball in build/
	@mkdir -p $(BUILD)
	$(call show,TAR,$(TARBALL))$(PACKAGING)/list-sources | tar -czf $(TARBALL) --owner=0 --group=0 \
		--mode=go=rX --transform 's|^|snapset-$(VERSION)/|S' -T -

deb: dist ## Debian packages in build/deb/
	@$(SCRIPTS)/setup deb
	$(Q)$(PACKAGING)/build-debs $(TARBALL) $(BUILD)/deb

.PHONY: install install-module install-tools install-ipset install-dkms uninstall \
	uninstall-module uninstall-tools uninstall-ipset uninstall-dkms dist deb
