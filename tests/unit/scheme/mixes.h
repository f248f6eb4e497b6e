/* Sets of unequal disks, and what a layout makes of them. tests/bench/fit.c uses them too. */
#ifndef EVENFS_TESTS_MIXES_H
#define EVENFS_TESTS_MIXES_H

#include "scheme/shares.h"

struct mix {
    unsigned replicas;
    const char *zones; /* a letter for each disk, or empty */
    double ideal;      /* the most that any placement can store */
    struct by_seat sizes;
};

#define MIX_COUNT 6
extern const struct mix mixes[MIX_COUNT];

/* With even shares. */
struct layout mix_layout(const struct mix *mix);
/* Fits all the seats. */
struct layout mix_fit(const struct layout *layout, const struct by_seat *sizes);
/* Adds a disk in the lowest free seat, and fits as a job does: first that seat, and then all. */
struct layout mix_add(const struct layout *layout, struct by_seat *sizes, double size);

/* The size at which the first disk fills, if the file has so many extents. */
double mix_room(const struct layout *layout, const struct by_seat *sizes, uint32_t extents);
/* The copies that a change makes, over the fewest that could give the new shares. */
double mix_excess(const struct layout *before, const struct layout *after, uint32_t extents);

#endif
