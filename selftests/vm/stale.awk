# SPDX-License-Identifier: GPL-2.0-only
#
# Read a kernel log, and succeed if its first dump of code is for a breakpoint that
# is not in memory. The kernel patches itself by way of breakpoints, and now and
# then QEMU goes on running its translation of one that has been taken out again.

/ int3: [0-9a-f]+ \[#1\]/ { trapped = 1 }

# The marked byte is the one after the trapping instruction.
/ Code: / {
	stale = trapped && / <[0-9a-f][0-9a-f]> / && !/ cc <[0-9a-f][0-9a-f]> /
	exit
}

END { exit !stale }
