# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash
#
# Listings are of one instant, and a swap leaves no gap. With IPSET=kernel these run on the
# kernel's own ipset, whose listings are torn.

use_ipset "${IPSET:-snapset}"
need_wire

# Its listing is larger than a pipe and a netlink socket hold.
window=8192

# Print for ever the lines that slide the window on: each add comes before a delete.
slide() {
	awk -v window=$window 'function line(verb, n) {
			printf "%s w 10.%d.%d.%d\n", verb, n / 65536, n / 256 % 256, n % 256
		}
		BEGIN { for (n = 0; ; n++) { line("add", n + window); line("del", n) } }'
}

# Read a listing in either format. Print where its window starts, or else fail.
judge_window() {
	awk -F'[ .]' -v window=$window '
		/^Number of entries/ { announced = $NF }
		/^(add w )?10\./ {
			n = $(NF - 2) * 65536 + $(NF - 1) * 256 + $NF
			if (seen[n]++) twice++
			if (!members++ || n < first) first = n
			if (n > last) last = n
		}
		END {
			if (!twice && last - first + 1 == members &&
			    (members == window || members == window + 1) &&
			    (announced == "" || announced == members)) {
				print first
				exit
			}
			printf "torn: %d members from %d to %d, %d twice, header %s\n",
				members, first, last, twice, announced >"/dev/stderr"
			exit 1
		}'
}

# Copy a listing, but stall after its first line until the window has moved on.
stall() {
	local line

	read -r line
	echo "$line"
	soon window_moved "$(ipset save w | sed -n '2s/.* //p')"
	cat
}

window_moved() {
	! ipset -quiet test w "$1"
}

# sliding_window TYPE LISTINGS
sliding_window() {
	local first previous=-1 moves=0 verb

	ipset create w "$1" maxelem $((2 * window))
	awk -v window=$window 'BEGIN { for (n = 0; n < window; n++)
		printf "add w 10.0.%d.%d\n", n / 256, n % 256 }' | ipset restore
	mkfifo "lines-$1"
	slide >"lines-$1" &
	ipset restore <"lines-$1" &
	for verb in $(yes 'save list' | head -n $(($2 / 2))); do
		first=$(ipset "$verb" w | judge_window)
		[ "$first" = "$previous" ] || moves=$((moves + 1))
		previous=$first
	done
	ipset list w | stall | judge_window
	[ $moves -gt $(($2 / 2)) ]
}

# Both sets hold every source of the flood, and differ in what else they hold.
# swap_under_flood TYPE NEXT-OPTIONS SWAPS
swap_under_flood() {
	local before fill='add next 10.0.0.0/26'

	printf '%s\n' "create next $1" "$fill" 'rename next live' | ipset restore
	iptables-legacy -t raw -A PREROUTING -m set --match-set live src -j DROP
	iptables-legacy -t raw -A PREROUTING -j DROP
	flood_from 10.0.0.0 10.0.0.64 0 1
	flood_start
	before=$(flood_sent)
	for n in $(seq "$3"); do
		printf '%s\n' "create next $1 $2" "$fill" "add next 10.1.0.$((n % 256))" \
			'swap next live' 'destroy next'
	done | ipset restore
	before=$(($(flood_sent) - before))
	flood_stop
	pktgen pgctrl reset

	# shellcheck disable=SC2046 # two numbers
	set -- "$3" $(hits iptables-legacy)
	echo "$before packets during $1 swaps; $2 matched and $3 slipped through" | tee -a figures
	[ "$3" = 0 ] && [ "$2" -ge "$before" ] && [ "$before" -gt $((10 * $1)) ]
}

: >figures
for type in hash:ip hash:net; do
	try "$type: no listing of a sliding window is torn" sliding_window $type "${LISTINGS:-20}"
	try "$type: no packet slips through a swap" swap_under_flood $type '' "${SWAPS:-100}"
	try "$type: nor through one with a set of other options" swap_under_flood $type \
		'counters timeout 600' "${SWAPS:-100}"
done
sed 's/^/# /' figures
