/*
 * Finding a holder's file. Its name follows from the layout, but a node that has not been
 * re-indexed yet may have it under a former one. The caller holds the extent's lock.
 */
#ifndef EVENFS_STORE_NAMING_H
#define EVENFS_STORE_NAMING_H

#include "store/copies.h"

int naming_open(struct store *store, const struct copies *copies, const struct holder *holder,
                enum node_open mode, struct copy *copy);
int naming_remove(struct store *store, const struct copies *copies, const struct holder *holder);

/* Notes that the member may from now on hold copies named by the layouts in force. */
void naming_note_layouts_locked(struct store *store, unsigned member);

/*
 * The re-index: drops the copies that a present member should not hold, and renames the rest to
 * their subfiles. Takes its own locks, and runs beside I/O. Afterwards the member is tidy, unless
 * the members or the layout changed meanwhile.
 */
int naming_tidy(struct store *store, unsigned member);
/* Tidies every present member that needs it, at once. Returns whether there was any. */
bool naming_tidy_all(struct store *store);

#endif
