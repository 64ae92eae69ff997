# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# restore beside other users: whose sets it fills, and against whose caps.

# shellcheck disable=SC2034 # for the commands
member='launch -u 65534 -g 990'

# spy SET COMMAND...: keep the set open, and write what is seen in it to "seen".
spy() {
	local name=$1

	shift
	rm -f seen
	"$@" snapctl watch "$name" --initial --json >seen 2>spy.err &
	await '[ -s seen ]'
}

works 'batch "create a" "insert a 1" "create secret" "insert secret 4242" "create z" "insert z 1"'
works 'snapctl save >saved; batch "destroy a" "destroy secret" "destroy z"'

# A squatter of the saved shape, and of another.
for options in '' '--key ipv4'; do
	works "\$member snapctl create secret $options; spy secret \$member"
	says "'secret': another user*replaced" 'snapctl restore saved' 0
	works 'wait $!; grep -q destroyed spy.err && ! grep 4242 seen'
	works 'snapctl save | cmp - saved; batch "destroy a" "destroy secret" "destroy z"'
done

# Taking the squatter's set over does not end its access.
works '$member snapctl create secret; spy secret $member; snapctl set secret --owner 0:0'
says "'secret': another user" 'snapctl restore saved' 0
works 'wait $!; ! grep 4242 seen'

# A set that was given away since is kept, unless its new owner has it open.
works 'batch "clear secret" "set secret --owner 65534"; spy secret env'
works 'snapctl restore saved && await "grep -q 4242 seen" && kill $!'
works 'batch "clear secret" "set secret --owner 65534"; spy secret $member'
says "'secret': another user" 'snapctl restore saved' 0
works 'wait $!; ! grep 4242 seen && snapctl save | cmp - saved'

# A user who has made a set of its own anew does not hold up the others.
works '$member snapctl create mine; snapctl save >saved; batch "destroy mine" "destroy z"'
says "'mine': exists with*restored only 3 of 4" '$member snapctl create mine --key ipv4; snapctl restore saved'
gives 1 'snapctl dump z'

# A user's set stays under its cap, even one that is now too low, and a gift has none.
works 'rmmod snapset; load-snapset; seq 50000 >keys; seq 50001 200000 >more'
works '$member snapctl create own; $member snapctl load own keys'
works 'batch "create gift" "set gift --owner 65534"; snapctl save >saved'
shows 'snapset-save 1 set gift * entries=0 # payer=none set own * entries=50000 1' 'head -n 4 saved'
works 'rmmod snapset; load-snapset user_max_bytes=200000; snapctl restore saved'
works 'snapctl save | cmp - saved'
says 'quota' '$member snapctl load own more'
gives 150000 '$member snapctl load gift more && snapctl count gift'
works 'rmmod snapset && load-snapset'
