/* What the user has asked of a layout: how its shares are chosen, and what its zones are called. */
#ifndef EVENFS_FORMAT_POLICY_H
#define EVENFS_FORMAT_POLICY_H

#include "evenfs_ioctl.h"
#include "scheme/placement.h"

struct policy {
    bool by_size;
    seat_set given; /* those whose zone the user has named; the others go by their hosts */
    char zones[SEAT_MAX + 1][EVENFS_ZONE_MAX]; /* by seat; empty for a zone of its own */
};

/* A name may be empty, and must end within EVENFS_ZONE_MAX bytes. */
bool policy_zone_name_is_valid(const char *name);

/*
 * If the seats are on several hosts, puts each whose zone the user has not named in its host's
 * zone. `paths` is indexed by seat.
 */
void policy_follow_hosts(struct policy *policy, seat_set seats, const char *const *paths,
                         const char *this_host);

/* Gives the layout the zones that the names make, and has both forget the seats that are vacant. */
void policy_apply(struct policy *policy, struct layout *layout);

#endif
