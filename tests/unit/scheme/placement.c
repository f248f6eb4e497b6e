/* Placement against its fixed vectors, and against the paper's split and merge. */
#include "scheme/placement.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../unit.h"
#include "scheme/subfile.h"
#include "util/text.h"

#define SMALL_SEATS 7
#define SMALL_EXTENTS 5040 /* 7! */

static unsigned factorial(unsigned n)
{
    return n < 2 ? 1 : n * factorial(n - 1);
}

static void check_vector(char *line)
{
    uint32_t extent = (uint32_t)strtoul(line, &line, 10);
    unsigned founders = (unsigned)strtoul(line, &line, 10);
    unsigned seats = (unsigned)strtoul(line, &line, 10);
    uint8_t *ranking = malloc(seats); /* no more, so that a sanitizer sees an overrun */

    REQUIRE(ranking);
    placement_rank(extent, founders, seats, ranking);
    struct layout plain = unit_layout(seats, 2);
    struct place place;
    plain.founders = founders;
    placement_find(&plain, extent, &place);
    ck_assert_mem_eq(place.order, ranking, seats);
    for (unsigned i = 0; i < seats; i++) {
        ck_assert_msg(ranking[i] == strtoul(line, &line, 10),
                      "extent %u, %u founders, %u seats: position %u is wrong", extent, founders,
                      seats, i);
    }
    ck_assert_str_eq(line, "\n");
    free(ranking);
}

/* Returns how many lines the file has below its heading. */
static unsigned check_vectors(const char *name, void (*check)(char *line))
{
    const char *top = getenv("abs_top_srcdir");
    char line[PATH_MAX];
    unsigned count = 0;

    text_format(line, sizeof line, "%s/tests/unit/%s", top ? top : ".", name);
    FILE *file = fopen(line, "re");
    ck_assert_msg(file, "cannot open %s", line);
    ck_assert_ptr_nonnull(fgets(line, sizeof line, file));
    for (; fgets(line, sizeof line, file); count++)
        check(line);
    fclose(file);
    return count;
}

START_TEST(rankings_match_the_vectors)
{
    ck_assert_uint_eq(check_vectors("placement-vectors.tsv", check_vector), 99);
}
END_TEST

static void check_holders(char *line)
{
    const uint32_t extent = (uint32_t)strtoul(line, &line, 10);
    struct layout layout = {.founders = (unsigned)strtoul(line, &line, 10)};
    struct place place;

    layout.replicas = (unsigned)strtoul(line, &line, 10);
    const seat_set holders = strtoull(line, &line, 16);
    while (*line != '\n') {
        const unsigned seat = (unsigned)strtoul(line, &line, 10);

        REQUIRE(seat >= 1 && seat <= SEAT_MAX);
        layout.seats |= seat_bit(seat);
        layout.biases[seat] = (int32_t)strtol(line + 1, &line, 10);
        layout.zones[seat] = (uint8_t)strtoul(line + 1, &line, 10);
    }
    REQUIRE(layout_is_valid(&layout));
    placement_find(&layout, extent, &place);
    ck_assert_msg(place.holders == holders, "extent %u has the wrong holders", extent);
}

START_TEST(holders_with_biases_and_zones_match_the_vectors)
{
    ck_assert_uint_eq(check_vectors("holder-vectors.tsv", check_holders), 120);
}
END_TEST

START_TEST(a_place_is_the_ranking_less_the_vacant_seats)
{
    struct random random = {(uint64_t)_i};

    for (unsigned trial = 0; trial < 2000; trial++) {
        struct layout layout = {.founders = random_between(&random, 2, SEAT_MAX)};
        while (seat_count(layout.seats) < 2)
            layout.seats = random_next(&random) >> random_between(&random, 0, 62);
        layout.replicas = random_between(&random, 2, seat_count(layout.seats));
        uint32_t extent = random_between(&random, 0, EXTENT_LIMIT - 1) >> trial % 28;
        uint8_t ranking[SEAT_MAX];
        struct place place;
        seat_set seen = 0;

        placement_rank(extent, layout.founders, SEAT_MAX, ranking);
        placement_find(&layout, extent, &place);
        for (unsigned i = 0; i < SEAT_MAX; i++) {
            if (!(layout.seats & seat_bit(ranking[i])))
                continue;
            REQUIRE(place.order[seat_count(seen)] == ranking[i]);
            seen |= seat_bit(ranking[i]);
            REQUIRE(seat_count(seen) != layout.replicas || place.holders == seen);
        }
        REQUIRE(seen == layout.seats);
        REQUIRE(place.count == seat_count(seen) && place.replicas == layout.replicas);
    }
}
END_TEST

START_TEST(each_run_of_founders_is_spread_exactly)
{
    unsigned nodes = (unsigned)_i;
    struct random random = {nodes};
    struct layout layout = unit_layout(nodes, random_between(&random, 2, nodes));
    uint32_t first = random_between(&random, 0, EXTENT_LIMIT / nodes - 1) * nodes;
    unsigned held[SEAT_MAX + 1] = {0};
    struct place place;

    for (uint32_t extent = first; extent < first + nodes; extent++) {
        placement_find(&layout, extent, &place);
        SEAT_FOREACH (seat, place.holders)
            held[seat]++;
    }
    SEAT_FOREACH (seat, layout.seats)
        REQUIRE(held[seat] == layout.replicas);
}
END_TEST

/* A subfile's index as a number, one octal digit a seat. */
static uint32_t index_of(const struct place *place)
{
    uint32_t index = 0;

    for (unsigned i = place->replicas; i < place->count; i++)
        index = index * 8 + place->order[i];
    return index;
}

/*
 * Which of the parts of `whole` the paper calls `part`, when `seat` joins: first the r that a
 * holder hands over, then those with the seat at each position of the index.
 */
static unsigned part_number(const struct place *whole, const struct place *part, unsigned seat)
{
    const uint8_t *index = whole->order + whole->replicas;
    const uint8_t *longer = part->order + part->replicas;
    size_t length = whole->count - whole->replicas;

    if (part->holders & seat_bit(seat)) {
        seat_set giver = seat_bit(longer[0]);
        REQUIRE(part->holders == (whole->holders ^ giver ^ seat_bit(seat)));
        REQUIRE((whole->holders & giver) && memcmp(longer + 1, index, length) == 0);
        return seat_count(whole->holders & (giver - 1));
    }
    size_t at = 0;
    while (longer[at] != seat)
        at++;
    REQUIRE(part->holders == whole->holders && at <= length);
    REQUIRE(memcmp(longer, index, at) == 0);
    REQUIRE(memcmp(longer + at + 1, index + at, length - at) == 0);
    return whole->replicas + (unsigned)at;
}

static int by_value(const void *a, const void *b)
{
    return (int)*(const uint32_t *)a - (int)*(const uint32_t *)b;
}

/* Each of the K!/r! subfiles of `small` is K + 1 equal subfiles of `large`. */
static void check_split(const struct layout *small, const struct layout *large, uint32_t first)
{
    unsigned seat = seat_first(large->seats ^ small->seats);
    unsigned parts = factorial(seat_count(large->seats)) / factorial(large->replicas);
    REQUIRE(parts > 0);
    unsigned size = SMALL_EXTENTS / parts;
    uint32_t keys[SMALL_EXTENTS];

    for (uint32_t i = 0; i < SMALL_EXTENTS; i++) {
        struct place whole;
        struct place part;
        placement_find(small, first + i, &whole);
        placement_find(large, first + i, &part);
        keys[i] = index_of(&whole) * 8 + part_number(&whole, &part, seat);
    }
    qsort(keys, SMALL_EXTENTS, sizeof *keys, by_value);
    for (unsigned i = 1; i < SMALL_EXTENTS; i++)
        REQUIRE((keys[i] != keys[i - 1]) == (i % size == 0));
}

START_TEST(additions_split_and_removals_merge)
{
    struct random random = {(uint64_t)_i};
    unsigned replicas = random_between(&random, 2, 5);
    struct layout layout = unit_layout(random_between(&random, replicas, SMALL_SEATS), replicas);

    for (unsigned step = 0; step < 8; step++) {
        uint32_t run = random_between(&random, 0, EXTENT_LIMIT / SMALL_EXTENTS - 1);
        unsigned nodes = seat_count(layout.seats);
        struct layout next = layout;

        if (nodes == SMALL_SEATS || (nodes > replicas && random_next(&random) % 2)) {
            next.seats ^= seat_bit(random_seat(&random, layout.seats));
            check_split(&next, &layout, run * SMALL_EXTENTS);
        } else {
            next.seats |= seat_bit(seat_first(~layout.seats));
            check_split(&layout, &next, run * SMALL_EXTENTS);
        }
        layout = next;
    }
}
END_TEST

/* The subfile `name` on the seats `from` is made of exactly the `expected` ones on `to`. */
static void check_example(seat_set from, const char *name, seat_set to, const char *expected)
{
    struct layout before = {.founders = 5, .replicas = 3, .seats = from};
    struct layout after = {.founders = 5, .replicas = 3, .seats = to};
    seat_set found = 0;

    for (uint32_t extent = 0; extent < 720; extent++) {
        char seen[SUBFILE_NAME_MAX];
        struct place place;
        placement_find(&before, extent, &place);
        subfile_name(&place, seen);
        if (strcmp(seen, name) != 0)
            continue;
        placement_find(&after, extent, &place);
        subfile_name(&place, seen);
        const char *match = strstr(expected, seen);
        ck_assert_msg(match, "%s is no part of %s", seen, name);
        found |= seat_bit((unsigned)(match - expected) + 1);
    }
    ck_assert_uint_eq(seat_count(found), seat_count(to));
}

START_TEST(the_papers_example_holds)
{
    check_example(0x0f, "W_2", 0x1f, "W_3_2 W_4_2 W_1_2 W_2_5 W_5_2");
    check_example(0x1f, "W_2_3", 0x3f, "W_1_2_3 W_4_2_3 W_5_2_3 W_6_2_3 W_2_6_3 W_2_3_6");
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, rankings_match_the_vectors);
    tcase_add_test(tests, holders_with_biases_and_zones_match_the_vectors);
    tcase_add_loop_test(tests, a_place_is_the_ranking_less_the_vacant_seats, 0, 4);
    tcase_add_loop_test(tests, each_run_of_founders_is_spread_exactly, 2, SEAT_MAX + 1);
    tcase_add_loop_test(tests, additions_split_and_removals_merge, 0, 16);
    tcase_add_test(tests, the_papers_example_holds);
}
