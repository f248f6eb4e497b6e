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
    struct file_use use; /* its file is NULL unless it is open */
    bool blank;          /* just created, so there is nothing to punch */
};

/* Opens the copy if that needs no name, because it is still open from before. */
bool copy_reopen(struct copy *copy, struct node *node, uint32_t extent);
/*
 * A copy that is created has no trailer, so all its blocks are unreadable until written. Something
 * that is not a regular file counts as no file.
 */
int copy_open(struct copy *copy, struct node *node, uint32_t extent, const char *name,
              enum node_open mode);
/* For reading a file that is not the one that the node keeps for the extent. */
int copy_open_stray(struct copy *copy, struct node *node, uint32_t extent, const char *name);
/* What was written is durable after the node's next files_sync(). */
void copy_close(struct copy *copy);

/* Fills every mark even if it fails, with MARK_UNREADABLE where it must. */
int copy_read_marks(struct copy *copy, struct span span, uint64_t *marks);
/* Reads the blocks that `marks` describe. -EBADMSG if one has no mark, or fails its checksum. */
int copy_read(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data);
/*
 * Checksums what the blocks really hold, whatever their marks say; MARK_UNREADABLE where the disk
 * keeps giving an error. Returns the first error, even one that passed.
 * `scratch` has room for the span.
 */
int copy_measure(struct copy *copy, struct span span, const uint64_t *marks, uint64_t *checksums,
                 uint8_t *scratch);

/* Writes data or punches holes as `marks` say, then the marks. MARK_NONE leaves a block alone. */
int copy_write(struct copy *copy, struct span span, const uint64_t *marks, const uint8_t *data);
/* Gives the file its full length, although some of its entries were never written. */
int copy_lengthen(struct copy *copy);
/* A span that ends the extent takes the trailer with it. */
void copy_hint(struct copy *copy, enum node_hint hint, struct span span);

/* Starts writing to the disk the largest aligned span that a written one has just completed. */
void copy_write_behind(struct copy *copy, struct span written);

/* Names. They are durable after files_sync_names(). */

typedef int copy_entry_fn(void *context, const char *name, uint32_t extent);

/* Skips files that are not named like a copy. */
int copy_list(struct node *node, copy_entry_fn *each, void *context);
/* Succeeds if there is no such file. Call files_forget() first if it may be open. */
int copy_remove(struct node *node, const char *name);
int copy_rename(struct node *node, const char *from, const char *to);

#endif
