/*
 * What a copy's trailer says about each block. In memory and on the bus a block has a *mark*: one
 * of the values below, or the checksum of its data. On disk it has an *entry*: the mark, masked
 * with a key made from the store's id and the block's number in the file.
 */
#ifndef EVENFS_FORMAT_TRAILER_H
#define EVENFS_FORMAT_TRAILER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BLOCK_BYTES ((size_t)4096)
#define EXTENT_SIZE_MIN (UINT32_C(64) << 10)
#define EXTENT_SIZE_MAX (UINT32_C(64) << 20)

/* Consecutive blocks of one extent. */
struct span {
    unsigned first;
    unsigned count;
};

/* The most blocks that are read, checked or written in one piece. */
#define SPAN_BLOCKS_MAX 256U

enum {
    MARK_HOLE,
    MARK_NONE,       /* no version of the block; only format 1 has put this into trailers */
    MARK_UNREADABLE, /* the entry is zeroed, cut off or gave an error; it is stored as zero */
    MARK_FIRST_CHECKSUM,
};

/* What all the copies of one store have in common. */
struct geometry {
    uint32_t extent_size;
    uint32_t extent_blocks;
    uint64_t salt;
    uint64_t zeros_mark; /* the checksum of a block of zeros */
};

static inline bool mark_has_data(uint64_t mark)
{
    return mark >= MARK_FIRST_CHECKSUM;
}

/* Where a copy ends: its data, then an entry for each block. */
static inline uint64_t trailer_copy_length(const struct geometry *geometry)
{
    return geometry->extent_size + geometry->extent_blocks * sizeof(uint64_t);
}

/* What a copy takes on disk beyond its written blocks. */
static inline uint64_t trailer_size_on_disk(const struct geometry *geometry)
{
    return (geometry->extent_blocks * sizeof(uint64_t) + BLOCK_BYTES - 1) / BLOCK_BYTES *
           BLOCK_BYTES;
}

/* The longest piece from block `first` on. */
static inline struct span trailer_span_from(const struct geometry *geometry, unsigned first)
{
    const unsigned left = geometry->extent_blocks - first;

    return (struct span){first, left < SPAN_BLOCKS_MAX ? left : SPAN_BLOCKS_MAX};
}

/* Each piece of an extent. */
#define SPAN_FOREACH(each, geometry)                                                               \
    for (struct span each = trailer_span_from(geometry, 0); (each).count > 0;                      \
         (each) = trailer_span_from(geometry, (each).first + (each).count))

bool trailer_extent_size_is_valid(uint64_t size);
struct geometry trailer_geometry(const uint8_t store_id[16], uint32_t extent_size);
struct geometry trailer_geometry_of_salt(uint64_t salt, uint32_t extent_size);

uint64_t trailer_checksum(const void *block);
unsigned trailer_count_data(const uint64_t *marks, unsigned count);

/* Convert between marks and entries; `block` is the first one's number in the file. */
void trailer_encode(const struct geometry *geometry, uint64_t block, const uint64_t *marks,
                    unsigned count, uint64_t *entries);
void trailer_decode(const struct geometry *geometry, uint64_t block, const uint64_t *entries,
                    unsigned count, uint64_t *marks);

#endif
