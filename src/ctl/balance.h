/* What each node holds against what it should, and how full its disk is. */
#ifndef EVENFS_CTL_BALANCE_H
#define EVENFS_CTL_BALANCE_H

#include "ctl/store_info.h"

/* The fullness from which a disk calls for attention. */
#define BALANCE_NEARLY_FULL 0.9

/* The fraction of the written bytes that the node holds, and the one that it should. */
double balance_share(const struct store_info *info, const struct evenfs_node *node);
double balance_target(const struct store_info *info, const struct evenfs_node *node);

/* The largest distance of a seated node's extents from its target, over that target. */
double balance_imbalance(const struct store_info *info);
/* Whether enough is written for the shares to have come near their targets. */
bool balance_is_meaningful(const struct store_info *info);

/* The fraction of the node's filesystem that is used, as df(1) has it. False if it is not known. */
bool balance_fullness(const struct store_info *info, const struct evenfs_node *node,
                      double *fullness);
/* The present node whose disk further writes would fill first, or NULL. */
const struct evenfs_node *balance_first_to_fill(const struct store_info *info);

#endif
