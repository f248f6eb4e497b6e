/* The stories that test-hosts plays, and the steps that they share. */
#ifndef EVENFS_SIM_STORIES_H
#define EVENFS_SIM_STORIES_H

#include "../compound.h"
#include "trouble.h"

/* The bays that leave and join in jobs. Most stories have five nodes, in bays 0 to 4. */
#define LEAVER 4
#define JOINER 5

/* Each ends with an entry that has no name. */
extern const struct story stories_of_servers[];
extern const struct story stories_of_packets[];
extern const struct story stories_of_streams[];
extern const struct story stories_of_leases[];

/* A seeded number below `limit`. */
unsigned story_choose(struct world *world, unsigned limit);
bool story_is_all_remote(const struct world *world);

/* `bus` is EVENFS_MULTICAST, EVENFS_UNICAST, or 0 to let the job choose. */
void story_start_removal(struct world *world, unsigned bus);
/* An addition, a replacement or a removal. The seed chooses which, and the bus. */
void story_start_some_job(struct world *world);
/* Removes a node with writes going on, and returns the job's report. No node may show an error. */
struct evenfs_job story_remove_unharmed(struct world *world, unsigned bus);

/* Writes enough extents for each set of receivers to have packets of several parts. */
void story_write_ballast(struct world *world);
/* Writes and syncs the first two blocks of each of the model's extents. */
void story_overwrite(struct world *world);
/* Checks the file, and that the store heals, both before and after a power cut. */
void story_finish(struct world *world);

#endif
