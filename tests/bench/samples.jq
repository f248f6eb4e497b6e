# Choosing and summarising samples. A sample is one trial: {run, section, system, network, round,
# size_mib, machine, seconds}, with `figures` (a list of {name, value}), or else `failed` or
# `skipped` and the reason.

# One section's trials: at the size last used, and of each system on each network only
# its latest run.
def current($section):
    map(select(.section == $section))
    | (max_by(.run).size_mib) as $size
    | map(select(.size_mib == $size))
    | [group_by([.system, .network])[] | max_by(.run).run as $run | .[] | select(.run == $run)];

def of($system): map(select(.system == $system));

def on($network): map(select(.network == $network));

def readings($name): [.[].figures[]? | select(.name == $name).value] | sort;

# These are null where nothing was measured.
def median($name):
    readings($name)
    | if length == 0 then null else (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2 end;

def worst($name): readings($name) | max;

def ratio($a; $b): if $a and $b and $b != 0 then $a / $b else null end;

# The figures that five_fio_jobs records.
def fio_rows: [
    {name: "write", title: "1 MiB writes, then fsync (MiB/s)"},
    {name: "read", title: "1 MiB reads (MiB/s)"},
    {name: "randread", title: "4 KiB random reads (IOPS)"},
    {name: "randwrite", title: "4 KiB random writes, then fsync (IOPS)"},
    {name: "fsync", title: "4 KiB write and fsync each (IOPS)"}
];
