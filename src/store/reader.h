/*
 * Reading a node that has failed, which may have the last good copy of a block. It is attached only
 * when a ballot needs it, and let go at the next tick, so that its disk can always be unmounted.
 */
#ifndef EVENFS_STORE_READER_H
#define EVENFS_STORE_READER_H

#include "store/internal.h"

/*
 * Returns a reference to an absent member's node, or NULL. `standing` gains what that node's own
 * state gives cause to assume of all its copies. The caller holds the gate.
 */
struct node *reader_borrow(struct store *store, unsigned member, unsigned *standing);

/* Whether an absent member is expected to be readable. */
bool reader_is_likely_locked(const struct store *store, unsigned member);

/* Lets go of every absent node. Takes its own locks. */
void reader_release_all(struct store *store);

#endif
