/*
 * Running a scrub. It goes through the extents in order, and is recorded as it does, so it goes on
 * at the next mount. After a crash, it repeats what it did since the store's last checkpoint.
 */
#ifndef EVENFS_REBALANCE_SCRUB_H
#define EVENFS_REBALANCE_SCRUB_H

#include "rebalance/internal.h"

void scrub_begin_locked(struct rebalancer *rebalancer, uint32_t flags, uint64_t rate);
/* Takes up the scrub that the records have open, if there is one. */
void scrub_adopt(struct rebalancer *rebalancer);
/* Gives the scrub's progress to the store, for the next save. No extent may be in progress. */
void scrub_record_locked(struct rebalancer *rebalancer);

/* Whether the scrub would repair, and cannot run because the store is read-only. */
bool scrub_is_barred_locked(const struct rebalancer *rebalancer);
/* Returns whether it did anything. */
bool scrub_step(struct rebalancer *rebalancer);

#endif
