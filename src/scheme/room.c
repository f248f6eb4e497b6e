#include "scheme/room.h"

#include <float.h>
#include <sys/param.h>

/* What a fit can be relied on to reach of the ideal. */
#define FIT_YIELD 0.99

/* What all the seats on one filesystem come to. */
struct pooled {
    unsigned seats;
    double held;
    double share;
};

static struct pooled pool_with(const struct disks *disks, unsigned seat,
                               const struct by_seat *shares)
{
    struct pooled pooled = {0};

    SEAT_FOREACH (other, disks->seats) {
        if (disks->of[other].filesystem != disks->of[seat].filesystem)
            continue;
        pooled.seats++;
        pooled.held += disks->of[other].held;
        pooled.share += shares ? shares->of[other] : 0;
    }
    return pooled;
}

static double find_room(const struct disks *disks, const struct by_seat *shares, bool with_held)
{
    double room = DBL_MAX;

    SEAT_FOREACH (seat, disks->seats) {
        const struct pooled pooled = pool_with(disks, seat, shares);

        if (pooled.share > 0)
            room = MIN(room, (disks->of[seat].free + (with_held ? pooled.held : 0)) / pooled.share);
    }
    return room < DBL_MAX ? room : 0;
}

double room_left(const struct disks *disks, const struct by_seat *shares)
{
    return find_room(disks, shares, false);
}

double room_in_all(const struct disks *disks, const struct by_seat *shares)
{
    return find_room(disks, shares, true);
}

/* Seats on one filesystem get equal parts of it. One whose disk is unknown gets more than any. */
static void find_sizes(seat_set seats, const struct disks *disks, struct by_seat *sizes)
{
    double total = 0;

    *sizes = (struct by_seat){{0}};
    SEAT_FOREACH (seat, disks->seats) {
        const struct pooled pooled = pool_with(disks, seat, NULL);

        sizes->of[seat] = MAX((disks->of[seat].free + pooled.held) / pooled.seats, 1);
        total += sizes->of[seat];
    }
    SEAT_FOREACH (seat, seats & ~disks->seats)
        sizes->of[seat] = total;
}

double room_if_fitted(const struct layout *layout, const struct disks *disks)
{
    struct by_seat sizes;
    struct by_seat ideal;

    if (layout->seats & ~disks->seats)
        return 0;
    find_sizes(layout->seats, disks, &sizes);
    shares_find_ideal(layout, &sizes, &ideal);
    return FIT_YIELD * room_in_all(disks, &ideal);
}

static double measure_room(const struct layout *layout, const struct disks *disks)
{
    struct by_seat shares;

    shares_measure(layout, &shares);
    return room_in_all(disks, &shares);
}

bool room_fit(struct layout *layout, const struct layout *old, const struct disks *disks,
              seat_set free, double gain)
{
    const double needed = gain * measure_room(layout, disks);
    const double hope = room_if_fitted(layout, disks) / FIT_YIELD;
    struct layout fitted = *layout;
    struct by_seat sizes;

    if (free == 0 || (hope > 0 && hope < needed))
        return false;
    find_sizes(layout->seats, disks, &sizes);
    shares_fit(&fitted, old, &sizes, free);
    if (layout_equals(&fitted, layout) || measure_room(&fitted, disks) < needed)
        return false;
    *layout = fitted;
    return true;
}
