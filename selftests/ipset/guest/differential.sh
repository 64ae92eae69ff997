# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
#
# The same random commands and packets on the kernel's own ipset, and then on snapset's.
# SEED, SEEDS, STEPS and TYPE are the arguments of generate.c. SCRIPT names a script to
# play instead. SECOND=kernel compares the kernel's ipset with itself, which shows whether
# the sequences avoid all that is random in it.

case $(uname -r) in 6.1.*) export OLD_IPSET=1 ;; esac

# shellcheck source=selftests/ipset/routes.sh disable=SC2154 # ../run sets $here
. "$here/routes.sh"
need_wire
routes_up

record() {
	if [ -n "${SCRIPT-}" ]; then
		cp "$SCRIPT" script
	else
		generate "${SEED:-1}" "${SEEDS:-2}" "${STEPS:-150}" "${TYPE-}" >script
	fi
	use_ipset kernel
	play record transcript <script
	grep -q '^ip_set ' /proc/modules
	use_ipset "${SECOND:-snapset}"
}

check "the sequences run on the kernel's ipset" record
program play compare transcript <script
[ -n "${SECOND-}" ] || check "the kernel's ipset took no part" fails grep '^ip_set' /proc/modules
rm -f script transcript
