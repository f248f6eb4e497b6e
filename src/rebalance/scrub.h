/* Running a scrub. It is not recorded, so one that an unmount cuts short is simply started again.
 */
#ifndef EVENFS_REBALANCE_SCRUB_H
#define EVENFS_REBALANCE_SCRUB_H

#include "rebalance/internal.h"

void scrub_begin_locked(struct rebalancer *rebalancer, uint32_t flags);
/* Returns whether it did anything. */
bool scrub_step(struct rebalancer *rebalancer);

#endif
