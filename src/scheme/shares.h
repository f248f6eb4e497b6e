/*
 * A seat's *share* is the fraction of the extents that it holds, so the shares add up to r. This
 * fits them to disks of unequal sizes, through the biases. All arrays go by seat, and sizes may be
 * in any unit. The *room* is the size of the file at which the first disk fills.
 */
#ifndef EVENFS_SCHEME_SHARES_H
#define EVENFS_SCHEME_SHARES_H

#include "scheme/placement.h"

struct by_seat {
    double of[SEAT_MAX + 1];
};

/* What the layout gives each seat of a large file. Unless it is plain, this takes a sample. */
void shares_measure(const struct layout *layout, struct by_seat *shares);

/* The shares that give the most room that the layout's zones and replicas allow. */
void shares_find_ideal(const struct layout *layout, const struct by_seat *sizes,
                       struct by_seat *shares);

/* The room, counting only the disks of these seats. */
double shares_room(seat_set seats, const struct by_seat *sizes, const struct by_seat *shares);

/*
 * Moves the biases of the `free` seats from where they are to where they give the most room, with
 * few copies to move from the `old` layout. Unless all are free, the old seats' biases only rise.
 * The result is to be stored, since another build need not come to the very same.
 */
void shares_fit(struct layout *layout, const struct layout *old, const struct by_seat *sizes,
                seat_set free);

#endif
