# SPDX-License-Identifier: MIT
#
# What the chart and the page share: the words for figures, and who met whom.

def title:
  {
    "mix": "mix",
    "update": "updates",
    "zipf": "skewed mix",
    "strings": "mix of strings",
    "addresses": "mix",
    "wide": "mix of wide entries",
    "batch-insert": "batch insert",
    "batch-lookup": "batch lookup",
    "batch-delete": "batch delete",
    "snapshot": "listing",
    "range": "range",
    "torn": "torn listings",
    "resize-p99": "insert while growing, p99",
    "resize-worst": "insert while growing, worst",
    "scanner-mix": "mix",
    "scanner-update": "updates",
    "scanner-listed": "listed",
    "latency-p99": "update, p99",
    "latency-worst": "update, worst",
    "paper-lists": "mix",
    "paper-trees": "mix",
    "types-mix": "mix",
    "types-snapshot": "listing",
    "types-memory": "memory",
    "queue": "push and pop",
    "patterns-insert": "loading",
    "count": "count",
    "growth-fill": "filling",
    "growth-mix": "mix",
    "growth-snapshot": "listing",
    "growth-range": "range",
    "expiry-late": "lateness, p99",
    "expiry-burst": "removal",
    "expiry-stall": "another writer's worst delay",
    "expiry-cost-idle": "none due",
    "expiry-cost-hour": "due over an hour",
    "memory": "memory, u64 pairs",
    "memory-deadlines": "memory, with deadlines",
    "memory-address": "memory, IPv4",
    "memory-thinned": "memory, IPv4, a tenth left",
    "tools-load": "load",
    "tools-dump": "dump",
    "tools-torn": "torn dumps",
    "prefixes-load": "load prefixes",
    "prefixes-memory": "memory, IPv4 prefixes",
    "prefixes-both": "memory, both families",
    "packets": "packets",
    "packets-ports": "packets, with ports",
    "ports-memory": "memory, with ports",
    "packets-count": "counting packets",
    "packets-lost": "packets not counted",
    "ipset-packets": "packets",
    "ipset-counting": "counting",
    "ipset-restore": "restore",
    "ipset-load": "netlink",
    "ipset-size": "size",
    "ipset-counters-size": "size, counters",
    "ipset-memory": "pages",
    "ipset-counters-memory": "pages, counters",
    "bpf-lookup-hit": "BPF lookup, hit",
    "bpf-lookup-miss": "BPF lookup, miss",
    "bpf-match-hit": "BPF match, hit",
    "bpf-match-miss": "BPF match, miss",
    "bpf-increment": "BPF increment",
    "bpf-failed": "failed increments"
  }[.name] // .name;

def commas: tostring | if length > 3 then "\(.[:-3] | commas),\(.[-3:])" else . end;

def amount: if . % 1e6 == 0 then "\(. / 1e6)M" else commas end;

def threads: if .threads > 1 then ", \(.threads) threads" else "" end;

def place:
  if .program == "native" then "The algorithms in userspace"
  elif .emulated then "The module, emulated"
  else "The module, at native speed" end;

# What tells a figure from the others of its name, where space is short.
def circumstances: threads + if .keys < 1e5 then ", \(.keys | commas) key\(if .keys > 1 then "s" else "" end)" else "" end;

# A result's least and greatest sample, without the lowest and the highest quarter.
def middle: .samples | sort | ((length - 1) / 4 | floor) as $q | [.[$q], .[-1 - $q]];

def capital: (.[:1] | ascii_upcase) + .[1:];

def row_title: "\(title | capital), \(.keys | amount)\(threads)";

# Each of a report's ratios of snapset to a peer, with both results.
def contests:
  .figures[] as $figure | $figure.ratios[] | select(.ratio) | . as $ratio
  | ($figure.results[] | select(.name == $ratio.subject)) as $ours
  | ($figure.results[] | select(.name == $ratio.baseline)) as $peer
  | select($peer.kind | startswith("snapset") | not)
  | (if $figure.better == "more" then [$ours, $peer] else [$peer, $ours] end | map(middle))
    as [[$a_low, $a_high], [$b_low, $b_high]]
  | select($a_low > 0 and $b_low > 0)
  | { figure: $figure, ours: $ours, peer: $peer, ratio, target,
      low: ($a_low / $b_high), high: ($a_high / $b_low) };

def machine:
  "\(place): snapset \(.version), \(.cpus) CPUs"
  + (if .emulated then "" else " (\(.cpu | sub(" +$"; "")))" end)
  + (if .program == "native" then "" else ", Linux \(.linux)" end)
  + ", \(.repeats) samples of \(.seconds) s.";

# What the chart and the page's summaries need of a report: one record for its machine,
# and one for each comparison that has a target or that a peer wins. The section ipset has
# too many targets to draw, so there only one above parity counts.
def records:
  (if .section == "ipset" then 1 else 0 end) as $least
  | { section, place: place }
  + ({ machine: machine },
     (contests | select((.target // 0) > $least or .ratio < 1)
      | { ours: .ours.kind, peer: .peer.kind, what: (.figure | title + circumstances),
          row: (.figure | row_title), target: (.target != null) }
        + ({ ratio, low, high } | map_values(. * 1000 | round / 1000))));

# The records of an array of reports, and those of $kept whose sections have none.
def all_records($kept):
  map(.section) as $measured
  | [($kept[] | select(.section | IN($measured[]) | not)), (.[] | records)]
  | sort_by([(.place | endswith("emulated")), .place, .section]);
