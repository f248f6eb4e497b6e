#include "ctl/commands/command_table.h"

#include <stddef.h>

#define OPTIONS_JOB (OPTION_DRY_RUN | OPTION_RATE | OPTION_BUS | OPTION_NO_WAIT)

#define SEAT_HELP                                                                                  \
    "A bare number is a seat, as 'status' shows it; write ./3 for a directory named 3."

const struct command_option command_options[] = {
    {OPTION_REPLICAS, 'r', "replicas", "N", "keep N copies of each byte"},
    {OPTION_REPLICAS, 0, "copies", "N", "another name for -r"},
    {OPTION_SHARES, 0, "shares", "even|size", "fill the nodes equally, or by their disks' sizes"},
    {OPTION_SIZE, 0, "size", "SIZE", "the file's size to begin with, all hole (0)"},
    {OPTION_EXTENT_SIZE, 0, "extent-size", "SIZE",
     "a power of two, 64K to 64M (1M; more past 256G)"},
    {OPTION_NAME, 0, "name", "NAME", "the file's name (data)"},
    {OPTION_ZONE, 0, "zone", "NAME", "put the new nodes in this zone"},
    {OPTION_DRY_RUN, 0, "dry-run", NULL, "report, and change nothing"},
    {OPTION_RATE, 0, "rate", "SIZE", "send, or scrub, at most SIZE bytes a second"},
    {OPTION_BUS, 0, "bus", "auto|multicast|unicast",
     "how hosts send to each other (auto tries both)"},
    {OPTION_NO_WAIT, 0, "no-wait", NULL, "return once the job is recorded"},
    {OPTION_UNCODED, 0, "uncoded", NULL, "copy plainly: more bus bytes, fewer disk reads"},
    {OPTION_ACCEPT_LOSS, 0, "accept-loss", NULL, "go on although absent nodes hold last copies"},
    {OPTION_FORCE, 0, "force", NULL, "go on where it would refuse, as said above"},
    {OPTION_DISCARD, 0, "discard", "SEAT", "ignore what this node holds; may be repeated"},
    {OPTION_YES, 0, "yes", NULL, "do not ask"},
    {OPTION_PROMETHEUS, 0, "prometheus", NULL, "report as metrics, and exit with 0"},
    {OPTION_MAIL, 0, "mail", "ADDRESS", "mail each event, with sendmail"},
    {OPTION_EXEC, 0, "exec", "PROGRAM", "run it for each event, with JSON as its input"},
    {OPTION_TEST, 0, "test", NULL, "send a test event for each store, and exit"},
    {OPTION_KEY, 0, "key", "FILE", "the key for other hosts (/etc/evenfs/key)"},
    {OPTION_JSON, 0, "json", NULL, "report in JSON"},
    {OPTION_HELP, 'h', "help", NULL, "show this help"},
    {OPTION_VERSION, 'V', "version", NULL, "show the version"},
    {0},
};

const struct command command_table[] = {
    {
        .name = "create",
        .run = command_create,
        .operands = "DIR...",
        .operands_min = 1,
        .repeats = true,
        .options = OPTION_REPLICAS | OPTION_SHARES | OPTION_SIZE | OPTION_EXTENT_SIZE |
                   OPTION_NAME | OPTION_KEY,
        .summary = "Make a store on empty directories",
        .details = "Give 2 to 64 directories, best one on each disk. They take seats 1, 2, 3 and "
                   "so on in that order. By default it keeps 3 copies, or 2 on two directories, "
                   "with even shares. Then mount the store with 'evenfs DIR MOUNTPOINT'.",
        .example = "--size 100G /srv/d1 /srv/d2 /srv/d3 /srv/d4",
        .guesses = {"init", "mkfs", "new", "format"},
    },
    {
        .name = "status",
        .run = command_status,
        .operands = "[MOUNTPOINT|DIR...]",
        .repeats = true,
        .options = OPTION_PROMETHEUS | OPTION_KEY,
        .summary = "Show the health, the nodes and the job",
        .details = "With no operand, it shows every mounted store. "
                   "For a store that is not mounted, give any of its directories. When something "
                   "is wrong, the report names the command that mends it. The exit status is 0 if "
                   "the store is healthy, 3 if it is degraded, and 4 if data is lost.",
        .example = "/mnt/store",
        .guesses = {"info", "show", "health"},
    },
    {
        .name = "list",
        .run = command_list,
        .operands = "[DIR...]",
        .repeats = true,
        .options = OPTION_KEY,
        .summary = "List stores, one a line",
        .details = "It lists the mounted stores, and those that the directories belong to. For "
                   "each directory it also gives the store, the seat and the device.",
        .example = "/srv/d*",
        .guesses = {"ls", "scan", "examine"},
    },
    {
        .name = "monitor",
        .run = command_monitor,
        .operands = "[MOUNTPOINT...]",
        .repeats = true,
        .options = OPTION_MAIL | OPTION_EXEC | OPTION_TEST,
        .summary = "Watch stores, and tell of each change",
        .details = "It runs until it is stopped. It tells when a node fails or returns, damage or "
                   "loss is found, a store is nearly full or full, a job pauses or ends, or a "
                   "daemon dies or hangs. With no operand it watches every store, also those that "
                   "are mounted later. Each event is printed too. A failed delivery is tried "
                   "again for a day.",
        .example = "--mail root --test",
        .guesses = {"alert", "notify", "events", "follow"},
    },
    {
        .name = "clear",
        .run = command_clear,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .summary = "Set the nodes' error counts to 0",
        .details = "It repairs nothing, and does not change the health. Use it once the cause is "
                   "mended, so that new errors stand out.",
        .example = "/mnt/store",
        .guesses = {"reset", "zero"},
    },
    {
        .name = "add",
        .run = command_add,
        .operands = "MOUNTPOINT DIR...",
        .operands_min = 2,
        .repeats = true,
        .options = OPTIONS_JOB | OPTION_ZONE,
        .summary = "Add nodes, and give them their share",
        .details = "The directories must be empty, and join in one job. The file stays in use. "
                   "Ctrl-C leaves the job running.",
        .example = "/mnt/store /srv/d5",
        .guesses = {"grow", "attach", "join"},
    },
    {
        .name = "remove",
        .run = command_remove,
        .operands = "MOUNTPOINT DIR|SEAT...",
        .operands_min = 2,
        .repeats = true,
        .options = OPTIONS_JOB | OPTION_UNCODED | OPTION_ACCEPT_LOSS,
        .summary = "Remove nodes, alive or dead",
        .details = "The nodes that stay make up the copies among themselves, in one job. The file "
                   "stays in use. Ctrl-C leaves the job running. " SEAT_HELP,
        .example = "--rate 50M /mnt/store /srv/d2",
        .guesses = {"rm", "delete", "detach", "shrink"},
    },
    {
        .name = "replace",
        .run = command_replace,
        .operands = "MOUNTPOINT DIR|SEAT NEWDIR",
        .operands_min = 3,
        .options = OPTIONS_JOB | OPTION_ACCEPT_LOSS,
        .summary = "Put a new directory in a node's seat",
        .details = "NEWDIR must be empty, and receives the share of the old node, alive or dead. "
                   "No other data moves, unless shares by size must be refitted to a smaller disk. "
                   "After swapping a disk, NEWDIR may be the old node's path. "
                   "Ctrl-C leaves the job running. " SEAT_HELP,
        .example = "/mnt/store 2 /srv/new",
        .guesses = {"swap", "move"},
    },
    {
        .name = "set",
        .run = command_set,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .options =
            OPTION_REPLICAS | OPTION_SHARES | OPTIONS_JOB | OPTION_UNCODED | OPTION_ACCEPT_LOSS,
        .summary = "Change the number of copies, or shares",
        .details = "Give -r, --shares or both. Going down to fewer copies moves nothing, and gives "
                   "up protection. After a disk has grown, give --shares size again. The file "
                   "stays in use. Ctrl-C leaves the job running.",
        .example = "-r 3 --shares size /mnt/store",
        .guesses = {"convert", "balance", "rebalance", "resize"},
    },
    {
        .name = "zone",
        .run = command_zone,
        .operands = "MOUNTPOINT NAME DIR|SEAT...",
        .operands_min = 3,
        .repeats = true,
        .may_be_empty = 2,
        .options = OPTIONS_JOB | OPTION_UNCODED | OPTION_ACCEPT_LOSS,
        .summary = "Put nodes that fail together in a zone",
        .details = "The copies of a byte go to different zones, as far as there are enough. A node "
                   "with no zone is in its host's if there are several hosts, and else in one of "
                   "its own. An empty NAME, '', makes it so "
                   "again. The file stays in use. Ctrl-C leaves the job running. " SEAT_HELP,
        .example = "/mnt/store shelf-a /srv/d1 /srv/d2",
        .guesses = {"group", "domain", "rack"},
    },
    {
        .name = "wait",
        .run = command_wait,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .summary = "Wait until no job is open",
        .details = "A scrub and a node's catching up count as jobs. With none open, it reports the "
                   "last change of the nodes or layout, or a scrub that ended later. The exit "
                   "status is 1 if the job that it waits for is cancelled, rolls back or pauses by "
                   "itself.",
        .example = "/mnt/store",
        .guesses = {"watch", "progress"},
    },
    {
        .name = "pause",
        .run = command_pause,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .summary = "Pause the open job",
        .details = "The file stays in use, and the job keeps what it has done.",
        .example = "/mnt/store",
        .guesses = {"suspend"},
    },
    {
        .name = "resume",
        .run = command_resume,
        .options = OPTION_RATE | OPTION_ACCEPT_LOSS,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .summary = "Let a job go on, or change its rate",
        .details = "It returns at once; 'evenfsctl wait' follows the job to its end. With --rate, "
                   "the job keeps to that from now on, whether it was paused or not. A rate of 0 "
                   "lifts the limit.",
        .example = "--rate 200M /mnt/store",
        .guesses = {"continue", "unpause"},
    },
    {
        .name = "cancel",
        .run = command_cancel,
        .options = OPTION_ACCEPT_LOSS,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .summary = "Undo the open job",
        .details = "It returns when the store is as it was before the job, plus the writes made "
                   "meanwhile. A job that has committed can no longer be cancelled.",
        .example = "/mnt/store",
        .guesses = {"abort", "stop", "undo"},
    },
    {
        .name = "scrub",
        .run = command_scrub,
        .operands = "MOUNTPOINT",
        .operands_min = 1,
        .options = OPTION_DRY_RUN | OPTION_RATE | OPTION_NO_WAIT,
        .summary = "Check every copy, and repair bad ones",
        .details = "The file stays in use. Byte ranges with no good copy are listed. The exit "
                   "status is 3 if damage was found or the store is degraded, and 4 if data is "
                   "lost. Ctrl-C leaves the scrub running, and after an unmount or a crash it goes "
                   "on at the next mount. Its rate counts the bytes of all the copies.",
        .example = "--rate 50M /mnt/store",
        .guesses = {"check", "fsck", "verify", "repair"},
    },
    {
        .name = "subfiles",
        .run = command_subfiles,
        .operands = "MOUNTPOINT|DIR",
        .operands_min = 1,
        .options = OPTION_KEY,
        .summary = "List the subfiles that hold data",
        .details = "A subfile is all the extents with one index: the seats that do not hold them, "
                   "in the order in which they would take over.",
        .example = "/mnt/store",
    },
    {
        .name = "locate",
        .run = command_locate,
        .operands = "MOUNTPOINT|DIR OFFSET",
        .operands_min = 2,
        .options = OPTION_KEY,
        .summary = "Show where one byte is kept",
        .details = "It names the byte's extent, its subfile and its backing files. OFFSET counts "
                   "from 0, and is written like a SIZE.",
        .example = "/mnt/store 42M",
        .guesses = {"find", "where", "map"},
    },
    {
        .name = "export",
        .run = command_export,
        .operands = "DIR... OUTFILE",
        .operands_min = 2,
        .repeats = true,
        .options = OPTION_FORCE | OPTION_DISCARD | OPTION_KEY,
        .summary = "Copy the file out, without mounting",
        .details = "It only reads the directories, and needs no more of them than cover the file. "
                   "Holes stay holes. Lost ranges are listed, and come out as zeros. An OUTFILE of "
                   "- is standard output. It takes --force to overwrite OUTFILE, or to write to a "
                   "terminal. The exit status is 3 if the store is degraded or damage "
                   "was found, and 4 if data is lost.",
        .example = "/srv/d1 /srv/d3 rescued.img",
        .guesses = {"recover", "restore", "dump", "cat"},
    },
    {
        .name = "destroy",
        .run = command_destroy,
        .operands = "DIR",
        .operands_min = 1,
        .options = OPTION_FORCE | OPTION_YES | OPTION_KEY,
        .summary = "Delete a store from all its nodes",
        .details = "DIR is any node of a store that is not mounted. It shows what it will delete, "
                   "and asks. The directories stay, and so do files that are not evenfs's. If it "
                   "is interrupted, run it again. It takes --force if half of the nodes are on "
                   "hosts that are out of reach, where the store may be mounted, or if DIR may be "
                   "only a backup.",
        .example = "/srv/d1",
        .guesses = {"wipe", "erase", "purge"},
    },
    {
        .name = "keygen",
        .run = command_keygen,
        .operands = "[FILE]",
        .operands_optional = 1,
        .summary = "Make the key for a store's hosts",
        .details =
            "FILE is $EVENFS_KEY_FILE by default, or else /etc/evenfs/key. It is private, and is "
            "never overwritten. Copy it to every host that serves a node or mounts the store.",
        .example = "/etc/evenfs/key",
        .guesses = {"key", "genkey", "secret"},
    },
    {0},
};
