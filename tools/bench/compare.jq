# SPDX-License-Identifier: MIT
#
# Pool the reports of several runs, each marked with its side, "today" or
# "released", into one report that compares the sides.

def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;

# Whatever has no higher target may be a twentieth slower at most.
def target($figure):
  (if $figure.keys != 1e6 then null
   elif $figure.name | startswith("batch") then { "snapset skiplist": 2, "snapset trie": 2 }
   else { mix: { "snapset skiplist": 1.3 }, strings: { "snapset hash": 1.3 },
          snapshot: { "snapset skiplist": 1.5 }, range: { "snapset skiplist": 1.5 } }[$figure.name]
   end)[.kind] // 0.95;

def pooled:
  [.[] | .side as $side | .results[] | select(.samples != [])
   | { name: "\(.name), \($side)", kind: .name, label: $side, keys, samples }]
  | group_by(.name)
  | map([.[].samples[]] as $all
        | .[0] + { samples: $all, median: ($all | median), min: ($all | min), max: ($all | max) });

def ratios:
  . as $figure
  | [.results | group_by(.kind)[] | select(length == 2) as [$released, $today]
     | select($released.median > 0 and $today.median > 0)
     | ($today.median / $released.median | if $figure.better == "more" then . else 1 / . end) as $ratio
     | ($today | target($figure)) as $target
     | { subject: $today.name, baseline: $released.name, ratio: $ratio, target: $target,
         met: ($ratio >= $target) }];

(map(select(.side == "today"))[0] | del(.side))
+ { figures: [[.[] | .side as $side | .figures[] | .side = $side]
              | group_by([.name, .keys, .threads])[]
              | (.[0] | del(.side)) + { results: pooled }
              | .ratios = ratios] }
