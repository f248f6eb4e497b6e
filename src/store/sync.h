/* Making the data durable. */
#ifndef EVENFS_STORE_SYNC_H
#define EVENFS_STORE_SYNC_H

#include "store/internal.h"

/*
 * For a present member's copy, under the extent's exclusive lock: sync it, or have it read from the
 * disk from now on. A failure is booked against whatever had been written to it.
 */
int sync_copy(struct store *store, unsigned member, struct copy *copy);
int sync_reload_copy(struct store *store, unsigned member, struct copy *copy);
/* Books such a failure that has shown in another way. */
void sync_book_failure(struct store *store, unsigned member, uint32_t extent, int code);

/* The rest take their own locks. */

/* As store_sync(), but leaves the news of lost writes for the user's own next sync. */
int sync_flush(struct store *store);

/*
 * Flushes, saves even what could have waited, and clears the in-flight bits of the regions that
 * were not written since the last checkpoint, or with `all`, since this one began.
 */
int sync_checkpoint(struct store *store, bool all);

#endif
