/*
 * The marks of overwritten blocks that are not synced yet. If a disk fails such a write in the
 * background, its copy may go back to the old version, which verifies, long before a sync reports
 * that. Reads check against these marks to notice it.
 */
#ifndef EVENFS_STORE_RECENT_H
#define EVENFS_STORE_RECENT_H

#include "store/internal.h"

void recent_note_locked(struct store *store, struct blocks blocks, const uint64_t *marks);

/* Returns whether any of the blocks has such a mark. The others get MARK_NONE. */
bool recent_find_locked(const struct store *store, struct blocks blocks, uint64_t *marks);

/* Whether the data is what those marks say. This one needs no lock. */
bool recent_matches(const struct geometry *geometry, const uint64_t *marks, unsigned count,
                    const uint8_t *data);

#endif
