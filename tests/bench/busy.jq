# The tables of the sections that put each system on five disks.
include "samples";
include "markdown";

def image_rows: [
    {name: "write", title: "1 MiB direct writes (MiB/s)", least: 1.5},
    {name: "read", title: "1 MiB direct reads (MiB/s)", least: 1.2},
    {name: "randread", title: "4 KiB random reads, one at a time (IOPS)", least: 0.7},
    {name: "deep_read", title: "4 KiB random reads, 32 in flight (IOPS)", least: 0.5},
    {name: "deep_write", title: "4 KiB random writes, 32 in flight (IOPS)", least: 2.2},
    {name: "writers", title: "eight writers that each fsync (IOPS)", least: 5},
    {name: "first_read", title: "the first buffered read (MiB/s)", least: 0.8},
    {name: "untar", title: "ext4 on top: untar (s)", least: 1.4, time: true},
    {name: "read_tree", title: "ext4 on top: read the tree (s)", least: 1, time: true},
    {name: "commit_rows", title: "ext4 on top: 500 SQLite commits (s)", least: 1.6, time: true}
];

def image:
    table(["", "btrfs", "evenfs", "target", "speed ÷ btrfs", ""];
        image_rows[] as $row
        | [of("btrfs", "evenfs") | median($row.name)] as [$btrfs, $evenfs]
        | [$row.title, $btrfs, $evenfs, "≥ \($row.least)",
           (if $row.time then ratio($btrfs; $evenfs) else ratio($evenfs; $btrfs) end
            | at_least($row.least))]),
    paragraph("The tree is \(median("tree") | number) MiB as an archive.");

def scatter:
    table(["5,000 scattered writes (IOPS)", (.[0].size_mib | size), "4 TiB", "target", "ratio", ""];
        (["first", "first writes", 0.25], ["again", "overwrites after a remount", 0.5])
            as [$name, $title, $least]
        | [median(("small.", "huge.") + $name)] as [$small, $huge]
        | [$title, $small, $huge, "≥ \($least)", (ratio($huge; $small) | at_least($least))]),
    table(["mounting the 4 TiB file", "median (s)", "longest (s)"];
        ["after an unmount", median("huge.mount"), worst("huge.mount")],
        ["after a kill during scattered writes", median("recovery"), worst("recovery")]);
