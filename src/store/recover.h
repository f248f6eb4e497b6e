/* Settling the blocks that had writes in flight at a crash, or when their last holder failed. */
#ifndef EVENFS_STORE_RECOVER_H
#define EVENFS_STORE_RECOVER_H

#include "store/repair.h"

/* At a mount: marks as torn or doubted whatever may have been written since the state was saved. */
void recover_take_stock(struct store *store, unsigned format);

/*
 * Locates an extent, and recovers what it can of it first. Fails if it cannot take writes, because
 * none of it has been made durable. The caller holds the gate and the extent's exclusive lock.
 */
int recover_locate(struct store *store, uint32_t extent, struct copies *copies);

/*
 * Recovers the torn blocks that are not known to be unreachable, with repair_extent()'s `flags`.
 * Returns the number of extents that it recovered fully. It takes its own locks.
 */
uint64_t recover_all(struct store *store, unsigned flags);

#endif
