/*
 * The re-index: dropping the copies that a member should not hold, and renaming the rest to their
 * subfiles. It takes its own locks, and runs beside I/O.
 */
#ifndef EVENFS_STORE_TIDY_H
#define EVENFS_STORE_TIDY_H

#include "store/internal.h"

enum tidy_mode {
    TIDY_QUICKLY,     /* reads no data, and so keeps every surplus copy */
    TIDY_FULLY,       /* keeps those that may have the last good copy of a block */
    TIDY_ACCEPT_LOSS, /* keeps none of those on a member that has left */
};

/*
 * Tidies every present member that needs it, at once, and returns whether there was any. One stays
 * untidy if it has kept a copy, or if the members or the layout changed meanwhile.
 */
bool tidy_all(struct store *store, enum tidy_mode mode);

#endif
