# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Sets that evict when they are full.

says 'needs a limit' 'snapctl create x --evict'
says 'needs a limit' 'snapctl create x --evict --max none'
says 'cannot evict' 'snapctl create x --evict --max 3 --type queue'
says 'cannot evict' 'snapctl create x --evict --max 3 --type wflist'

works 'snapctl create e --max 3 --evict --timeout 1h'
works 'snapctl create e --max 3 --evict --timeout 1h --e'
says 'differs from' 'snapctl create e --max 3 --timeout 1h --ex'
gives 'true 0' 'snapctl stat e --json | jq ".evict, .evictions"'
works 'batch "insert e 1 --timeout 0" "insert e 2 --timeout 2h" "insert e 3" "insert e 4"'
gives '1 2 4' 'snapctl dump e'
shows '*evict: *yes*evictions: *1' 'snapctl stat e'
gives 'snapset_evictions_total{set="e"} 1' 'snapctl metrics e | grep ^snapset_evictions'

# A list that does not fit is refused whole.
says 'full' 'seq 10 20 | snapctl load e --replace'
gives '1 2 4' 'snapctl dump e'

# A set that is above its limit is saved and restored whole, and still evicts.
gives 'snapset-save 3' 'snapctl set e --max 2 && snapctl save e >e.save && head -n 1 e.save'
gives '1 2 4' 'snapctl restore e.save && snapctl dump e'
gives '1 2 4' 'snapctl destroy e && snapctl restore e.save && snapctl dump e'
gives '1 5' 'snapctl insert e 5 && snapctl dump e'

works 'snapctl create n --key net --exceptions --max 2 --evict'
gives '!10.1.0.0/16 12.0.0.0/8' 'snapctl insert n !10.1.0.0/16 10.0.0.0/8 12.0.0.0/8 && snapctl dump n'
says 'nothing that it may evict' 'snapctl insert n !13.0.0.0/8 14.0.0.0/8'
