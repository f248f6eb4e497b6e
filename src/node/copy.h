/*
 * One node's copy of one extent: a file under subfiles/ that holds the data and then the trailer. A
 * `struct copy` belongs to one thread, and borrows its file from files.h until it is closed.
 */
#ifndef EVENFS_NODE_COPY_H
#define EVENFS_NODE_COPY_H

#include "node/site.h"

struct copy {
    struct site *site;
    uint32_t extent;
    struct open_file *open; /* NULL unless it is open */
    bool written;
    bool blank;    /* just created, so there is nothing to punch */
    bool uncached; /* its blocks, unlike its trailer, are read past the cache */
};

/*
 * Something that is not a regular file counts as no file. NODE_OPEN_CREATE replaces whatever there
 * is with a copy that has no trailer, so all its blocks are unreadable until they are written.
 */
int copy_open(struct copy *copy, struct site *site, uint32_t extent, enum node_open mode);
/* A quicker way, for a copy with unsynced writes. Returns false for any other. */
bool copy_open_dirty(struct copy *copy, struct site *site, uint32_t extent);
/* For reading the extent's first stray. */
int copy_open_stray(struct copy *copy, struct site *site, uint32_t extent);
/* What was written is durable after the next files_sync(). Closing a copy twice is harmless. */
void copy_close(struct copy *copy);

/* A copy that is closed at the end of the enclosing block. */
#define COPY(name) ON_EXIT(copy_close) struct copy name = {0}

/* Fills every mark even if it fails, with MARK_UNREADABLE where it must. */
int copy_read_marks(struct copy *copy, struct span span, uint64_t *marks);
/* Reads the blocks that `marks` describe. -EBADMSG if one has no mark, or fails its checksum. */
int copy_read(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data);
/* The same, except that `data` stays as it is where the blocks are holes. */
int copy_read_data(struct copy *copy, struct span span, const uint64_t *marks, uint8_t *data);
/*
 * Checksums what the blocks really hold, whatever their marks say; MARK_UNREADABLE where the disk
 * keeps giving an error. Returns the first error, even one that passed.
 */
int copy_measure(struct copy *copy, struct span span, const uint64_t *marks, uint64_t *checksums);

/* Writes data or punches holes as `marks` say, then the marks. MARK_NONE leaves a block alone. */
int copy_write(struct copy *copy, struct span span, const uint64_t *marks, const uint8_t *data);
/* Gives the file its full length, although some of its entries were never written. */
int copy_lengthen(struct copy *copy);
/* If the span ends the extent, the hint covers the trailer too. */
void copy_hint(struct copy *copy, enum node_hint hint, struct span span);

#endif
