#include "scheme/zones.h"

#include <sys/param.h>

/* How many holders are chosen in this many turns through the zones. */
static unsigned count_chosen(const struct zones *zones, unsigned turns)
{
    unsigned chosen = 0;

    for (unsigned i = 0; i < zones->count; i++)
        chosen += MIN(seat_count(zones->each[i].seats), turns);
    return chosen;
}

void zones_list(const struct layout *layout, struct zones *zones)
{
    unsigned index[SEAT_MAX + 1];
    unsigned whole_turns = 0;

    *zones = (struct zones){0};
    SEAT_FOREACH (seat, layout->seats) {
        const unsigned first = layout->zones[seat] ? layout->zones[seat] : seat;

        index[seat] = first == seat ? zones->count++ : index[first];
        zones->each[index[seat]].seats |= seat_bit(seat);
    }
    while (whole_turns < layout->replicas &&
           count_chosen(zones, whole_turns + 1) <= layout->replicas)
        whole_turns++;

    const bool goes_on = count_chosen(zones, whole_turns) < layout->replicas;
    for (struct zone *zone = zones->each; zone < zones->each + zones->count; zone++) {
        zone->fewest = MIN(seat_count(zone->seats), whole_turns);
        zone->most = MIN(seat_count(zone->seats), whole_turns + goes_on);
    }
}

bool zones_can_spare(const struct layout *layout, seat_set absent)
{
    struct zones zones;
    unsigned holders = 0;

    zones_list(layout, &zones);
    for (const struct zone *zone = zones.each; zone < zones.each + zones.count; zone++) {
        if (seat_count(zone->seats & absent) < zone->fewest)
            return true;
        holders += MIN(seat_count(zone->seats & absent), zone->most);
    }
    return holders < layout->replicas;
}

struct tolerance zones_tolerate_seats(const struct layout *layout)
{
    const unsigned seats = seat_count(layout->seats);
    const unsigned readable = layout->replicas - 1;

    return (struct tolerance){readable, MIN(readable, seats / 2), MIN(readable, (seats - 1) / 2)};
}

/* Takes the zone with the most seats off the list, and returns how many it had. */
static unsigned take_largest(struct zones *zones)
{
    struct zone *largest = zones->each;

    for (struct zone *zone = zones->each; zone < zones->each + zones->count; zone++)
        largest = seat_count(zone->seats) > seat_count(largest->seats) ? zone : largest;
    const unsigned seats = seat_count(largest->seats);
    *largest = zones->each[--zones->count];
    return seats;
}

struct tolerance zones_tolerate_zones(const struct layout *layout)
{
    struct zones zones;
    unsigned lost = 0;

    zones_list(layout, &zones);
    struct tolerance tolerance = {.readable = MIN(layout->replicas, zones.count) - 1};
    for (unsigned i = 0; i < tolerance.readable; i++) {
        lost += take_largest(&zones);
        tolerance.writable += 2 * lost <= seat_count(layout->seats);
        tolerance.mountable += 2 * lost < seat_count(layout->seats);
    }
    return tolerance;
}
