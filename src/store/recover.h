/* Settling the blocks that had writes in flight at a crash, or when their last holder failed. */
#ifndef EVENFS_STORE_RECOVER_H
#define EVENFS_STORE_RECOVER_H

#include "store/repair.h"

/* Brings a state that was just read up to date with whatever may have happened since its save. */
void recover_take_stock(struct store *store, unsigned format);

/*
 * Locates an extent, and recovers what it can of it first. Fails if it cannot take writes, because
 * none of it has been made durable. The caller holds the gate and the extent's exclusive lock.
 */
int recover_locate(struct store *store, uint32_t extent, struct copies *copies);

/*
 * Recovers the torn blocks that are not known to be unreachable, with repair_extent()'s `flags`.
 * Returns in how many extents that left none. Takes its own locks.
 */
uint64_t recover_all(struct store *store, unsigned flags);

#endif
