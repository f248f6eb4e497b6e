/*
 * The re-index: dropping the copies that a member should not hold, and having it rename the rest to
 * their subfiles. It runs beside I/O, with the turn.
 */
#ifndef EVENFS_REBALANCE_REINDEX_H
#define EVENFS_REBALANCE_REINDEX_H

#include "rebalance/internal.h"

enum reindex_mode {
    REINDEX_QUICKLY,     /* reads no data, and so keeps every surplus copy */
    REINDEX_FULLY,       /* keeps those that may have the last good copy of a block */
    REINDEX_ACCEPT_LOSS, /* keeps none of those on a member that has left */
};

/*
 * Re-indexes in parallel every present member that needs it, and returns whether there was any. A
 * member still needs it afterwards if it has kept a copy, or if the members or the layout changed.
 */
bool reindex_all(struct store *store, enum reindex_mode mode);

#endif
