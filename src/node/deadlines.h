/* Waiting for answers, and deciding that a node is slow or late. These are called with its mutex.
 */
#ifndef EVENFS_NODE_DEADLINES_H
#define EVENFS_NODE_DEADLINES_H

#include "node/internal.h"

/* Makes the node late if any request is. Otherwise returns when to look again. */
uint64_t deadlines_check_locked(struct node *node);
/* Ends every wait for it. The requests themselves go on. */
void deadlines_abandon_all_locked(struct node *node);

#endif
