/*
 * A node's open copies, and the syncing of what was written to them.
 *
 * Linux tells of a failed write only once, and only while the file is open or through a sync of
 * its whole filesystem. So a written file stays open until it is synced, unless the latter can be
 * trusted; and a failure, whoever meets it, stays on record until the store has collected it.
 */
#ifndef EVENFS_NODE_FILES_H
#define EVENFS_NODE_FILES_H

#include <pthread.h>
#include <stdbool.h>

#include "util/runmap.h"

struct node;

struct files {
    pthread_mutex_t sync_mutex; /* one sync at a time, from its start until it is on record */
    pthread_mutex_t mutex;      /* guards the rest */
    struct file_slot *slots;
    unsigned slot_count;
    struct runmap dirty;    /* extents whose slot has been written to */
    struct runmap closed;   /* extents that were written to and closed */
    struct runmap failures; /* for each extent whose sync has failed, the errno */
    bool created;           /* names that are not durable yet */
    bool removed;
    bool removing; /* as `removed`, for those that a sync has begun on */
    bool wary;     /* a sync of the filesystem has failed, so each file is asked for itself */
};

/* One user's hold on an open file. */
struct file_use {
    struct node *node;
    uint32_t extent;
    void *file;
    bool cached;
    bool written;
};

void files_init(struct files *files);
void files_destroy(struct node *node);
/* Up to `count` files stay open between uses. None may be in use meanwhile. */
void files_set_limit(struct node *node, unsigned count);

/* Takes the extent's file if it is still open, and has not been deleted. */
bool files_find(struct file_use *use, struct node *node, uint32_t extent);
/* Keeps a file that was just opened, if there is room. */
void files_keep(struct file_use *use);
/* Has the next files_sync() cover the file. Releasing one that was written does that too. */
void files_note_written(struct file_use *use);
void files_release(struct file_use *use);

/* Closes the extent's file, with no care for what was written to it. */
void files_forget(struct node *node, uint32_t extent);
/* Closes those from `start` to before `end` that need no sync. */
void files_close_clean(struct node *node, uint32_t start, uint32_t end);

void files_note_name(struct node *node, bool removed);
/* Keeps a deleted file from coming back after a power cut, in place of a new one. */
int files_sync_removals(struct node *node);
int files_sync_names(struct node *node);

/* Syncs one file and its name, or has the next reads of it come from the disk. */
int files_sync_one(struct file_use *use);
int files_reload(struct file_use *use);
/* Takes a failure of one of those off the record, once the store has booked it. */
void files_dismiss_failure(struct node *node, uint32_t extent);

bool files_need_sync(struct node *node);
/*
 * Syncs all that was written, and moves the failures on record into the empty map `failures`.
 * Returns an error only if it is not one file's.
 */
int files_sync(struct node *node, struct runmap *failures);

#endif
