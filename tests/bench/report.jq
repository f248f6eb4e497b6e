# The report: a table for each section, with its targets. Input: every sample, as one array.
include "samples";
include "markdown";
include "busy";
include "hosts";

def system_names: {
    files: "three files", passthrough: "passthrough", btrfs: "btrfs", gluster: "GlusterFS",
    evenfs: "evenfs"
};

def main_rows: [
    fio_rows[0] + {least: 1, base: "files"},
    fio_rows[1] + {least: 3, base: "passthrough"},
    fio_rows[2] + {least: 0.8, base: "passthrough"},
    fio_rows[3] + {least: 0.35, base: "passthrough"},
    fio_rows[4] + {least: 2, base: "btrfs"},
    {name: "remove", title: "remove a node (s)", most: 0.7, base: "btrfs"},
    {name: "add", title: "add a node and rebalance (s)", most: 0.5, base: "btrfs"}
];

def measured_systems: (system_names | keys_unsorted[]) as $system
    | select(any(of($system)[]; .figures)) | $system;

def against($name; $base): ratio(of("evenfs") | median($name); of($base) | median($name));

def main_table:
    [measured_systems] as $systems
    | table(["", system_names[$systems[]], "target", "ratio", ""];
        main_rows[] as $row
        | against($row.name; $row.base) as $ratio
        | [$row.title, (of($systems[]) | median($row.name)),
           "\(if $row.most then "≤ \($row.most)" else "≥ \($row.least)" end) × "
               + system_names[$row.base],
           $ratio,
           ($ratio | verdict(if $row.most then . <= $row.most else . >= $row.least end))]);

def main_aims:
    [against("write", "read"; "btrfs") | number] as [$write, $read]
    | select(against("write"; "btrfs"))
    | paragraph("For 1 MiB requests the aim is btrfs: evenfs writes at \($write) and reads at "
        + "\($read) times its speed.");

def main_ranges:
    [measured_systems] as $systems
    | select(any(.[]; .round > 1))
    | paragraph("The lowest and highest of the rounds:"),
      table(["", system_names[$systems[]]];
        main_rows[] as $row
        | [$row.title, (of($systems[]) | readings($row.name)
            | if length > 0 then "\(min | number) to \(max | number)" else null end)]);

def main_changes:
    [[{system: "btrfs", name: "remove", did: "removes the fullest of five devices"},
      {system: "btrfs", name: "add", did: "adds a device and runs a full balance"},
      {system: "evenfs", name: "remove", did: "removes one node of five"},
      {system: "evenfs", name: "add", did: "adds one node"}][] as $change
     | of($change.system)
     | select(median($change.name))
     | [system_names[$change.system] + " " + $change.did,
        median($change.name + (".moved", ".bus"))]]
    | select(length > 0)
    | table(["what each really did", "written to nodes (MiB)", "on the bus (MiB)"]; .[]);

def coding:
    table(["r", "bus", "coded (s)", "uncoded (s)", "coded load", "target", "ratio", ""];
        ([3, "limited", 0.55], [4, "limited", 0.4], [3, "unlimited"], [4, "unlimited"])
            as [$r, $bus, $most]
        | [median("r\($r).\($bus)." + ("coded", "uncoded", "coded.load"))] as $figures
        | ratio($figures[0]; $figures[1]) as $ratio
        | ["\($r)", {limited: "50 MiB/s", unlimited: "unlimited"}[$bus], $figures[]]
          + if $most then ["≤ \($most)", $ratio, ($ratio | verdict(. <= $most))]
            else ["", $ratio, ""] end);

def foreground:
    table(["job", "idle reads (IOPS)", "during it", "ratio", "≥ 0.5", "longest read (ms)",
           "longest write or fsync (ms)", "< 1 s"];
        ("remove", "add", "replace", "scrub") as $job
        | [median($job + (".idle", ".busy"))] as [$idle, $busy]
        | [worst($job + (".read_wait", ".write_wait"))] as $waits
        | [$job, $idle, $busy, (ratio($busy; $idle) | ., verdict(. >= 0.5)),
           $waits[], ($waits | max | verdict(. < 1000))]);

def scrub:
    table(["cat (s)", "scrub (s)", "speed against cat", "≥ 0.8"];
        [median("cat", "scrub"), (ratio(median("cat"); median("scrub")) | ., verdict(. >= 0.8))]);

def growth:
    def times($system; $step):
        of($system) | [median(("small.", "big.") + $step)] | .[], ratio(.[1]; .[0]);
    [.[0].size_mib * (1, 10) | "\(size) (s)"] as $sizes
    | table(["", "plain files: " + $sizes[0], $sizes[1], "ratio", "evenfs: " + $sizes[0], $sizes[1],
             "ratio", "≤ 11, or ≤ plain files"];
        ("write", "scrub", "remove") as $step
        | [times("files"; $step)] as $plain
        | [times("evenfs"; $step)] as $evenfs
        | [$step, $plain[], $evenfs[], ($evenfs[2] | verdict(. <= ([11, $plain[2]] | max)))]);

def large:
    def under($title; $figure; $limit):
        [$title, $figure, "< \($limit)", ($figure | verdict(. < $limit))];
    def shown($title; $name): [$title, median($name), "", ""];
    table(["\(median("extents") | number) extents, `ulimit -n 1024`", "measured", "target", ""];
        under("clean mount (s)"; median("mount"); 0.2),
        under("`status` (s)"; median("status"); 0.1),
        under("peak resident while writing (MiB)"; worst("write.memory"); 128),
        under("peak resident during the removal (MiB)"; worst("jobs.memory"); 128),
        shown("write a block in each (s)"; "write"),
        shown("remove a node (s)"; "remove"),
        shown("of which re-index (s)"; "remove.reindex"),
        (select(median("rename"))
         | shown("rename its \(median("renamed") | number) copies as plain files (s)"; "rename"),
           (ratio(median("remove.reindex"); median("rename"))
            | ["re-index ÷ renaming", ., "≤ 1.3", verdict(. <= 1.3)])));

def far:
    table(["", "at offset 0", "at 100 TiB", "target", ""];
        (("mount", "scrub", "remove", "add") as $step
         | [median(("near.", "far.") + $step)] as [$near, $far]
         | ["\($step) (s)", $near, $far, "≤ 1 s more", ($far | verdict(. <= $near + 1))]),
        ["fullest node (MiB)", worst("near.space"), (worst("far.space") | ., "< 4", verdict(. < 4))]);

def section_titles: {
    main: "Beside the baselines", image: "Under a busy guest", scatter: "A huge file",
    coding: "What coding buys", foreground: "Living with a job",
    scrub: "Scrub", growth: "Growth", large: "A large store on 5 nodes",
    wide: "A large store on 64 nodes, in memory", far: "One block, far out",
    "hosts-removal": "A removal between hosts", "hosts-io": "Reads and writes between hosts"
};

def conditions($section):
    ([group_by([.system, .network])[] | map(select(.figures)) | length | select(. > 0)] | unique)
        as $rounds
    | paragraph(
        (if $section | IN("large", "wide", "far", "hosts-removal", "hosts-io") then ""
         else "File: \(.[0].size_mib | size). " end)
        + "Rounds: \($rounds | map(tostring) | join(" or "))."
        + if (map(.run) | unique | length) > 1
          then " **The systems were measured in different runs, so the ratios are only a guide.**"
          else "" end);

def tables($section):
    if $section == "main" then main_table, main_aims, main_changes, main_ranges
    elif $section == "image" then image
    elif $section == "scatter" then scatter
    elif $section == "coding" then coding
    elif $section == "foreground" then foreground
    elif $section == "scrub" then scrub
    elif $section == "growth" then growth
    elif $section == "far" then far
    elif $section == "hosts-removal" then hosts_removal
    elif $section == "hosts-io" then hosts_io
    else large end;

def absences:
    [.[] | (system_names[.system] + if .network > "" then " (\(.network))" else "" end) as $name
     | if .skipped then "- \($name) was skipped: \(.skipped)."
       elif .failed then "- **\($name) failed** in round \(.round), which is left out: \(.failed)."
       else empty end]
    | unique | select(length > 0) | .[], "";

def durations:
    def clock: "\(. / 60 | floor):\(. % 60 + 100 | tostring | .[1:])";
    paragraph("### How long it took"),
    table(["section", "minutes and seconds"];
        (.[] | ["`\(.[0].section)`", (map(.seconds) | add | clock)]),
        ["all", (map(.[].seconds) | add // 0 | clock)]);

[current($sections | splits(" ")) | select(length > 0)]
| paragraph([.[][].machine] | unique[] | "Hardware: \(.)."),
  (.[] | .[0].section as $section
   | paragraph("### " + section_titles[$section]),
     (select(any(.[]; .figures)) | conditions($section), tables($section)),
     absences),
  durations
