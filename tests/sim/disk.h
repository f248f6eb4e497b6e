/* A simulated filesystem that holds one node's directory. The caller does any locking. */
#ifndef EVENFS_SIM_DISK_H
#define EVENFS_SIM_DISK_H

#include "file.h"

#define DISK_NAME_MAX 64

/* Writes that failed in the background, as Linux's errseq counts them. */
struct failures {
    unsigned count;
    bool unheard; /* nobody has been told of the last */
};

/* Where a new listener starts: after the failures that somebody has been told of. */
static inline unsigned failures_sample(const struct failures *failures)
{
    return failures->count - failures->unheard;
}

/* Returns whether there are any that this listener has not been told of, and tells it. */
static inline bool failures_hear(struct failures *failures, unsigned *heard)
{
    bool news = *heard != failures->count;

    *heard = failures->count;
    failures->unheard = false;
    return news;
}

struct inode {
    bool used;
    bool directory;
    unsigned handles;
    struct failures failures;
    struct file file;
};

struct entry {
    char name[DISK_NAME_MAX]; /* from the root: "subfiles/W_2.000000001" */
    size_t inode;
};

struct names {
    struct entry *entries;
    size_t count;
};

/* A creation has no `from`, and a removal no `to`. It outlives a power cut whole or not at all. */
struct name_change {
    char from[DISK_NAME_MAX];
    char to[DISK_NAME_MAX];
    size_t inode;
};

/* Zeroed, it is an empty directory with endless space. */
struct disk {
    struct inode *inodes;
    size_t inode_count;
    struct names live;
    struct names durable;
    struct name_change *pending; /* oldest first */
    size_t pending_count;
    struct failures failures; /* of all its files */
    bool limited;
    size_t capacity; /* in pages, if limited */
};

/* The copy has no open files. */
struct disk disk_copy(const struct disk *disk);
void disk_free(struct disk *disk);

/* Whether `name` lies directly in `directory`, which may be ".". */
bool disk_is_child(const char *name, const char *directory);
/* NULL if there is none. The pointer lasts until the next creation. */
struct inode *disk_find(const struct disk *disk, const char *name);

/* These return 0 or a negative errno, as the system calls do. */
int disk_create(struct disk *disk, const char *name, bool directory);
int disk_remove(struct disk *disk, const char *name);
int disk_rename(struct disk *disk, const char *from, const char *to);

bool disk_is_named(const struct disk *disk, size_t inode);
size_t disk_free_pages(const struct disk *disk);
/* Shrinks the disk until only so many pages are free. */
void disk_fill(struct disk *disk, size_t free_pages);

/* Makes the names in one directory durable, or with NULL in all. */
void disk_sync_names(struct disk *disk, const char *directory);
void disk_sync(struct disk *disk);
/* Has the file's unsynced pages fail to be written, if it has any. Some sectors may get through. */
void disk_fail_writeback(struct disk *disk, size_t inode, struct random *random);
/* Drops every clean page from the cache. */
void disk_evict(struct disk *disk);
/* Keeps some of what was not synced: all, none, or a mixture that differs from file to file. */
void disk_cut_power(struct disk *disk, struct random *random);

#endif
