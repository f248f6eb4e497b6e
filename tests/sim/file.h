/* A simulated file: what a reader sees, what is safe, and the changes that lie between the two. */
#ifndef EVENFS_SIM_FILE_H
#define EVENFS_SIM_FILE_H

#include "content.h"
#include "random.h"

/* Which unsynced changes outlive a power cut. */
struct luck {
    struct random *random;
    unsigned percent; /* the chance of each */
};

struct change {
    enum {
        CHANGE_PAGE, /* page number `at` became `page`, or a hole */
        CHANGE_GROW, /* a write moved the end to `at` */
        CHANGE_CUT,  /* the file was resized to `at` */
    } kind;
    uint64_t at;
    struct page *page;
};

/* Zeroed, it is an empty file. */
struct file {
    struct content live;
    struct content durable;
    struct change *pending; /* oldest first */
    size_t pending_count;
    bool deceptive; /* `live` may have pages that failed to be written */
};

struct file file_copy(const struct file *file);
void file_free(struct file *file);

/* These two take no more than `room` new pages, and stop with -ENOSPC where that runs out. */
int file_write(struct file *file, const void *buffer, size_t length, uint64_t offset, size_t room);
int file_reserve(struct file *file, uint64_t length, size_t room);
void file_punch(struct file *file, uint64_t offset, uint64_t length);
void file_resize(struct file *file, uint64_t length);

void file_sync(struct file *file);
/* As on Linux, pages that failed to be written still read back, but no later sync saves them. */
void file_fail_sync(struct file *file, struct luck luck);
/* Drops the clean pages between two offsets from the cache, which shows what the disk has. */
void file_evict(struct file *file, uint64_t start, uint64_t end);
/* Keeps each version of each sector, each punch and each change of length, or not, by luck. */
void file_cut_power(struct file *file, struct luck luck);

#endif
