/* When a job's next piece of work may start. Whoever waits here has nothing locked. */
#ifndef EVENFS_REBALANCE_THROTTLE_H
#define EVENFS_REBALANCE_THROTTLE_H

#include "rebalance/internal.h"

/* One worker's piece of work: a round of a change, or an extent of a catch-up or a scrub. */
struct piece {
    uint64_t started;
    uint64_t requests;
};

/* Runs `work` for one step: on all the workers, or on one while the file is in use. */
void throttle_run(struct rebalancer *rebalancer, pool_task_fn *work, void *context);

/*
 * Reserves the time that `bytes` take at `rate`, and returns when it ends. A rate of 0 is no limit.
 */
uint64_t throttle_book_bus(struct rebalancer *rebalancer, uint64_t bytes, uint64_t rate);

/* Waits for the time, and for any rest that is owed. Returns false if the step must end first. */
bool throttle_begin(struct rebalancer *rebalancer, uint64_t time, struct piece *piece);
/* Returns whether the worker should go on to another piece in this step. */
bool throttle_end(struct rebalancer *rebalancer, const struct piece *piece);

#endif
