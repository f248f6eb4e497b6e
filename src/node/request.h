/*
 * All that is ever asked of a node. Each request is one round trip, and owns whatever it reads or
 * fills, since a node that has missed its deadline may still be working on it.
 */
#ifndef EVENFS_NODE_REQUEST_H
#define EVENFS_NODE_REQUEST_H

#include <pthread.h>
#include <sys/queue.h>

#include "format/bus.h"
#include "format/records.h"
#include "format/trailer.h"
#include "node/ops.h"

/* How many times a read is tried before its error is believed. */
#define READ_ATTEMPTS 4
/* How many copies one request may delete. */
#define REMOVE_EXTENTS_MAX 65536
/* The length of each slice of a write but the last. */
#define SLICE_BYTES (16 * BLOCK_BYTES)

/* What a node must know to name and use its copies. */
struct node_config {
    struct geometry geometry; /* never changes */
    bool writable;
    unsigned descriptors; /* how many copies it may keep open */
    unsigned seat;        /* in `layout`, or 0 */
    unsigned next_seat;   /* in `next`, which a job is staging, or 0 */
    struct layout layout;
    struct layout next;
    unsigned former_count; /* other layouts by which its copies may be named */
    struct layout former[NAMINGS_MAX];
};

/*
 * Each comment lists the fields that the request takes, and after the arrow those that its answer
 * has beside a code. These numbers and the flags travel between hosts, so changing any takes a new
 * version of the protocol.
 */
enum request_kind {
    /* The directory. Nothing but the first two can be asked before it is attached. */
    REQUEST_RESOLVE,  /* -> data: the canonical form of the node's path */
    REQUEST_ATTACH,   /* -> facts */
    REQUEST_DESCRIBE, /* -> facts; fails if it has vanished, been emptied, or its disk has died */
    REQUEST_INSPECT,  /* -> contents */
    REQUEST_TRACE,    /* -> hardware, facts */
    REQUEST_LOCK,     /* lock, format; -EAGAIN if the holder that is in the way is finishing */
    REQUEST_WIPE,     /* deletes all that evenfs keeps there, durably */

    /* The manifest and the state. */
    REQUEST_READ_RECORDS, /* -> records, and as side_code why its copies could not be used */
    REQUEST_PREPARE,      /* header; makes what was read durable, or -ESTALE if there is newer */
    REQUEST_SAVE,         /* header, data, maybe manifest -> side_code: the manifest's */

    /* One copy. A side_code is a read error that passed. */
    REQUEST_READ,    /* extent, span, maybe marks to verify by -> marks, data; else -EBADMSG */
    REQUEST_MEASURE, /* extent, span -> marks, checksums of what is really there, loss */
    REQUEST_VERIFY,  /* extent -> loss; succeeds if every block is good on the disk */
    REQUEST_WRITE,   /* extent, span, marks, data -> loss, marks as they were */

    /* Many copies. */
    REQUEST_SYNC,   /* -> extents: the loss of each whose writes have failed */
    REQUEST_REMOVE, /* extents -> extents: the errno of each that is still there */
    REQUEST_LIST,   /* -> extents: those that it has a copy of */
    REQUEST_RENAME, /* gives its copies their right names -> extents: how many strays each has */

    /* The exchange. These touch the node's own copies and the packet, and nothing else. */
    REQUEST_ENCODE, /* data: a packet's header -> data: the packet */
    REQUEST_DECODE, /* extent, data: a packet; stores that part -> side_code: the write's error */

    /* Only remote nodes take these. */
    REQUEST_OPEN_BUS, /* bus, and as the route all that take part */
    REQUEST_CLOSE_BUS,
    REQUEST_SPREAD, /* ticket, route, data: keeps it for a WRITE, and passes it on */
    REQUEST_POST,   /* from another server: session, ticket, data */

    REQUEST_NOTE,   /* only local ones: data replaces what the lock's file holds; else -> data */
    REQUEST_DETACH, /* sent by node_close() alone */
};

enum request_flags {
    REQUEST_AFRESH = 1 << 0, /* PREPARE, WRITE: first delete whatever is there; the rest is holes */
    REQUEST_MAY_CREATE = 1 << 1, /* WRITE, DECODE: a missing file is made, with no other entries */
    REQUEST_DURABLY = 1 << 2,    /* WRITE: sync this copy before answering */
    REQUEST_STREAM = 1 << 3,     /* WRITE: it will not be written again soon */
    REQUEST_OLD_MARKS = 1 << 4,  /* WRITE: answer them */
    REQUEST_MARKS_ONLY = 1 << 5, /* MEASURE: read no data; the span may be the whole extent */
    REQUEST_RELOAD = 1 << 6,     /* MEASURE: first forget what is cached of the file */
    REQUEST_FORGET = 1 << 7,     /* MEASURE: leave nothing cached. DESCRIBE: close idle files */
    REQUEST_STRAY = 1 << 8, /* READ, MEASURE, REMOVE: not the copy, but the extent's first stray */
    REQUEST_FOR_WRITING =
        1 << 9, /* READ_RECORDS: fail if it may not be written. TRACE: try flaws */
    REQUEST_KEEP_COPIES = 1 << 10, /* PREPARE: those are not deleted */
    REQUEST_UNCACHED = 1 << 11,    /* READ: the blocks need not stay in the node's cache */
    REQUEST_SLICED = 1 << 12,      /* WRITE: it collects slices, whose tickets follow each other */
};

enum answer_flags {
    ANSWER_OPENED = 1 << 0,  /* the copy is there, and could be opened */
    ANSWER_BEGUN = 1 << 1,   /* it may have changed */
    ANSWER_CREATED = 1 << 2, /* it was missing. PREPARE: `subfiles` was. RENAME: some copy was */
    ANSWER_FOREIGN = 1 << 3, /* SAVE, SYNC: another daemon has saved here, so nothing was */
    ANSWER_UNREACHABLE = 1 << 4, /* with -ETIMEDOUT: it is its host that is silent, not its disk */
};

/* What stands in the way of a directory's becoming a node. */
struct node_contents {
    char foreign[NAME_MAX + 1]; /* an entry that evenfs did not make */
    char own[NAME_MAX + 1];     /* one that it may have */
    int subfiles;               /* 0 if that is an empty directory, -ENOTEMPTY, or an error */
    size_t enclosed;            /* the length of the start of its path that is a node, or 0 */
};

#define NODE_ANCESTORS_MAX 32

/* What a directory lies on. */
struct node_hardware {
    unsigned flaws; /* enum node_flaw */
    unsigned disk_count;
    uint64_t disks[NODE_DISKS_MAX];
    unsigned ancestor_count;
    struct node_ancestor { /* the nearest directory above it on each filesystem */
        uint64_t filesystem;
        size_t path_length;
    } ancestors[NODE_ANCESTORS_MAX];
};

/*
 * A *loss* says that unsynced writes to a copy have failed. Each is a new number. The node tells it
 * to whoever meets it, and once more in the answer to the next SYNC.
 */
static inline int loss_error(uint64_t loss)
{
    return -(int)(loss & UINT8_MAX);
}

/* How other remote nodes reach one. */
struct peer {
    uint64_t session;
    char host[64]; /* in numbers */
    uint16_t port;
    unsigned channel_limit; /* on how many multicast channels it can listen */
    bool here;              /* it is on this host, so what is sent to it crosses no link */
};

#define ROUTE_UNICAST (-1)

/*
 * Where a remote node sends the packet of an ENCODE, or the data of a SPREAD, under the request's
 * ticket. A DECODE or WRITE that has that ticket collects it as its data; or fails with
 * -ENOMSG. Nothing is stored but by that request, so its answer revokes the ticket.
 */
struct route {
    int channel; /* of the bus that is open, or ROUTE_UNICAST */
    unsigned count;
    struct stop {
        unsigned seat;
        struct peer peer;
    } stops[SEAT_MAX];
};

struct answer {
    int code;
    char *cause; /* may say more than the code, or why a stop was not reached; else NULL */
    int side_code;
    unsigned flags;
    uint64_t loss;
    uint64_t *marks;
    uint64_t *checksums;
    struct buffer *data;
    struct runmap extents;
    seat_set delivered; /* the stops of the route that have the data */
    uint64_t sent;      /* bytes that were sent for that */
    struct node_facts facts;
    struct raw_records *records;
    struct node_contents *contents;
    struct node_hardware *hardware;
};

struct request {
    enum request_kind kind;
    unsigned flags;
    uint32_t extent;
    struct span span;
    uint64_t *marks; /* MARK_NONE leaves a block alone */
    struct buffer *data;
    struct runmap extents;
    enum node_lock lock;
    struct slot_header header; /* for LOCK, its format alone */
    struct buffer *manifest;
    uint64_t ticket;
    uint64_t session;
    struct route *route;
    struct bus_setup *bus;
    uint8_t *target; /* for a READ that is attempted: where the blocks go, in place of `data` */

    /* The rest is for src/node. */
    struct answer answer;
    struct node *node; /* that it was sent to; it holds a reference */
    void (*forget_node)(struct node *node);
    void (*rescue)(void *context, struct request *request);
    void *rescue_context;
    atomic_uint references;
    uint64_t sent_at;
    _Atomic uint64_t progress; /* when it was sent, or last made progress */
    atomic_bool abandoned;
    /* Under the node's mutex. */
    TAILQ_ENTRY(request) link;
    pthread_cond_t done;
    bool answered;
    bool ended; /* with an answer or without */
    bool passed_over;
    uint64_t overdue_since;
};

/* Returns one reference. */
struct request *request_new(enum request_kind kind, unsigned flags);
struct request *request_for_copy(enum request_kind kind, unsigned flags, uint32_t extent,
                                 struct span span);
/* Gives it a copy of the marks, one for each block of its span. */
void request_set_marks(struct request *request, const uint64_t *marks);
void request_add_stop(struct request *request, unsigned seat, const struct peer *peer);

static inline bool request_collects(const struct request *request)
{
    return request->ticket != 0 && !request->route;
}

/* Whether it only lets go of a node, and so means nothing to one that was never called. */
static inline bool request_is_parting(const struct request *request)
{
    return request->kind == REQUEST_DETACH ||
           (request->kind == REQUEST_LOCK && request->lock == NODE_LOCK_FINISHING);
}

static inline const char *answer_describe(const struct answer *answer)
{
    return answer->cause ? answer->cause : error_describe(answer->code);
}

struct request *request_hold(struct request *request);
/* Takes NULL. A request that was sent goes on. */
void request_release(struct request *request);

static inline void request_release_at(struct request **request)
{
    request_release(*request);
}

/* For a reference that is released at the end of the enclosing block. */
#define AUTO_REQUEST __attribute__((cleanup(request_release_at)))

/*
 * For whoever serves a long request, after each bounded step: starts its deadline anew. Returns
 * false if nobody waits for the rest.
 */
bool request_step(struct request *request);

#endif
