/* Placement with biases and zones, and what zones.h says of it against brute force. */
#include "scheme/zones.h"

#include <string.h>
#include <sys/param.h>

#include "../unit.h"

#define SMALL_SEATS 6
#define SMALL_EXTENTS 720 /* 6!, so they meet every ranking */
#define SETS (1U << SMALL_SEATS)

START_TEST(a_zone_holds_neither_too_many_nor_too_few)
{
    struct random random = {(uint64_t)_i};
    struct zones zones;
    struct place place;

    for (unsigned trial = 0; trial < 200; trial++) {
        const struct layout layout = random_layout(&random, trial % 8 ? 10 : SEAT_MAX);

        zones_list(&layout, &zones);
        for (unsigned i = 0; i < 50; i++) {
            seat_set ranked = 0;
            seat_set listed = 0;

            placement_find(&layout, random_between(&random, 0, EXTENT_LIMIT - 1), &place);
            for (unsigned j = 0; j < place.count; j++)
                ranked |= seat_bit(place.order[j]);
            for (const struct zone *zone = zones.each; zone < zones.each + zones.count; zone++) {
                const unsigned held = seat_count(place.holders & zone->seats);

                REQUIRE(held >= zone->fewest && held <= zone->most);
                REQUIRE(zones.count < layout.replicas || held <= 1);
                listed |= zone->seats;
            }
            REQUIRE(ranked == layout.seats && listed == layout.seats);
            REQUIRE(seat_count(place.holders) == layout.replicas);
        }
    }
}
END_TEST

START_TEST(a_removal_moves_only_the_leavers_copies)
{
    struct random random = {(uint64_t)_i};
    struct place from;
    struct place to;

    for (unsigned trial = 0; trial < 200; trial++) {
        const struct layout before = random_layout(&random, 10);
        const unsigned leaver = random_seat(&random, before.seats);
        const struct layout after = unit_layout_without(&before, leaver);

        for (uint32_t extent = 0; extent < 100 && seat_count(after.seats) >= after.replicas;
             extent++) {
            placement_find(&before, extent, &from);
            placement_find(&after, extent, &to);
            REQUIRE((from.holders & ~to.holders) == (from.holders & seat_bit(leaver)));
        }
    }
}
END_TEST

START_TEST(fewer_copies_move_nothing)
{
    struct random random = {(uint64_t)_i};
    struct place from;
    struct place to;

    for (unsigned trial = 0; trial < 200; trial++) {
        const struct layout before = random_layout(&random, 10);
        struct layout after = before;

        after.replicas = random_between(&random, 2, before.replicas);
        for (uint32_t extent = 0; extent < 100; extent++) {
            placement_find(&before, extent, &from);
            placement_find(&after, extent, &to);
            REQUIRE((to.holders & ~from.holders) == 0);
        }
    }
}
END_TEST

/* Marks each set of seats that has all the copies of some extent. */
static void find_fatal_sets(const struct layout *layout, bool fatal[SETS])
{
    struct place place;

    for (uint32_t extent = 0; extent < SMALL_EXTENTS; extent++) {
        placement_find(layout, extent, &place);
        for (seat_set absent = 0; absent < SETS; absent++)
            fatal[absent] |= (place.holders & ~absent) == 0;
    }
}

/* Tries the loss of every choice of the units, which are zones or single seats. */
static void check_tolerance(const struct layout *layout, const struct zones *units,
                            const bool fatal[SETS], struct tolerance claimed)
{
    struct tolerance found = {SEAT_MAX, SEAT_MAX, SEAT_MAX};

    for (seat_set choice = 1; choice < seat_bit(units->count + 1); choice++) {
        const unsigned fewer = seat_count(choice) - 1;
        seat_set absent = 0;

        SEAT_FOREACH (unit, choice)
            absent |= units->each[unit - 1].seats;
        if (fatal[absent])
            found.readable = MIN(found.readable, fewer);
        if (fatal[absent] || 2 * seat_count(absent) > seat_count(layout->seats))
            found.writable = MIN(found.writable, fewer);
        if (fatal[absent] || 2 * seat_count(absent) >= seat_count(layout->seats))
            found.mountable = MIN(found.mountable, fewer);
    }
    REQUIRE(claimed.readable == found.readable);
    REQUIRE(claimed.writable == found.writable);
    REQUIRE(claimed.mountable == found.mountable);
}

START_TEST(what_can_be_spared_is_what_leaves_a_copy)
{
    struct random random = {(uint64_t)_i};
    struct zones units;

    for (unsigned trial = 0; trial < 100; trial++) {
        struct layout layout = random_layout(&random, SMALL_SEATS);
        bool fatal[SETS] = {false};

        memset(layout.biases, 0, sizeof layout.biases); /* they can rule out some holders */
        find_fatal_sets(&layout, fatal);
        for (seat_set absent = 0; absent < SETS; absent++)
            REQUIRE(zones_can_spare(&layout, absent) == !fatal[absent]);
        zones_list(&layout, &units);
        check_tolerance(&layout, &units, fatal, zones_tolerate_zones(&layout));
        units.count = 0;
        SEAT_FOREACH (seat, layout.seats)
            units.each[units.count++].seats = seat_bit(seat);
        check_tolerance(&layout, &units, fatal, zones_tolerate_seats(&layout));
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_zone_holds_neither_too_many_nor_too_few, 0, 4);
    tcase_add_loop_test(tests, a_removal_moves_only_the_leavers_copies, 0, 4);
    tcase_add_loop_test(tests, fewer_copies_move_nothing, 0, 4);
    tcase_add_loop_test(tests, what_can_be_spared_is_what_leaves_a_copy, 0, 4);
}
