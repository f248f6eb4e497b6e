/* The map of allocated extents, and each member's share of it. Every call is made with `mutex`. */
#ifndef EVENFS_STORE_ALLOCATION_H
#define EVENFS_STORE_ALLOCATION_H

#include "store/copies.h"

/* Sets the number of written blocks of an extent that is, or hereby becomes, allocated. */
void allocation_set_locked(struct store *store, struct copies *copies, uint32_t blocks);
/* Takes a range of extents off the books, and adds those that were allocated to `freed`. */
void allocation_forget_locked(struct store *store, uint32_t start, uint32_t end,
                              struct runmap *freed);
/* Clears a present member's standing and damage in the extents of which it has no copy. */
void allocation_drop_needless_marks_locked(struct store *store, unsigned member);
/* Does that for every present member, and counts each member's extents and blocks anew. */
void allocation_recount_locked(struct store *store);

#endif
