/*
 * The replicated file. Between store_open() and store_close(), any call may come from any thread,
 * and takes its own locks. A change is sure to be durable only after a sync or store_close(),
 * unless its call says otherwise. A call that fails returns a negative errno.
 */
#ifndef EVENFS_STORE_STORE_H
#define EVENFS_STORE_STORE_H

#include <limits.h>
#include <stdbool.h>

#include "evenfs_ioctl.h"
#include "format/attributes.h"
#include "node/node.h"
#include "scheme/placement.h"
#include "util/log.h"

/* How many pieces of the file may be read at once ahead of a sequential reader. */
#define STORE_READS_AHEAD 16

struct store;

/* What a store runs on. */
struct store_host {
    struct node_host nodes; /* its pool and its watchdog are the store's to set */
    bool threadless;        /* the caller does all the work, in order, and nothing takes time */
    log_sink_fn *log;       /* for each failure, repair, job and warning; may be NULL */
    void *log_context;
};

struct store_recipe {
    unsigned replicas;    /* 0: three, or two on two directories */
    uint64_t extent_size; /* 0: chosen from the size */
    uint64_t size;
    bool by_size;     /* fit the shares to the disks */
    const char *name; /* NULL: "data" */
    uint32_t mode;    /* the file's permission bits */
    uint32_t uid;
    uint32_t gid;
};

/* Makes a store, durably, seating the directories in order. A failure leaves them as they were. */
int store_create(const struct store_host *host, const struct store_recipe *recipe,
                 const char *const *paths, unsigned count, struct error *error);

enum store_access {
    STORE_READ_WRITE,
    STORE_READ_ONLY, /* writes nothing, and shares the store with other readers only */
    STORE_INSPECT,   /* as read-only, but takes no lock: good for the reports alone */
};

struct store_options {
    enum store_access access;
    bool degraded;    /* write without a majority, or with all the holders of some extent missing */
    seat_set discard; /* disbelieve these nodes, and resync them from the rest */
    const char *mount_point; /* canonical, or NULL: no node may lie under it or around it */
    unsigned descriptors;    /* how many backing files may be kept open; 0 for a modest number */
};

/*
 * Finds the nodes from any of `paths`, and recovers from a crash. Fails with -EBUSY if the store
 * is in use. Warnings go to the log. Threads start here, so fork first.
 */
int store_open(struct store **result, const struct store_host *host,
               const struct store_options *options, const char *const *paths, unsigned count,
               struct error *error);

/* Says that store_close() is coming, so that the next store_open() waits instead of failing. */
void store_announce_close(struct store *store);

/* Makes everything durable and clean, and frees the store even if that fails. */
int store_close(struct store *store);

/* The file. Changes fail with -EROFS without a quorum, and with -EFBIG past the last extent. */

/* Returns the bytes read, which fall short only at the end of the file. All are verified. */
ssize_t store_read(struct store *store, void *buffer, size_t length, uint64_t offset);
/*
 * Returns the bytes written, which fall short if an error stops it part way. Each block of the
 * rest is old or new, the same on every copy, and the file has not grown over it.
 */
ssize_t store_write(struct store *store, const void *buffer, size_t length, uint64_t offset);

/*
 * Handing a request to a node's thread and back costs more than a cached disk does. So the two
 * calls below may do the disk's work on the caller's thread. If the disk hangs, another thread
 * finishes the call and gives its result to `resume`. The caller's thread then returns
 * STORE_LEFT_BEHIND whenever the disk lets it, when the store may be gone. Its buffer must last
 * until then.
 */
struct store_takeover {
    void (*resume)(struct store_takeover *takeover, ssize_t result);
};

#define STORE_LEFT_BEHIND INT_MIN

/* As store_read(). Anything out of the ordinary gives -EAGAIN; call store_read() then. */
ssize_t store_read_here(struct store *store, void *buffer, size_t length, uint64_t offset,
                        struct store_takeover *takeover);
/* As store_write(). */
ssize_t store_write_here(struct store *store, const void *buffer, size_t length, uint64_t offset,
                         struct store_takeover *takeover);

int store_truncate(struct store *store, uint64_t size);
/* Truncates only if that makes the file longer. */
int store_extend(struct store *store, uint64_t size);
/* The range reads as zeros, and its whole blocks become holes. The size stays. */
int store_punch(struct store *store, uint64_t offset, uint64_t length);
/* As lseek(2) with SEEK_DATA or SEEK_HOLE. What cannot be read counts as data. */
int64_t store_seek(struct store *store, uint64_t offset, int whence);

/* How much of the store's record of lost writes one user has heard. */
struct store_cursor {
    _Atomic uint64_t heard;
    uint64_t start; /* the losses from before it began */
};

/* Skips the losses that were already reported to someone, as a new descriptor does on Linux. */
void store_cursor_init(struct store *store, struct store_cursor *cursor);
/*
 * Returns once every change that finished before the call is durable on every current holder.
 * Fails with -EIO, once for each cursor, if writes were lost since the cursor last heard.
 */
int store_sync(struct store *store, struct store_cursor *cursor);
/*
 * The same, but it fails only for losses since the cursor began, and leaves them for store_sync()
 * to report again.
 */
int store_flush(struct store *store, const struct store_cursor *cursor);

struct store_stat {
    struct store_attributes attributes;
    uint64_t size;
    uint64_t written_bytes;
};

enum store_attribute {
    STORE_SET_MODE = 1,
    STORE_SET_UID = 2,
    STORE_SET_GID = 4,
    STORE_SET_ATIME = 8,
    STORE_SET_MTIME = 16,
};

const char *store_file_name(const struct store *store);
void store_stat(struct store *store, struct store_stat *stat);
/* Sets the attributes that `which` names, and the change time. */
int store_set_attributes(struct store *store, const struct store_attributes *attributes,
                         unsigned which);
/*
 * False while its leases have lapsed, and for good once another daemon has had the store. Reads
 * fail then, and what was read earlier must not be served from a cache.
 */
bool store_is_ours(struct store *store);
/* True once for each time that it has ceased to be ours, however briefly it had been. */
bool store_take_lapse(struct store *store);
/*
 * Whether bytes that a caller may have cached have ceased to be the file's since the last call: a
 * copy that verifies has been outvoted, a write lost, or a torn block settled after it was read.
 */
bool store_take_correction(struct store *store);
/*
 * For when its leases have lapsed: has the calls under way end within moments, by dropping the
 * nodes that keep them waiting.
 */
void store_hurry(struct store *store);
/* Whether it has nodes on other hosts, and so leases that can lapse. A job may change that. */
bool store_is_leased(struct store *store);
/* Whether a torn block with no copy that verifies has been read as it is. The log says where. */
bool store_has_met_unverified(struct store *store);
/* How many more bytes can be written before the first disk fills. */
uint64_t store_free_bytes(struct store *store);

/*
 * Upkeep, to be called about once a second by one thread; it counts calls, not time. It syncs
 * what has waited, clears in-flight bits, and notices nodes that have vanished or come back.
 */
void store_tick(struct store *store);

/* Zeroes the nodes' error counts, durably. Damage that is not repaired stays on record. */
int store_clear_errors(struct store *store);

/*
 * Reports. They leave the ioctl's header alone, and wait for no slow node. The status has the jobs
 * as they were last recorded, and so never a catch-up.
 */

void store_report_status(struct store *store, struct evenfs_status *status);
int store_report_node(struct store *store, struct evenfs_node *node);
int store_report_disk(struct store *store, struct evenfs_disk *disk);
int store_report_device(struct store *store, struct evenfs_device *device);
void store_report_layout(struct store *store, struct evenfs_layout *report);
int store_report_ranges(struct store *store, struct evenfs_ranges *ranges);
void store_report_events(struct store *store, struct evenfs_events *events);

#endif
