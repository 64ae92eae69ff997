# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# The types beyond skiplist and hash, with match, push and pop.

for type in tree trie bst list wflist; do
	gives '1=1 2=5 3=3' "batch 'create $type --type $type --value u64' 'insert $type 3 3 1 1 2 2' 'increment $type 2 --by 3' >/dev/null; snapctl dump $type"
	gives '2=5 1=1' "snapctl dump $type --to 2 --reverse"
done
gives 'snapset-save 2' 'snapctl save >saved; head -n 1 saved'
works 'rmmod snapset && load-snapset && snapctl restore saved && snapctl save | cmp - saved'
for type in tree trie bst list wflist; do
	gives '3=3 2=5 1=1' "snapctl dump $type --clear --reverse"
done
shows '*type max:   [1-9]*' 'snapctl stat list'
says 'full: type list holds at most [1-9]* entries' 'seq 100000 -1 1 | sed "s/$/ 0/" | snapctl load list'

says "'hash' cannot hold net keys" 'snapctl create x --key net --type hash'
shows '*type:       trie*' 'batch "create n --key net --value string" "stat n"'
works 'snapctl insert n 10.0.0.0/8 wide 10.1.0.0/16 narrow ::/0 six'
gives '10.1.2.3=10.1.0.0/16=narrow 10.2.0.1=10.0.0.0/8=wide 2001:db8::1=::/0=six' 'snapctl match n 10.1.2.3 ::ffff:10.2.0.1 2001:db8::1'
gives '10.0.0.0/12=10.0.0.0/8=wide' 'snapctl match n 11.0.0.1 10.0.0.0/12' 1
gives '[ {"key":"10.0.0.0/8","value":"wide","address":"10.0.0.1"} ]' 'snapctl match n 10.0.0.1 --json'
says "key 'ten'" 'snapctl match n ten'
gives '192.0.2.1=192.0.2.1' 'batch "create a --key ip" "insert a 192.0.2.1" "match a 192.0.2.1 192.0.2.2"' 1

says "cannot be a queue's key" 'snapctl create x --type queue --key ipv4'
says 'do not expire' 'snapctl create x --type queue --timeout 1'
works 'snapctl create q --type queue --value string:4 --max 4'
for command in 'push a 1' 'pop a'; do
	says 'is not a queue' "snapctl $command"
done
for command in 'insert q 1 a' 'put q 1 a' 'delete q 1' 'increment q 1'; do
	says "a queue does not support that*snapctl push" "snapctl $command"
done
gives '' 'snapctl pop q' 1
gives '[]' 'snapctl pop q --json' 1
says 'too long' 'snapctl push q a large'
says "full*pushed 4 of 5 values*before 'e'" 'snapctl push q d c b a e'
gives 'd c b a 4' 'snapctl dump q | tee backlog | cut -f 2; snapctl count q'
works 'snapctl save q >saved; snapctl pop q >f; snapctl pop q --limit 9 >>f; cmp f backlog'
gives 'd c' 'snapctl restore saved; snapctl dump q | cmp - backlog && snapctl pop q --limit 2 | cut -f 2'
shows '? {"key":"[0-9]*","value":"b"} ?' 'snapctl pop q --json --wait'
says 'No space' 'snapctl pop q >/dev/full'
gives a 'snapctl dump q --clear | cut -f 2'
gives late 'snapctl pop q --wait >f & sleep 0.2; snapctl push q late; wait $! && cut -f 2 f'
works 'snapctl pop q --wait | true'
says "'q': *" 'snapctl pop q --wait & sleep 0.2; snapctl destroy q; wait $!'

# Each item goes to one of three consumers, in order.
share() {
	local consumer pids=''

	for consumer in 1 2 3; do
		yes 'pop q --wait' | head -n 200 | snapctl batch >share.$consumer &
		pids="$pids $!"
	done
	seq 600 | sed 's/^/push q /' | snapctl batch
	# shellcheck disable=SC2086 # a list
	wait $pids
	for consumer in 1 2 3; do
		sort -n share.$consumer | cmp - share.$consumer
	done
	seq 600 >f
	sort -n share.? | cut -f 2 | cmp - f
}
works 'snapctl create q --type queue && share'
