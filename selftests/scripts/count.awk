# SPDX-License-Identifier: GPL-2.0-only
#
# Read the TAP of one or more programs and print "PASSED FAILED". The variable
# "status" is their exit status.

/^1\.\.[0-9]+/			{ planned += substr($1, 4) }
/^ok( |$)/ && !/# *(SKIP|skip)/	{ passed++; next }
/^(not )?ok( |$)|^Bail out!/	{ failed++ }

END {
	if (!failed && (status || !passed || passed != planned))
		failed = 1
	print passed + 0, failed + 0
}
