/*
 * Deciding that a copy which no layout wants can go. It can once a seated holder has all that it
 * has, durably and just verified. A seated holder that lacks something is repaired from it first.
 */
#ifndef EVENFS_STORE_RETIRE_H
#define EVENFS_STORE_RETIRE_H

#include "store/copies.h"

/*
 * Returns how many blocks would be given up with the member's surplus copy, or with its file that
 * is called `stray`. Locks are as for repair.h.
 */
uint64_t retire_count_last_blocks(struct store *store, struct copies *copies, unsigned member,
                                  const char *stray);

/* The same for all the surplus copies of a member, present or not. Takes its own locks. */
uint64_t retire_count_for_member(struct store *store, unsigned member);

#endif
