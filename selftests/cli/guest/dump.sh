# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Order, ranges, scans, and output that fails.

works 'batch "create s" "create h --type hash" "create v --key string --value u64"'
works 'seq 10 10 30000 >keys; batch "load s keys" "load h keys"; tac keys >reversed'
for level in linearizable weak; do
	dump="snapctl dump --consistency $level"
	works "$dump s | cmp - keys"
	works "$dump s --reverse | cmp - reversed"
	works "$dump h >f; sort -n f | cmp - keys"
	works "$dump h --sort | cmp - keys"
	works "$dump h --reverse | cmp - reversed"
	gives '20 30 40' "$dump s --from 20 --to 40"
	gives '40 30 20' "$dump s --from 15 --to 45 --reverse"
	gives '29990 30000' "$dump s --from 29990"
	gives '20 10' "$dump s --to 20 --reverse"
	gives '' "$dump s --from 40 --to 20"
	gives '100 110' "$dump s --from 100 --limit 2"
	gives '30000 29990' "$dump h --sort --reverse --limit 2"
	gives '[]' "$dump s --limit 0 --json"
	says 'hash set*no ranges' "$dump h --to 5"
done
works 'snapctl insert v ab 1 b 2 a 3 B 4'
gives 'a=3 ab=1' 'snapctl dump v --from a --to az --consistency weak'
says "--from: 'x'" 'snapctl dump s --from x'
says "--limit: 'x'" 'snapctl dump s --limit x'
says 'neither linearizable nor weak' 'snapctl dump s --consistency strong'

for command in 'dump s' 'count s' list save --help; do
	says 'cannot write to standard output: No space' "snapctl $command >/dev/full"
done
says 'cannot write to standard output: Bad file' 'snapctl dump s >&-'
says 'File too large' '(ulimit -f 1; snapctl dump s >f)'
works 'seq 30000 | snapctl load s'
gives 1 'launch snapctl dump s | head -n 1'
gives 1 '(trap "" PIPE; snapctl dump s | head -n 1)'

check "dump: any bytes come back" roundtrip
gives 78 'printf "%s --json\n" list "stat v" "count v" "lookup v a" "save v" --version | snapctl batch | cat - roundtrip.json | jq -s length'
