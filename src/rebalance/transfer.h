/* Running a change of nodes: collect its demands, plan, exchange, and again until nothing is left.
 */
#ifndef EVENFS_REBALANCE_TRANSFER_H
#define EVENFS_REBALANCE_TRANSFER_H

#include "rebalance/internal.h"

/* Returns whether it did anything. */
bool transfer_step(struct rebalancer *rebalancer);

/* Whether the job is decided, but cannot let a node go yet. The job has the reason. */
bool transfer_is_held_up_locked(const struct rebalancer *rebalancer);

#endif
