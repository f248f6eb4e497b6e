/*
 * Finding the blocks that cannot be read now, from the books alone. It needs `mutex`, and does no
 * I/O.
 */
#ifndef EVENFS_STORE_REACH_H
#define EVENFS_STORE_REACH_H

#include "store/copies.h"

/*
 * Adds to `blocks` those of an extent that were found unreachable, and those for which no copy in
 * reach is up to date. Lost blocks are not among them.
 */
void reach_find_unreachable_locked(const struct store *store, const struct copies *copies,
                                   struct runmap *blocks);

#endif
