/*
 * The ioctls of a mounted evenfs store. Issue them on the mount point or on the file.
 *
 * Zero the argument, set header.version to EVENFS_IOCTL_VERSION, and fill the fields marked "in".
 * A call that fails returns -1, sets errno, and explains itself in header.message. Calls that
 * change something are for root and the mount's owner; other callers get EPERM from those, and
 * are shown no paths or messages by the rest. Text ends in a zero byte and need not be UTF-8.
 * In a set of seats, seat s is bit s - 1. Times are seconds since 1970.
 */
#ifndef EVENFS_IOCTL_H
#define EVENFS_IOCTL_H

#include <stdint.h>
#include <sys/ioctl.h>

#define EVENFS_IOCTL_VERSION 1

#define EVENFS_BLOCK_SIZE 4096
#define EVENFS_NODES_MAX 65 /* 64 seats, and the node that is replacing one */
#define EVENFS_PATH_MAX 4096
#define EVENFS_RANGES_MAX 512
#define EVENFS_EVENTS_MAX 16
#define EVENFS_ZONE_MAX 64 /* a name, with its zero byte */

struct evenfs_header {
    uint32_t version; /* in */
    uint32_t reserved;
    char message[2048];
};

/* Jobs */

enum evenfs_job_kind {
    EVENFS_JOB_NONE,
    EVENFS_JOB_ADD,
    EVENFS_JOB_REMOVE,
    EVENFS_JOB_REPLACE,
    EVENFS_JOB_CATCH_UP,
    EVENFS_JOB_SCRUB,
    EVENFS_JOB_SET,
    EVENFS_JOB_ZONE,
};

enum evenfs_job_state {
    EVENFS_JOB_RUNNING,
    EVENFS_JOB_PAUSED,    /* on request, or by itself if `reason` is set */
    EVENFS_JOB_FINISHING, /* committed or undone, and tidying up: too late to cancel */
    EVENFS_JOB_DONE,      /* from here on, the job has ended */
    EVENFS_JOB_CANCELLED,
    EVENFS_JOB_ROLLED_BACK, /* it could not go on: see `reason` */
};

#define EVENFS_DRY_RUN 0x1U     /* only report */
#define EVENFS_UNCODED 0x2U     /* send every extent plain */
#define EVENFS_ACCEPT_LOSS 0x4U /* give up absent nodes although they hold the last copies */
#define EVENFS_MULTICAST 0x8U   /* between hosts, use only this bus for as long as it works */
#define EVENFS_UNICAST 0x10U    /* the same; with neither, a job tries both */

/* A job's flags also tell how it sends between hosts. With neither of these, its bus is memory. */
#define EVENFS_USES_MULTICAST 0x100U
#define EVENFS_USES_UNICAST 0x200U
#define EVENFS_BUS_REASON_SHIFT 12
#define EVENFS_BUS_REASON_MASK 0xF000U

enum evenfs_bus_reason {
    EVENFS_BUS_UNDECIDED,
    EVENFS_BUS_ASKED_FOR,
    EVENFS_BUS_NO_GAIN,     /* no packet has several receivers on other hosts */
    EVENFS_BUS_UNAVAILABLE, /* multicast could not be opened */
    EVENFS_BUS_UNDELIVERED, /* multicast did not get through */
    EVENFS_BUS_FASTER,      /* unicast was faster */
    EVENFS_BUS_NOT_SLOWER,  /* multicast was not clearly slower */
};

struct evenfs_job {
    uint64_t id;
    uint32_t kind;  /* enum evenfs_job_kind */
    uint32_t state; /* enum evenfs_job_state */
    uint32_t flags;
    uint32_t nodes_before;
    uint32_t nodes_after;
    uint32_t optimal_divisor; /* the least possible load is 1 / this; 0 if no bound is known */
    uint64_t seats;           /* those that join, leave, are replaced, change zone or catch up */
    uint64_t uncleared_seats; /* of those that left, the ones whose directory was not emptied */
    uint64_t rate;            /* bus bytes a second, or for a scrub checked ones; 0 for no limit */
    uint64_t done_bytes;      /* moved so far; for a scrub, checked so far, over all copies */
    uint64_t total_bytes;
    uint64_t bus_bytes;       /* payload */
    uint64_t checksum_bytes;  /* checksums and packet headers, which travel beside the payload */
    uint64_t plain_extents;   /* sent uncoded because a copy or packet was damaged or absent */
    uint64_t damaged_blocks;  /* bad copies of blocks that have a good copy */
    uint64_t repaired_blocks; /* how many of those were mended */
    uint64_t lost_blocks;     /* blocks with no good copy, or no majority */
    uint64_t milliseconds;
    uint64_t reindex_milliseconds; /* the part spent dropping and renaming copies */
    int64_t ended_at;
    char reason[512];
};

/* Reports. */

enum evenfs_health {
    EVENFS_HEALTH_OK,
    EVENFS_HEALTH_DEGRADED, /* a copy is absent, stale or known to be damaged */
    EVENFS_HEALTH_LOST,     /* some bytes cannot be read */
};

#define EVENFS_STORE_READ_ONLY 0x1U
#define EVENFS_STORE_MINORITY 0x2U    /* opened without a majority: the bytes may be old */
#define EVENFS_STORE_NO_QUORUM 0x4U   /* under half of the nodes are left: writes fail */
#define EVENFS_STORE_UNCLEAN 0x8U     /* writes were in flight at a crash, and await recovery */
#define EVENFS_STORE_FULL 0x10U       /* writes that need more space fail */
#define EVENFS_STORE_REMOTE 0x20U     /* it holds leases on other hosts */
#define EVENFS_STORE_LAPSED 0x40U     /* under half of those are left: reads fail */
#define EVENFS_STORE_SUPERSEDED 0x80U /* another daemon has had the store: all fails, for good */

struct evenfs_status {
    struct evenfs_header header;
    uint8_t store_id[16];
    char name[256];
    uint64_t size;
    uint64_t written_bytes;     /* the size without the holes */
    uint64_t free_bytes;        /* what can still be written */
    uint64_t lost_bytes;        /* found to have no good copy, with every holder present */
    uint64_t unreachable_bytes; /* cannot be read now, but a node that is away may have them */
    uint64_t damaged_blocks;    /* bad copies that were found and not mended */
    uint64_t seats;             /* the occupied seats by which extents are placed now */
    uint32_t founders;
    uint32_t replicas;
    uint32_t extent_size;
    uint32_t health; /* enum evenfs_health */
    uint32_t flags;
    uint32_t node_count;     /* with those that a job is adding or removing */
    struct evenfs_job job;   /* the open job; its kind is NONE if there is none */
    struct evenfs_job last;  /* the last change of layout that ended */
    struct evenfs_job scrub; /* the last scrub that ran to its end */
};

enum evenfs_node_state {
    EVENFS_NODE_OK,
    EVENFS_NODE_STALE,   /* present, and has writes to catch up on */
    EVENFS_NODE_MISSING, /* not found at its path */
    EVENFS_NODE_FAILED,  /* gave an error, and is no longer written to */
    EVENFS_NODE_JOINING,
    EVENFS_NODE_LEAVING,
};

struct evenfs_node {
    struct evenfs_header header;
    uint32_t index; /* in: below node_count; nodes come in order of seat */
    uint32_t seat;
    uint32_t state; /* enum evenfs_node_state */
    uint32_t reserved;
    uint8_t node_id[16];
    uint64_t extents; /* its share of the file */
    uint64_t bytes;
    uint64_t stale_bytes;
    uint64_t free_bytes; /* on its filesystem; 0 if it is absent */
    uint64_t read_errors;
    uint64_t write_errors;
    uint64_t checksum_errors;
    char cause[256]; /* why it is missing, failed or stale */
    char path[EVENFS_PATH_MAX];
};

/* What a node lies on. */
struct evenfs_disk {
    struct evenfs_header header;
    uint32_t index; /* in: as for a node */
    uint32_t reserved;
    uint64_t used_bytes; /* on its filesystem, as df(1) counts them; both are 0 if it is absent */
    uint64_t free_bytes;
};

/* What a node's filesystem was mounted from, on its own host. */
struct evenfs_device {
    struct evenfs_header header;
    uint32_t index; /* in: as for a node */
    uint32_t reserved;
    char name[256]; /* for an absent node, the last since the store was mounted; else empty */
};

enum evenfs_shares {
    EVENFS_SHARES_KEEP, /* in a request only */
    EVENFS_SHARES_EVEN,
    EVENFS_SHARES_SIZE,
};

#define EVENFS_SHARE_WHOLE 1000000

/* All that decides where extents lie. docs/format.md says how. */
struct evenfs_layout {
    struct evenfs_header header;
    uint32_t next;   /* in: 1 for the one that a job is staging, if there is any */
    uint32_t shares; /* enum evenfs_shares */
    uint32_t founders;
    uint32_t replicas;
    uint32_t rezones; /* 1 if nodes have changed hosts, so that the next job will change zones */
    uint32_t reserved;
    uint64_t seats;
    uint64_t room_bytes;        /* how much it can keep in all, before the first disk fills */
    uint64_t fitted_room_bytes; /* about that, were the shares fitted now; 0 if a node is absent */
    struct evenfs_seat {
        int32_t bias;
        uint32_t zone;  /* the lowest seat of its zone, or 0 if it is alone in one */
        uint32_t share; /* of the extents of a large file, out of EVENFS_SHARE_WHOLE */
        uint32_t named; /* 1 if the user chose its zone, which otherwise follows its host */
        char zone_name[EVENFS_ZONE_MAX];
    } seat[EVENFS_NODES_MAX]; /* by its number; those that are vacant are zeroed */
};

/* The process that serves the mount. Ids are as its own namespace has them. */
struct evenfs_daemon {
    struct evenfs_header header;
    uint32_t process;
    uint32_t caller; /* the calling thread, or 0; `process` is valid only if this is its own id */
};

enum evenfs_range_kind {
    EVENFS_RANGES_EXTENTS, /* extent numbers, each extent with `value` written blocks */
    EVENFS_RANGES_LOST,    /* bytes that give EIO: the lost and the unreachable */
};

struct evenfs_range {
    uint64_t start;
    uint64_t end; /* exclusive */
    uint64_t value;
};

/* One page of a list. Ask again from the last range's end, until `count` is 0. */
struct evenfs_ranges {
    struct evenfs_header header;
    uint32_t kind; /* in: enum evenfs_range_kind */
    uint32_t count;
    uint64_t from; /* in */
    struct evenfs_range ranges[EVENFS_RANGES_MAX];
};

/* The latest lines logged since the store was mounted, oldest first. */
struct evenfs_events {
    struct evenfs_header header;
    uint32_t count;
    uint32_t reserved;
    struct evenfs_event {
        int64_t time;
        uint32_t priority; /* as in syslog(3) */
        char text[500];
    } events[EVENFS_EVENTS_MAX];
};

/* Requests. */

/* What a change costs one node, in bytes. */
struct evenfs_traffic {
    uint32_t seat;
    uint32_t joins; /* 1 for a new directory */
    uint64_t sends;
    uint64_t receives;
    uint64_t drops;
    uint64_t needs; /* free space required on its filesystem, by all the nodes that share it */
    uint64_t free_bytes;
};

/*
 * Starts an addition, removal or replacement, and returns once the job is recorded durably. A
 * job that does not fit fails with ENOSPC, but its dry run succeeds with `fits` at 0. On success
 * header.message may hold a warning.
 */
struct evenfs_change {
    struct evenfs_header header;
    uint32_t kind;       /* in: ADD, REMOVE or REPLACE */
    uint32_t flags;      /* in */
    uint64_t rate;       /* in */
    uint64_t seats;      /* in: the seats to remove, or the one to replace */
    uint32_t path_count; /* in: new directories */
    uint32_t fits;
    char
        paths[9216]; /* in: absolute and with no links, or HOST:/PATH; each ending in a zero byte */
    struct evenfs_job job; /* total_bytes will move */
    uint64_t coded_bus_bytes;
    uint64_t uncoded_bus_bytes;
    uint32_t traffic_count;
    uint32_t reserved;
    struct evenfs_traffic traffic[EVENFS_NODES_MAX];
};

/*
 * Starts any change of layout. It is as above, and the kind may also be SET, with no seats or
 * paths, or ZONE, with the seats that are to be in the zone.
 */
struct evenfs_reshape {
    struct evenfs_change change;
    uint32_t replicas;          /* in, for SET: the new number of copies, or 0 */
    uint32_t shares;            /* in, for SET: enum evenfs_shares */
    char zone[EVENFS_ZONE_MAX]; /* in, for ADD and ZONE: empty for none */
    uint32_t refitted;          /* 1 if nodes that stay get shares fitted anew */
    uint32_t reserved;
    uint64_t room_bytes; /* these two are as for the layout that it leads to */
    uint64_t fitted_room_bytes;
};

enum evenfs_action {
    EVENFS_ACTION_PAUSE = 1,
    EVENFS_ACTION_RESUME, /* takes EVENFS_ACCEPT_LOSS */
    EVENFS_ACTION_CANCEL, /* takes EVENFS_ACCEPT_LOSS */
    EVENFS_ACTION_SCRUB,  /* starts one; takes EVENFS_DRY_RUN */
};

/* Acts on the open job, or fails with ESRCH, and returns the job as it then is. */
struct evenfs_control {
    struct evenfs_header header;
    uint32_t action; /* in: enum evenfs_action */
    uint32_t flags;  /* in */
    struct evenfs_job job;
};

/*
 * The same for RESUME or SCRUB, and gives the job this rate from now on. A job that is running can
 * be resumed, so this also changes its rate.
 */
struct evenfs_pace {
    struct evenfs_control control;
    uint64_t rate; /* in: 0 for no limit */
};

/* How fast the open job's done_bytes have grown recently. */
struct evenfs_speed {
    struct evenfs_header header;
    uint64_t id;               /* of the open job, or 0 */
    uint64_t bytes_per_second; /* 0 unless it runs, and has made progress since it last resumed */
};

/*
 * Cheap enough to poll. With id 0: the open job, else the last change of layout, else
 * kind NONE. With the id of a job that a later one of its sort has displaced: ESRCH.
 */
struct evenfs_progress {
    struct evenfs_header header;
    uint64_t id; /* in */
    struct evenfs_job job;
};

/*
 * Looks for the absent nodes at once, and returns when those that are back have rejoined. Fails if
 * a missing node is at its path again, but cannot be let in.
 */
struct evenfs_probe {
    struct evenfs_header header;
};

/* Sets every node's three error counts to 0, durably. */
struct evenfs_clear {
    struct evenfs_header header;
};

#define EVENFS_IOC_STATUS _IOWR(0xEF, 1, struct evenfs_status)
#define EVENFS_IOC_NODE _IOWR(0xEF, 2, struct evenfs_node)
#define EVENFS_IOC_RANGES _IOWR(0xEF, 3, struct evenfs_ranges)
#define EVENFS_IOC_EVENTS _IOWR(0xEF, 4, struct evenfs_events)
#define EVENFS_IOC_PROGRESS _IOWR(0xEF, 5, struct evenfs_progress)
#define EVENFS_IOC_CHANGE _IOWR(0xEF, 6, struct evenfs_change)
#define EVENFS_IOC_CONTROL _IOWR(0xEF, 7, struct evenfs_control)
#define EVENFS_IOC_PROBE _IOWR(0xEF, 8, struct evenfs_probe)
#define EVENFS_IOC_LAYOUT _IOWR(0xEF, 9, struct evenfs_layout)
#define EVENFS_IOC_DISK _IOWR(0xEF, 10, struct evenfs_disk)
#define EVENFS_IOC_RESHAPE _IOWR(0xEF, 11, struct evenfs_reshape)
#define EVENFS_IOC_DAEMON _IOWR(0xEF, 12, struct evenfs_daemon)
#define EVENFS_IOC_DEVICE _IOWR(0xEF, 13, struct evenfs_device)
#define EVENFS_IOC_CLEAR _IOWR(0xEF, 14, struct evenfs_clear)
#define EVENFS_IOC_PACE _IOWR(0xEF, 15, struct evenfs_pace)
#define EVENFS_IOC_SPEED _IOWR(0xEF, 16, struct evenfs_speed)

#endif
