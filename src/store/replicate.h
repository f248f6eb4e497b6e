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

/*
 * The same in steps, of which the last may be on another thread. `bytes` is needed only until
 * replicate_begin() returns.
 */
struct write;

int replicate_begin(struct write **result, struct store *store, struct copies *copies,
                    uint64_t offset, size_t length, const uint8_t *bytes);
/*
 * An optional step: carries out on this thread the requests that are worth it. It returns as
 * node_attempt() does.
 */
bool replicate_attempt(struct write *write, void (*rescue)(void *context, struct request *request),
                       void *context);
/* Waits for the holders, records the outcome, and frees the write. */
int replicate_end(struct write *write);

#endif
