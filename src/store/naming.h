/*
 * Keeping track of the layouts by which each member's copies may be named, and telling its node.
 * Every call is made with `mutex`.
 */
#ifndef EVENFS_STORE_NAMING_H
#define EVENFS_STORE_NAMING_H

#include "store/internal.h"

void naming_describe_locked(const struct store *store, unsigned member, struct node_config *config);

/* Notes that a member may hold copies named by this layout. */
void naming_note_locked(struct store *store, unsigned member, const struct layout *layout);
/* Notes that a present member may from now on hold copies named by the layouts in force. */
void naming_update_locked(struct store *store, unsigned member);

#endif
