/*
 * Changing one extent on all its holders. The caller holds the gate and the extent's exclusive
 * lock, and the in-flight bit is durable. Each call keeps `copies` up to date.
 */
#ifndef EVENFS_STORE_REPLICATE_H
#define EVENFS_STORE_REPLICATE_H

#include "store/copies.h"

/*
 * Writes one piece of the file, or with `bytes` NULL, zeroes it. A write allocates the extent as
 * needed, but the size is the caller's to set. Part of a block that cannot be read is -EIO.
 */
int replicate_bytes(struct store *store, struct copies *copies, uint64_t offset, size_t length,
                    const uint8_t *bytes);

#endif
