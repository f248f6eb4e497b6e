/* Checks from outside the store, of what is really on the disks. */
#ifndef EVENFS_SIM_AUDIT_H
#define EVENFS_SIM_AUDIT_H

#include "world.h"

/*
 * With no job open and every node current: each member has exactly the copies that placement
 * gives it, they all agree, and every other disk is empty.
 */
void audit_directories(struct world *world);

/* Every synced block has its full number of copies. This holds at any instant, mid-job too. */
void audit_redundancy(const struct world *world);

/* Mounts one node with all the others gone, and reads every extent that it holds. */
void audit_lone_holder(const struct world *world, unsigned bay);

/*
 * The disk's copy of an extent, under whatever name, or NULL. The search starts at entry `*next`
 * and moves that past the match, so another call finds any further copy.
 */
const struct entry *audit_find_copy(const struct disk *disk, uint32_t extent, size_t *next);

#endif
