/* How much more can be written, and whether the store is full. Nothing here waits for a node. */
#ifndef EVENFS_STORE_SPACE_H
#define EVENFS_STORE_SPACE_H

#include "store/internal.h"

/* By what the nodes said when they were last checked. Takes its own locks. */
uint64_t space_count_free(struct store *store);
/* The free bytes for which there are inodes too. */
uint64_t space_usable(const struct store *store, const struct node_facts *facts);

/* Notes that a write has failed for lack of space, and logs that if it is news. */
void space_note_refusal(struct store *store, int code);
/* It is full with no room for a new extent, or after a refusal until some room has been made. */
bool space_is_full_locked(struct store *store, uint64_t free_bytes);

#endif
