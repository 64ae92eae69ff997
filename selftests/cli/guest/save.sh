# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# save and restore.

grep -v '^#' "$here/format-1.save" >saved
works 'snapctl restore "$here/format-1.save"'
works 'snapctl save | cmp - saved'
gives '""=0 \#a\x00\xff=18446744073709551615 café=443' 'snapctl dump names:v1'
shows '*"max":1000,"uid":0,"gid":990,"mode":"0640","count":2,*' 'snapctl stat blocked --json'
shows 'snapset-save 1 set empty *entries=0 end crc32=????????' 'snapctl save empty empty'
shows '?{"name":"blocked",*"entries":? {"key":"192.0.2.1"},*' 'snapctl save blocked --json'

works 'batch "insert blocked 1.1.1.1" "set blocked --max 1 --mode 0 --owner 5:5" "set names:v1 --max 1" "destroy empty" "create other"'
works 'snapctl save >changed'
says ':8: *cut off*nothing was restored' 'head -n 8 saved | snapctl restore'
says 'cut off' 'snapctl restore </dev/null'
says 'checksum is wrong' 'sed s/443/444/ saved | snapctl restore'
says 'checksum is wrong' 'sed s/0640/0644/ saved | snapctl restore'
says ':4: *2 entries were promised and 1 was found*nothing was restored' 'sed 3d saved | snapctl restore'
says 'after the end marker' 'cat saved saved | snapctl restore'
says 'comes twice' 'sed "s/set empty/set blocked/" saved | snapctl restore'
says 'version 4 is unknown' 'sed 1s/1/4/ saved | snapctl restore'
says "use 'snapctl load'" 'seq 3 | snapctl restore'
says "set 'other': exists with type=skiplist key=u64*nothing was restored" 'sed "s/names:v1/other/; s/crc32=.*/crc32=none/" saved | snapctl restore'
works 'snapctl save | cmp - changed'

works '{ printf "\357\273\277"; sed "s/^/ /; s/$/\r\n# x\r/" saved; } | snapctl restore -'
works 'snapctl save blocked empty names:v1 | cmp - saved'
gives 0 'snapctl count other'
works 'rmmod snapset && load-snapset && snapctl restore changed'
works 'snapctl save | cmp - changed'

# Print how "blocked" looks to a watcher at the moment when it appears.
first_sight() {
	snapctl destroy blocked
	yes 'list --json' | snapctl batch | {
		read -r _
		snapctl restore saved &
		timeout 60 grep -m 1 blocked
		wait $!
	}
}
shows '*"max":1000,"uid":0,"gid":990,"mode":"0640","count":2,*' first_sight
