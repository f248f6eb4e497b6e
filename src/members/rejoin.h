/* Letting a node in, at a mount or when it comes back to a mounted store. */
#ifndef EVENFS_MEMBERS_REJOIN_H
#define EVENFS_MEMBERS_REJOIN_H

#include "members/presence.h"

/*
 * Turns an absent member's locked node into an arrival, and takes over the reference. `prepared` is
 * the answer to its PREPARE, or NULL if the store is read-only. If that failed, the node is closed.
 */
void rejoin_receive_locked(struct members *members, unsigned member, struct node *node,
                           const struct records *records, enum trust trust,
                           const struct answer *prepared);

/* Closes whatever node is being probed, waits as an arrival, or is lent to readers. */
void rejoin_dismiss_locked(struct members *members, unsigned member);

#endif
