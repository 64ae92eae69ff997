# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Collectors, walks and scans.

walks="$sim --mix walks"

mutant "the collector is published after the cut" "$walks hash" collector.c \
	'raw_spin_lock(&all->lock); ... raw_spin_unlock(&all->lock);' '' \
	'smp_store_release(&collector->has_cut, has_cut);' \
	'raw_spin_lock(&all->lock); hlist_add_head_rcu(&collector->node, &all->list);
	 raw_spin_unlock(&all->lock); smp_store_release(&collector->has_cut, has_cut);'
mutant "nothing is reported until the cut is known" "$walks hash" collector.c \
	'!snapset_collector_has_cut(collector) ||' 'snapset_collector_has_cut(collector) &&'
mutant "a lost report goes unnoticed" "$walks hash" collector.c \
	'WRITE_ONCE(collector->error, PTR_ERR(report));' ''
mutant "reports are taken without asking the cut" "$walks skiplist" collector.c \
	'collector_alive(collector, report->birth, report->death)' 'true'
mutant "a walk passes a new block without settling it" "$walks hash" settle.c \
	'snapset_block_settle(store, block);' ''
mutant "a block that begins before a range is not reported" "$walks skiplist" collector.c \
	'snapset_store_sort_key(store, last) >= low' 'snapset_store_sort_key(store, first) >= low'
mutant "a block that is walked and reported comes twice" "$walks skiplist" image.c \
	'image_has(image, layout, index, report) ||' ''
mutant "a block that is reported twice comes twice" "$walks skiplist" image.c \
	'kept = report;' ''
mutant "reports are not clipped to the range" "$walks skiplist" snapshot.c \
	'walk_drop_reports(walk, reports, false);' ''
mutant "a snapshot of an older generation is shared" "$walks hash" share.c \
	'if (other < generation) break;' '' 'other == generation' 'other <= generation'
mutant "every block is reported" "threads hash churn" collector.c \
	'!snapset_collector_has_cut(collector) ||' 'true ||'
mutant "a walk never turns round" "threads skiplist appender" snapshot.c \
	'walk_backwards(walk);' ';'
mutant "no writer assists a walk" "threads hash flood" assist.c \
	'assist_step(store, collector);' ';'
mutant "an assistant reports nothing" "$walks hash" assist.c \
	'snapset_settle_or_report(collector, store, blocks, chunk.count);' ''
mutant "an assistant moves the walk on before it reports" "$walks skiplist" assist.c \
	'snapset_settle_or_report(' 'snapset_raise(&collector->low, next); snapset_settle_or_report('
mutant "a scan does not commit" "$walks hash" scan.c \
	'snapset_block_commit(store, block); count =' 'count ='
mutant "a scan does not move its cursor within a chunk" "$sim --mix blocks hash" scan.c \
	'if (room) snapset_bound_set(' 'if (room && room == wanted) snapset_bound_set(' \
	'room = min(room, count);' 'unsigned int wanted = room; room = min(room, count);'
mutant "an image is allocated only after the cut" "threads hash image" snapshot.c \
	'!walk->equal && count > WALK_SHORT' 'count > U32_MAX'
mutant "a snapshot keeps an image that is far too big" "threads hash image" snapshot.c \
	'image->bytes <= PAGE_ALIGN(size + size / 8)' 'true'
