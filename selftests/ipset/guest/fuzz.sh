# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154,SC2016 # ../run sets $here; the user's shell expands
#
# The fuzzer of ../fuzz/, as an ordinary user. It runs PROGRAMS programs from SEED, or
# with DURATION for that many seconds.

use_ipset snapset
[ -z "${DURATION-}" ] || PROGRAMS=1000000000

program "$here/as-user" sh -ec '
	. "$0/../packet/wire.sh"
	. "$0/routes.sh"
	wire_up
	routes_up
	exec fuzz "$@"' "$here" "${SEED:-1}" "${PROGRAMS:-300}" "${DURATION:-600}" 3<>/sys/kernel/debug/kcov
