/* Free space, which nodes on one filesystem have in common. */
#ifndef EVENFS_STORE_SPACE_H
#define EVENFS_STORE_SPACE_H

#include "store/internal.h"

/* Asks a member's filesystem. Returns false, with the facts zeroed, if it is absent. */
bool space_measure(struct store *store, unsigned member, struct node_facts *facts);

/* What a copy takes on disk beyond its written blocks: its trailer. */
static inline uint64_t space_overhead(const struct store *store)
{
    return roundup(store->geometry.extent_blocks * sizeof(uint64_t), BLOCK_BYTES);
}

/* The free bytes that copies can use, given that each needs an inode. */
uint64_t space_usable(const struct store *store, const struct node_facts *facts);

#endif
