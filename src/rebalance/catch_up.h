/*
 * Catching up: a pass over the extents in which a present holder lacks something, or of which some
 * block may be in reach again. Each is repaired, so only the blocks that differ are sent.
 */
#ifndef EVENFS_REBALANCE_CATCH_UP_H
#define EVENFS_REBALANCE_CATCH_UP_H

#include "rebalance/internal.h"

/* Opens the job if a present node may have something to catch up on. */
void catch_up_notice_locked(struct rebalancer *rebalancer);
/*
 * Resumes a catch-up that the user has paused, if it has unreachable blocks to look at again. It is
 * for a job that waits for those blocks.
 */
void catch_up_insist_locked(struct rebalancer *rebalancer);
/* Returns whether it did anything. */
bool catch_up_step(struct rebalancer *rebalancer);

#endif
