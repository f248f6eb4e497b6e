/*
 * One node's copy of one extent: a file under subfiles/ that holds the data and then the trailer.
 * The caller holds the extent's lock, which keeps its name and contents still.
 */
#ifndef EVENFS_NODE_COPY_H
#define EVENFS_NODE_COPY_H

#include "node/node.h"

/* The most blocks that one call reads or writes. */
#define SPAN_BLOCKS_MAX 256U

/* Consecutive blocks of one extent. */
struct span {
    unsigned first;
    unsigned count;
};

struct copy {
    struct node *node;
    uint32_t extent;
    void *file;
    bool cached;
    bool blank; /* just created, so there is nothing to punch */
};

/* No copy may be in use meanwhile. Up to `cache_size` stay open between uses. */
void copy_configure(struct node *node, const struct geometry *geometry, bool writable,
                    unsigned cache_size);

/* Opens the copy if that needs no name, because it is still open from before. */
bool copy_reopen(struct copy *copy, struct node *node, uint32_t extent);
/* A copy that is created has no trailer, so all its blocks are unreadable until written. */
int copy_open(struct copy *copy, struct node *node, uint32_t extent, const char *name,
              enum node_open mode);
void copy_close(struct copy *copy);

void copy_forget(struct node *node, uint32_t extent);
void copy_forget_all(struct node *node);

/* Fills every mark even if it fails, with MARK_UNREADABLE where it must. */
int copy_read_marks(struct copy *copy, struct span span, uint64_t *marks);
/* Reads the blocks that `marks` describe. -EBADMSG if one is lost or fails its checksum. */
int copy_read(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data);
/*
 * Checksums what the blocks really hold, whatever their marks say; MARK_UNREADABLE where the disk
 * gives an error, which is also returned. `scratch` has room for the span.
 */
int copy_measure(struct copy *copy, struct span span, const uint64_t *marks, uint64_t *checksums,
                 uint8_t *scratch);

/* Writes data or punches holes as `marks` say, then the marks. A lost block keeps its bytes. */
int copy_write(struct copy *copy, struct span span, const uint64_t *marks, const uint8_t *data);
int copy_sync(struct copy *copy);
/* A span that ends the extent takes the trailer with it. */
void copy_hint(struct copy *copy, enum node_hint hint, struct span span);

/* Starts writing to the disk the largest aligned span that a written one has just completed. */
void copy_write_behind(struct copy *copy, struct span written);

/* Names. They are durable after copy_sync_names(). */

typedef int copy_entry_fn(void *context, const char *name, uint32_t extent);

/* Skips files that are not named like a copy. */
int copy_list(struct node *node, copy_entry_fn *each, void *context);
/* Succeeds if there is no such file. */
int copy_remove(struct node *node, uint32_t extent, const char *name);
int copy_rename(struct node *node, const char *from, const char *to);
int copy_sync_names(struct node *node);

#endif
