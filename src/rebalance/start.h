/* Checking a request for a change of layout, and starting it. */
#ifndef EVENFS_REBALANCE_START_H
#define EVENFS_REBALANCE_START_H

#include "rebalance/internal.h"

/* The caller has the turn, and no other job is open. On success the error may hold a warning. */
int start_change(struct rebalancer *rebalancer, struct evenfs_reshape *request,
                 struct error *error);

#endif
