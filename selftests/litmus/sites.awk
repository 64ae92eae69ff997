# SPDX-License-Identifier: GPL-2.0-only
#
# Print each explicit barrier in C files as "FILE:FUNCTION PRIMITIVE". A function's
# second is FUNCTION#2, and so on.

/^[a-z].*\(/ && !/;$/ {
	name = $0
	sub(/\(.*/, "", name)
	sub(/.*[ *]/, "", name)
}

/^[ \t]*(\/\*|\*( |\/|$))/ { next }

{
	line = $0
	while (match(line, /(smp_[rw]?mb[a-z_]*|smp_store_mb|(smp|atomic|cmpxchg|xchg)[a-z0-9_]*_(acquire|release|relaxed)|[a-z_]*_bit_(un)?lock)\(/)) {
		site = FILENAME ":" name
		print site (seen[site]++ ? "#" seen[site] : ""), substr(line, RSTART, RLENGTH - 1)
		line = substr(line, RSTART + RLENGTH)
	}
}
