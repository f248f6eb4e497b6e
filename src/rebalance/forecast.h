/* What a change would cost, and whether it fits. Nothing here waits for a node. */
#ifndef EVENFS_REBALANCE_FORECAST_H
#define EVENFS_REBALANCE_FORECAST_H

#include "rebalance/internal.h"

/*
 * Fills in the answer for `change->job`, which has this seating and these new nodes. Fails if the
 * job must be refused. If it does not fit, the error says so although this succeeds.
 */
int forecast_change(struct store *store, struct evenfs_change *change,
                    const struct seating *seating, const struct candidates *candidates,
                    struct error *error);

#endif
