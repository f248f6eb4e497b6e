/*
 * Finding a holder's file. Its name follows from the layout, but a node that has not been
 * re-indexed yet may have it under a former one. The caller holds the extent's lock.
 */
#ifndef EVENFS_STORE_NAMING_H
#define EVENFS_STORE_NAMING_H

#include "store/copies.h"

int naming_open(struct store *store, const struct copies *copies, const struct holder *holder,
                enum node_open mode, struct copy *copy);
/* The same on a given node, for a member that is absent. */
int naming_open_on(struct node *node, struct store *store, const struct copies *copies,
                   const struct holder *holder, enum node_open mode, struct copy *copy);
/* Deletes it. A failure is logged, and leaves the file to the next re-index. */
void naming_discard(struct store *store, const struct copies *copies, const struct holder *holder);

/* Whether a file of that name is the one that naming_open() finds. */
bool naming_is_known(struct store *store, const struct copies *copies, const struct holder *holder,
                     const char *name);
/* `name` has room for SUBFILE_NAME_MAX bytes. */
void naming_right_name(const struct copies *copies, const struct holder *holder, char *name);

/* Notes that the member may from now on hold copies named by the layouts in force. */
void naming_note_layouts_locked(struct store *store, unsigned member);

#endif
