# The tables of the sections on hosts, and the figures of their plot.
include "samples";
include "markdown";

def network_names: {
    shared: "shared medium", uplinks: "slow uplinks", switch: "switch",
    flooding: "switch, no snooping", "fast-switch": "switch", unshaped: "unshaped"
};

# The trials of each network that has any figures.
def each_network: on(network_names | keys_unsorted[]) | select(any(.[]; .figures));

def network_title:
    network_names[.[0].network] + (median("rate") | if . then ", \(.) Mbit/s" else "" end);

def server_memory:
    table(["", "measured", "< 64"];
        ["a server's peak resident memory (MiB)", (worst("server.memory") | ., verdict(. < 64))]);

# An object for each network and r, with one for each way in it.
def removals:
    each_network | (3, 4) as $r
    | def way($way): "r\($r).\($way)" as $name | {
        seconds: median($name), sent: median($name + ".sent"),
        through: ratio(worst($name + ".mount_sent"); median($name + ".moved")),
        buses: (readings($name + ".multicast") | unique | map(["unicast", "multicast"][.]))
      };
      {network: .[0].network, title: network_title, $r, size: median("size"),
       coded: way("coded"), plain: way("plain"), auto: way("auto")}
    | select(.coded.seconds);

def coded_against_plain:
    table(["network", "r", "file", "coded (s)", "plain (s)", "ratio", "", "coded (MiB sent)",
           "plain (MiB sent)", "ratio", "", "target"];
        removals
        | (if .network | IN("shared", "uplinks") then {"3": 0.6, "4": 0.45}["\(.r)"] else null end)
            as $most
        | [.title, "\(.r)", (.size | size),
           (("seconds", "sent") as $key | .coded[$key], .plain[$key],
            (ratio(.coded[$key]; .plain[$key]) | if $most then at_most($most) else ., "" end)),
           if $most then "≤ \($most)" else "" end]),
    (removals | select(.coded.buses != ["multicast"])
     | paragraph("**The coded removal fell back to unicast** at r = \(.r) on: \(.title)."));

# The mounting host also sends the requests, which are far below the limit.
def automatic:
    table(["network", "r", "`--bus auto` (s)", "it chose", "÷ the faster", "≤ 1.15",
           "sent by the mounting host (% of the new copies)", "< 1"];
        removals
        | [.title, "\(.r)", .auto.seconds, (.auto.buses | join(" or ")),
           (ratio(.auto.seconds; [.coded.seconds, .plain.seconds] | min) | at_most(1.15)),
           ([(.coded, .plain, .auto).through] | max * 100 | ., verdict(. < 1))]);

def hosts_removal: coded_against_plain, automatic, server_memory;

def removal_plot:
    current("hosts-removal") | removals
    | ["\"\(.title | gsub(", "; "\\n"))\\nr = \(.r), \(.size | size)\"",
       (.plain, .coded, .auto).seconds, (.plain, .coded, .auto).sent]
    | map(tostring) | join(" ");

def beside_gluster:
    table(["\(network_title); \(median("size") | size)", "GlusterFS", "evenfs", "ratio", "> 1"];
        fio_rows[] as $row
        | [of("gluster", "evenfs") | median($row.name)] as [$gluster, $evenfs]
        | [$row.title, $gluster, $evenfs, (ratio($evenfs; $gluster) | ., verdict(. > 1))]);

def share_of_link:
    (median("rate") | values * 1e6 / 8 / 1048576) as $link
    | table(["÷ the mounting host's link, \($link | number) MiB/s", "GlusterFS", "evenfs", "≥ 0.7"];
        fio_rows[:2][] as $row
        | [of("gluster", "evenfs") | ratio(median($row.name); $link)] as [$gluster, $evenfs]
        | [$row.title, $gluster, ($evenfs | at_least(0.7))]);

def hosts_io: (each_network | beside_gluster, share_of_link), server_memory;
