/* Whether the store is full. */
#ifndef EVENFS_STORE_FULLNESS_H
#define EVENFS_STORE_FULLNESS_H

#include "store/internal.h"

/* Notes that a write has failed for lack of space, and logs that if it is news. */
void fullness_note_refusal(struct store *store, int code);

/* It is full with no room for a new extent, or after a refusal until some room has been made. */
bool fullness_check_locked(struct store *store, uint64_t free_bytes);

#endif
