# SPDX-License-Identifier: MIT
#
# Draw an array of reports: each comparison with a peer that has a target, and each
# that a peer wins. A bar is snapset's advantage, and a line the range from its
# worst middle sample against the peer's best to the reverse.
# The background is clear, and each colour reads on white and on black.
#
# The chart keeps the records that it was drawn from as its metadata. $kept has those
# of the last one, for the sections that have no report.

include "results";

def width: 1020;
def left: 440;
def right: 760;
def pitch: 22;
def grey: "#767f89";
def blue: "#2f81f7";
def orange: "#d1660f";

def rows:
  select(.ratio)
  | .what = "\(.ours | ltrimstr("snapset ")): \(.what)" | .peer |= sub(", .*"; "");

def text($x; $y; $attributes):
  @html "<text x=\"\($x)\" y=\"\($y)\"" + " \($attributes)>" + @html "\(.)</text>";

def line($x1; $y1; $x2; $y2; $attributes):
  "<path d=\"M\($x1) \($y1)L\($x2) \($y2)\" stroke=\"\(grey)\" \($attributes)/>";

all_records($kept) as $records
| [$records | map(rows) | group_by([(.place | endswith("emulated")), .place])[]
   | { heading: .[0].place }, .[]]
| if . == [] then [{ heading: "Nothing has been measured beside a peer" }] else . end
| ([.[].ratio // 1 | log2 | floor] + [-1] | min) as $least
| ([.[].ratio // 1 | log2 | ceil] + [1] | max) as $most
| def x: left + (([$least, log2, $most] | sort | .[1]) - $least) / ($most - $least) * (right - left)
         | round;
  (length * pitch + 40) as $bottom
| "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 \(width) \($bottom + 28)\" width=\"\(width)\" role=\"img\" font-family=\"sans-serif\" font-size=\"14\" fill=\"\(grey)\">",
  "<!-- SPDX-License-Identifier: MIT -->",
  "<title>snapset against its peers</title>",
  "<metadata><![CDATA[", ($records[] | tojson), "]]></metadata>",
  ("Times better than the peer, or worse (orange)"
   | text((left + right) / 2; 20; "text-anchor=\"middle\"")),
  (range($least; $most + 1) | select(. % (($most - $least) / 7 | ceil) == 0)
   | pow(2; .) | x as $x
   | line($x; 34; $x; $bottom; "opacity=\"\(if . == 1 then 1 else 0.25 end)\""),
     ("\(if . < 1 then "1/\(1 / .)" else . end)×"
      | text($x; $bottom + 18; "text-anchor=\"middle\""))),
  (to_entries[] | (.key * pitch + 48) as $y | .value
   | if .heading then .heading | text(8; $y + 5; "font-weight=\"bold\"")
     else
       (if .ratio >= 1 then blue else orange end) as $colour
       | ([.ratio, 1 | x] | sort) as [$from, $to]
       | (.what | text(20; $y + 5; "")),
         "<rect x=\"\($from)\" y=\"\($y - 8)\" width=\"\($to - $from)\" height=\"16\" fill=\"\($colour)\" opacity=\"0.75\"/>",
         line(.low | x; $y; .high | x; $y; "stroke-width=\"2\""),
         ((.ratio * 100 | round) as $n
          | "\($n / 100 | floor).\($n % 100 + 100 | tostring | .[1:])×"
          | text(right + 66; $y + 5; "text-anchor=\"end\" font-weight=\"bold\" fill=\"\($colour)\"")),
         (.peer | text(right + 74; $y + 5; ""))
     end),
  "</svg>"
