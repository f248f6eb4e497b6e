/* Short stories, each about one operation, that the tests interrupt at every point. */
#ifndef EVENFS_SIM_SCENARIOS_H
#define EVENFS_SIM_SCENARIOS_H

#include "world.h"

struct scenario {
    const char *name;
    unsigned leavers; /* K - r must be at least this */
    unsigned dead;    /* this many nodes must be able to be away together */
    void (*play)(struct world *world);
    unsigned surplus; /* r must be at least this much over 2 */
    unsigned cost;    /* if its points are slow, a quick set tries so many times fewer */
};

/* Ends with an entry that has no name. */
extern const struct scenario scenarios[];

/*
 * A store with data in it, unmounted. The seed chooses among the shapes that can bear the
 * scenario, and so many more nodes failing.
 */
void scenario_prepare(const struct scenario *scenario, struct trial *trial, unsigned faults,
                      struct world *world);
/* Mounts it and plays. It may be left mounted. */
void scenario_play(const struct scenario *scenario, struct world *world);

#endif
