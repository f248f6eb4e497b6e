/* Running a change of layout: collect its demands, plan and exchange, until nothing is left. */
#ifndef EVENFS_REBALANCE_TRANSFER_H
#define EVENFS_REBALANCE_TRANSFER_H

#include "rebalance/internal.h"

/* The caller has the turn. Returns whether it did anything. */
bool transfer_step(struct rebalancer *rebalancer);

/* Whether the job is decided, but cannot let a node go yet. The job has the reason. */
bool transfer_is_held_up_locked(const struct rebalancer *rebalancer);

#endif
