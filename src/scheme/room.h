/* How much a layout can keep on real disks, some of which several seats may share. */
#ifndef EVENFS_SCHEME_ROOM_H
#define EVENFS_SCHEME_ROOM_H

#include "scheme/shares.h"

/* Sizes are in bytes of the file, so they leave out what a copy takes beyond its data. */
struct disks {
    seat_set seats; /* those whose disks are known; the others limit nothing */
    struct seat_disk {
        uint64_t filesystem;
        double free; /* on the whole filesystem */
        double held; /* by this seat */
    } of[SEAT_MAX + 1];
};

/* How much more can be written with these shares, and how much in all. */
double room_left(const struct disks *disks, const struct by_seat *shares);
double room_in_all(const struct disks *disks, const struct by_seat *shares);

/* About how much a fit would give in all, without making one. 0 unless every disk is known. */
double room_if_fitted(const struct layout *layout, const struct disks *disks);

/* Fits the `free` seats as shares_fit() does, but only if that multiplies the room by `gain`. */
bool room_fit(struct layout *layout, const struct layout *old, const struct disks *disks,
              seat_set free, double gain);

/* A fit that gains less is not worth moving anything for, or leaving the paper's layout. */
#define ROOM_GAIN_LEAST 1.01

#endif
