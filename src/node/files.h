/*
 * A node's open copies, and the syncing of what was written to them.
 *
 * Linux tells of a failed write only once, and only while the file is open or through a sync of
 * its whole filesystem. So a written file stays open until it is synced, unless the latter can be
 * trusted; and a loss, whoever meets it, stays on record until the next files_sync().
 */
#ifndef EVENFS_NODE_FILES_H
#define EVENFS_NODE_FILES_H

#include "node/request.h"
#include "util/extent_lock.h"

#define FILE_BUCKETS 1024

struct open_file {
    void *file;
    uint32_t extent;

    /* For files.c and files_sync.c. */
    LIST_ENTRY(open_file) in_bucket;
    TAILQ_ENTRY(open_file) in_queue; /* while it has no users */
    unsigned users;
    bool listed; /* else it is closed by its last user */
    uint64_t written;
    uint64_t synced; /* the value of `written` that a sync has covered */
};

struct files {
    const struct node_ops *ops;
    void *directory;
    bool can_sync_all;

    /* These are held from the start of a sync until its result is on record. */
    struct extent_locks sync_locks;
    pthread_mutex_t names_mutex;

    pthread_mutex_t mutex; /* guards the rest; never held across I/O */
    LIST_HEAD(, open_file) buckets[FILE_BUCKETS];
    TAILQ_HEAD(file_queue, open_file) clean, dirty; /* least recently used first */
    unsigned count;
    unsigned limit;
    struct runmap unsynced; /* extents whose open file has been written to */
    struct runmap closed;   /* extents that were written to and closed */
    struct runmap losses;
    uint64_t loss_count;
    bool created; /* some new name is not durable yet */
    bool removed;
    bool removing; /* as `removed`, but a sync of the names has begun */
    bool wary;     /* a sync of the filesystem has failed, so files are synced one by one */
};

void files_init(struct files *files, const struct node_ops *ops);
/* Closes every file, with no care for what was written. None may be in use. */
void files_close_all(struct files *files);
void files_destroy(struct files *files);
void files_set_limit(struct files *files, unsigned count);

/* Takes the extent's file if it is still open, and has not been deleted. Else NULL. */
struct open_file *files_find(struct files *files, uint32_t extent);
/*
 * Takes the file only if it has unsynced writes. It does not check for deletion, which the sync
 * will notice.
 */
struct open_file *files_find_dirty(struct files *files, uint32_t extent);
/* Takes over a file that was just opened. With `keep`, others may find it. */
struct open_file *files_adopt(struct files *files, uint32_t extent, void *handle, bool keep);
/* Whether it is synced, and on a filesystem that is known to have a disk right below it. */
bool files_is_on_disk(struct files *files, const struct open_file *file);
/* With `written`, the next files_sync() covers it. */
void files_release(struct files *files, struct open_file *file, bool written);

/* Lets go of the extent's file, with no care for what was written to it. */
void files_forget(struct files *files, uint32_t extent);
/* Closes the files from extent `start` to before `end` that are idle and need no sync. */
void files_close_clean(struct files *files, uint32_t start, uint32_t end);

/* Notes that a name in `subfiles` was made or removed. It is durable after files_sync_names(). */
void files_note_name(struct files *files, bool removed);
/* Keeps a deleted file from coming back after a power cut, in place of a new one. */
int files_sync_removals(struct files *files);
int files_sync_names(struct files *files);

/* These two return a loss, as request.h defines it, or 0. Only the first makes the file durable. */
uint64_t files_sync_one(struct files *files, struct open_file *file);
uint64_t files_write_out(struct files *files, struct open_file *file);

/* If files_sync() would sync the whole filesystem, lists the extents that this would cover. */
void files_list_bulk(struct files *files, struct runmap *extents);
/*
 * Syncs all that was written, and moves the losses on record into the request's answer. Returns an
 * error only if it is not one file's. Calls take turns.
 */
int files_sync(struct files *files, struct request *request);

#endif
