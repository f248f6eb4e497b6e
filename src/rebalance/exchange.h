/* Carrying out one round of a plan. */
#ifndef EVENFS_REBALANCE_EXCHANGE_H
#define EVENFS_REBALANCE_EXCHANGE_H

#include "rebalance/bus.h"
#include "scheme/plan.h"

/*
 * Delivers whatever the round's extents still need, and adds what that took to the figures of
 * `tally`. Takes its own locks. The new copies count after the next sync. Fails if a receiver that
 * is still present did not get its copy, say for lack of space.
 */
int exchange_round(struct bus *bus, const struct demand *planned, unsigned count,
                   struct evenfs_job *tally, struct error *error);

#endif
