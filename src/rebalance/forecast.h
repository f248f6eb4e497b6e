/* What a job would cost, from the planner that would run it. Nothing is changed. */
#ifndef EVENFS_REBALANCE_FORECAST_H
#define EVENFS_REBALANCE_FORECAST_H

#include "store/internal.h"

/*
 * Fills in the figures of `change`, whose job describes the change to be made with the new `nodes`.
 * Fails if the job would be unsafe. If it would not fit, `fits` is 0 and the error says where.
 */
int forecast_change(struct store *store, struct evenfs_change *change, struct node *const *nodes,
                    struct error *error);

#endif
