/* Making the data durable. These take their own locks. */
#ifndef EVENFS_STORE_SYNC_H
#define EVENFS_STORE_SYNC_H

#include "store/internal.h"

/* As store_sync(), but it leaves lost writes for the user's next sync to report. */
int sync_flush(struct store *store);

/*
 * Flushes, saves even what could have waited, and clears the in-flight bits of the regions that
 * were not written since the last checkpoint, or with `all`, since this one began.
 */
int sync_checkpoint(struct store *store, bool all);

#endif
