/* Checking every copy of an extent against the disks. */
#ifndef EVENFS_STORE_SCRUB_H
#define EVENFS_STORE_SCRUB_H

#include "store/mend.h"

/* Takes its own locks. An extent with no copy in reach counts as lost. */
void scrub_extent(struct store *store, uint32_t extent, bool repair, struct mend_result *result);

#endif
