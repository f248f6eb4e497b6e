/*
 * Changing one extent on all its holders. The caller holds the gate and the extent's exclusive
 * lock, and the in-flight bit is durable. Each call keeps `copies` up to date.
 */
#ifndef EVENFS_STORE_PUT_H
#define EVENFS_STORE_PUT_H

#include "store/copies.h"

/*
 * Writes one piece of the file, or with `bytes` NULL, zeroes it. A write allocates the extent and
 * extends the file as needed. Part of a block that cannot be read is -EIO.
 */
int put_bytes(struct store *store, struct copies *copies, uint64_t offset, size_t length,
              const uint8_t *bytes);

/* Marks one block as lost on every copy. */
int put_lost(struct store *store, struct copies *copies, unsigned block);

/*
 * Books a change that went to each holder with the given result. Those that it did not reach have
 * missed it. If it reached no current holder, the extent is torn instead and this returns false.
 */
bool put_settle_locked(struct store *store, struct copies *copies, const int *results);

#endif
