/* How much more can be written, and whether the store is full. Nothing here waits for a node. */
#ifndef EVENFS_STORE_SPACE_H
#define EVENFS_STORE_SPACE_H

#include "scheme/room.h"
#include "store/internal.h"

/* The free bytes, or fewer if the inodes would run out first. */
uint64_t space_usable(const struct geometry *geometry, const struct node_facts *facts);
/* `held_bytes` is what the seat's copies take, with their trailers. */
void space_add_disk(const struct geometry *geometry, unsigned seat, const struct node_facts *facts,
                    uint64_t held_bytes, struct disks *disks);

/* Notes that a write has failed for lack of space, and logs that if it is news. */
void space_note_refusal(struct store *store, int code);
/* The store is full if a new extent would not fit, or after a refused write until room is made. */
bool space_is_full_locked(struct store *store, uint64_t free_bytes);

#endif
