# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2154 # ./run sets $top

# example PAGE NAME: print the block that follows ".. example: NAME" in the manual.
example() {
	awk -v mark=".. example: $2" '
		$0 == mark { found = 1 }
		found && /^    / { print substr($0, 5); inside = 1 }
		inside && /^[^ ]/ { exit }
		END { exit !inside }' "$top/Documentation/$1.rst"
}

# follow PAGE NAME: run that block, and fail at its first error.
follow() {
	example "$1" "$2" >commands
	sh -ex commands
}
