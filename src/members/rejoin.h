/* Letting a node in, at a mount or when it comes back to a mounted store. */
#ifndef EVENFS_MEMBERS_REJOIN_H
#define EVENFS_MEMBERS_REJOIN_H

#include "members/presence.h"

/*
 * Makes an arrival of an absent member's locked node, given the answer to a PREPARE, or NULL in a
 * store that is not writable. If that has failed, it closes the node instead.
 */
void rejoin_receive_locked(struct members *members, unsigned member, struct node *node,
                           const struct records *records, enum trust trust,
                           const struct answer *prepared);

/* Closes whatever node is being probed, waits as an arrival, or is lent to readers. */
void rejoin_dismiss_locked(struct members *members, unsigned member);

#endif
