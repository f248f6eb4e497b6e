/* Deciding that a node is late, and ending the waits for it. The caller holds the node's mutex. */
#ifndef EVENFS_NODE_DEADLINES_H
#define EVENFS_NODE_DEADLINES_H

#include "node/internal.h"

/* Makes the node late if any request is. Otherwise returns when to look again. */
uint64_t deadlines_check_locked(struct node *node);
/* Ends every wait for it. The requests themselves go on. */
void deadlines_abandon_all_locked(struct node *node);

#endif
