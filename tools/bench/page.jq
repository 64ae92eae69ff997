# SPDX-License-Identifier: MIT
#
# Print $page with what follows from an array of reports between each of these
# comments and the next ".. end":
#
#   .. figures: SECTION FIGURE...   a table of medians
#   .. ratios: SECTION FIGURE...    a table of ratios among snapset's own results
#   .. types: SECTION FIGURE...     a table of ratios to peers, with a row for each kind
#   .. machine:                     where the reports were made
#   .. losses:                      where a peer wins
#
# In Markdown, "<!-- summary: SECTION... -->" and "<!-- end -->" enclose a table of
# the ratios to peers that have a target.
#
# A table whose section has no report stays as it is. The rest is made from records,
# which $kept has for such sections.

include "results";

def fixed($places):
  pow(10; $places) as $scale | (. * $scale | round) as $n
  | ($n / $scale | floor | commas)
    + if $places > 0 then ".\($n % $scale + $scale | tostring | .[1:])" else "" end;

def digits: fixed(if . == 0 or . >= 99.95 then 0 elif . >= 9.995 then 1 else 2 end);

def spread: middle | (.[1] - .[0]) / 2;

def measured:
  if .median == null then "none"
  else (.median | digits)
       + if spread > 0 and .median > 0 then " ±\(100 * spread / .median | ceil)%" else "" end
  end;

def firsts: reduce .[] as $x ([]; if any(.[]; . == $x) then . else . + [$x] end);

def pad($width; $with): . + ([range($width - length) | $with] | add // "");

# From an array of { row, column, text }.
def table:
  . as $cells
  | (map(.column) | firsts | sort_by(startswith("snapset") | not)) as $columns
  | [["Measure"] + ($columns | if all(startswith("snapset ")) then map(.[8:]) else . end),
     ((map(.row) | firsts[]) as $row
      | [$row] + [$columns[] as $column
                  | first(($cells[] | select(.row == $row and .column == $column).text), "")])]
  | (transpose | map(map(length) | max)) as $widths
  | def line($with): [to_entries[] | .key as $i | .value | pad($widths[$i]; $with)]
                     | join(" ") | sub(" +$"; "");
    ($widths | map("") | line("=")) as $rule
  | $rule, (.[0] | line(" ")), $rule, (.[1:][] | line(" ")), $rule;

# A label is shown where it tells results of one kind apart.
def figure_cells:
  . as $figure | .results[] | . as $result
  | (any($figure.results[]; .kind == $result.kind and .name != $result.name)) as $labelled
  | select(.median != null or ($figure.name | endswith("torn")))
  | { row: "\($figure | row_title)\(if $labelled then ", \(.label)" else "" end): \($figure.unit)",
      column: .kind, text: measured };

# A scanner cannot speed a writer up, so a ratio that says so is noise.
def ratio_text($figure):
  if . > 1 and ($figure.name | test("^(scanner|paper)-")) then "no slower" else fixed(2) end;

def ratio_cells:
  . as $figure | .ratios[] | select(.ratio) | . as $ratio
  | $figure.results[] | select(.name == $ratio.subject)
  | { row: (($figure | row_title)
            + if .label | test("^(|today|all|[0-9]+ keys)$") then "" else ", \(.label)" end),
      column: .kind, text: ($ratio.ratio | ratio_text($figure)) };

# These cells show no spread, so a ratio whose samples differ threefold is left out.
def type_cells:
  (title | capital) as $column | any(.results[]; .max >= 3 * .min) as $noisy
  | .ratios[] | select(.ratio)
  | { row: (.subject | ltrimstr("snapset ")), column: $column,
      text: (if $noisy then "noisy" else .ratio | fixed(2) end) };

def tabulate($words; cells):
  [$words[1:][] as $name
   | .[] | select(.section == $words[0]).figures[] | select(.name == $name) | cells]
  | if . == [] then "Not measured: run ``make bench SECTIONS=\($words[0])``." else table end;

def machines:
  map(.machine // empty) | firsts
  | if . == [] then "Nothing has been measured." else "- \(.[])" end;

def wrap:
  reduce (split(" ")[1:][]) as $word (["-"];
    if (.[-1] + $word | length) > 86 then . + ["  " + $word] else .[-1] += " " + $word end)
  | .[];

def losses:
  map(select(.ratio)) as $all
  | [$all[] | select(.ratio < 1)]
  | if $all == [] then "Nothing has been measured beside a peer."
    elif . == [] then "No peer won any of the comparisons that were run."
    else group_by([.peer, .ours])[]
         | "- \(.[0].peer), over \(.[0].ours): "
           + "\(map(.what) | firsts | join("; "))." | wrap
    end;

def summary($sections):
  "| Measure, entries | Set | Times as fast as |", "|---|---|---|",
  ($sections[] as $section | map(select(.section == $section and .target)) as $all
   | ($all | map([.row, .ours]) | firsts[]) as [$row, $ours]
   | $all | map(select(.row == $row and .ours == $ours) | "\(.peer): \(.ratio | fixed(2))")
   | "| \($row) | \($ours[8:] | sub("^(?<type>[a-z]+)"; "`\(.type)`")) | \(join("; ")) |");

def generated($what; $words):
  if $what == "figures" then tabulate($words; figure_cells)
  elif $what == "ratios" then tabulate($words; ratio_cells)
  elif $what == "types" then tabulate($words; type_cells)
  elif $what == "machine" then all_records($kept) | machines
  elif $what == "summary" then all_records($kept) | summary($words)
  else all_records($kept) | losses end;

. as $reports
| foreach ($page | rtrimstr("\n") | split("\n")[], null) as $line ({};
    ($line // "" | rtrimstr(" -->")
     | capture("^(\\.\\.|<!--) (?<what>figures|ratios|types|machine|losses|summary): *(?<words>.*)") // null)
      as $marker
    | if .inside and ($marker or $line == null) then error("no end after '\(.inside)'")
      elif $line == null then { lines: [] }
      elif $marker and ($marker.what | IN("figures", "ratios", "types"))
           and all($reports[]; .section != ($marker.words | split(" ")[0])) then { lines: [$line] }
      elif $marker then
        { inside: $line,
          lines: [$line, "", ($reports | generated($marker.what; $marker.words | split(" "))), ""] }
      elif .inside and ($line | IN(".. end", "<!-- end -->") | not) then .lines = []
      else { lines: [$line] } end;
    .lines[])
