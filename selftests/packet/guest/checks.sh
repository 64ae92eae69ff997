# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ../run sources this
#
# The kernel's checks of a rule.

# Unlike the library, iptables loads the modules that it needs.
iptables-legacy -t raw -F
program rule_test
