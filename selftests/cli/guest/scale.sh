# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Real lists, and dumps of a set that is being written to.

for type in skiplist hash; do
	for list in words:string addresses:ipv4; do
		# shellcheck disable=SC2034 # for the commands
		file=$built/${list%%:*}
		gives 100000 "batch 'create big --type $type --key ${list#*:}' \"load big \$file\" 'count big'"
		works 'snapctl dump big --sort >f && cmp f "$file.sorted" && snapctl destroy big'
	done
	works "snapctl create one-$type --type $type && window one-$type 1 1 100"
	works "snapctl create many-$type --type $type && window many-$type 2 2 15"
done
works 'snapctl create resizing --type hash && window resizing 1 1 15 resize'
