/* Taking bytes out of the file. Locks and in-flight bits are as for replicate.h. */
#ifndef EVENFS_STORE_TRIM_H
#define EVENFS_STORE_TRIM_H

#include "store/copies.h"

/* Frees the extents from `start` to before `end`: durably in the map first, then their files. */
int trim_free(struct store *store, uint32_t start, uint32_t end);

/* Frees an allocated extent if all its blocks are holes. */
int trim_free_if_empty(struct store *store, struct copies *copies);

/* Zeroes a range within one allocated extent, and frees the extent if nothing is left of it. */
int trim_zero(struct store *store, struct copies *copies, uint64_t offset, uint64_t end);

#endif
