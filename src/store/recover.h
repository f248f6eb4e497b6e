/* Settling the extents that had writes in flight at a crash, or when their last holder failed. */
#ifndef EVENFS_STORE_RECOVER_H
#define EVENFS_STORE_RECOVER_H

#include "store/copies.h"

/*
 * Locates an extent, and recovers it first if it is torn. Fails if it stays torn. The caller holds
 * the gate and the extent's exclusive lock.
 */
int recover_locate(struct store *store, uint32_t extent, struct copies *copies);

/* Recovers every torn extent that has a current holder, and returns how many. Takes the locks. */
uint64_t recover_all(struct store *store);

#endif
