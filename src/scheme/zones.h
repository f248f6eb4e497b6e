/* What a layout's zones allow: how many copies each may hold, and which losses leave one. */
#ifndef EVENFS_SCHEME_ZONES_H
#define EVENFS_SCHEME_ZONES_H

#include "scheme/placement.h"

/* A seat that is in no zone has one of its own here. */
struct zones {
    unsigned count;
    struct zone {
        seat_set seats;
        unsigned fewest; /* copies of any one extent */
        unsigned most;
    } each[SEAT_MAX]; /* by their lowest seats */
};

void zones_list(const struct layout *layout, struct zones *zones);

/* Whether every possible set of holders has a seat that is not among these. */
bool zones_can_spare(const struct layout *layout, seat_set absent);

/* How many seats or zones can be lost, whichever they are, with every extent keeping a copy. */
struct tolerance {
    unsigned readable;
    unsigned writable;  /* and half of the seats left */
    unsigned mountable; /* and more than half */
};

struct tolerance zones_tolerate_seats(const struct layout *layout);
struct tolerance zones_tolerate_zones(const struct layout *layout);

#endif
