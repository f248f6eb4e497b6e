/* Run maps against plain arrays. */
#include "util/runmap.h"

#include <sys/param.h>

#include "../unit.h"

/* Enough for several pages of runs. */
#define KEYS 700

/* A map and its model, which covers the keys from `base` on. */
struct pair {
    struct runmap map;
    uint32_t values[KEYS];
    uint64_t base;
};

static void check(const struct pair *pair)
{
    const struct runmap *map = &pair->map;
    uint64_t next = UINT64_MAX;
    uint64_t count = 0;
    struct run last = {0};

    for (unsigned i = KEYS; i-- > 0;) {
        uint64_t key = pair->base + i;
        next = pair->values[i] ? key : next;
        count += pair->values[i] != 0;
        REQUIRE(runmap_get(map, key) == pair->values[i]);
        REQUIRE(runmap_next(map, key) == next);
        REQUIRE(runmap_overlaps(map, key, key + 3) == (next < key + 3));
        REQUIRE(runmap_count_within(map, key, key + 1) == (next == key));
    }
    REQUIRE(runmap_key_count(map) == count);
    KEY_FOREACH (key, map, 0, UINT64_MAX)
        REQUIRE(pair->values[key - pair->base] != 0 && count-- > 0);
    REQUIRE(count == 0);
    RUN_FOREACH (run, map) {
        REQUIRE(run->start < run->end && run->value != 0);
        REQUIRE(last.end < run->start || (last.end == run->start && last.value != run->value));
        last = *run;
        count++;
    }
    REQUIRE(count == map->count);
}

static void check_stretches(const struct pair *pair, unsigned from, unsigned to)
{
    uint64_t next = pair->base + from;
    uint64_t previous = UINT64_MAX;

    STRETCH_FOREACH (stretch, &pair->map, pair->base + from, pair->base + to) {
        REQUIRE(stretch.start == next && stretch.value != previous);
        for (; next < stretch.end; next++)
            REQUIRE(pair->values[next - pair->base] == stretch.value);
        previous = stretch.value;
    }
    REQUIRE(next == pair->base + to);
}

static void set_some(struct pair *pair, struct random *random)
{
    uint32_t start = random_between(random, 0, KEYS);
    uint32_t end = start + random_between(random, 0, random_next(random) % 256 ? 3 : KEYS);
    uint32_t set = random_between(random, 0, 3);
    uint32_t clear = random_next(random) % 2 ? UINT32_MAX : random_between(random, 0, 3) & ~set;
    bool changes = false;

    end = end < KEYS ? end : KEYS;
    check_stretches(pair, start / 2, end);
    for (uint32_t i = start; i < end; i++) {
        const uint32_t value = (pair->values[i] & ~clear) | set;

        changes |= value != pair->values[i];
        pair->values[i] = value;
    }
    if (clear == UINT32_MAX)
        REQUIRE(runmap_set(&pair->map, pair->base + start, pair->base + end, set) == changes);
    else
        REQUIRE(runmap_change_bits(&pair->map, pair->base + start, pair->base + end, set, clear) ==
                changes);
}

static void combine_somehow(struct pair *target, const struct pair *other, struct random *random)
{
    static void (*const operations[])(struct runmap *, const struct runmap *) = {
        runmap_unite, runmap_subtract, runmap_intersect, runmap_copy};
    uint32_t choice = random_between(random, 0, COUNT_OF(operations) - 1);

    operations[choice](&target->map, &other->map);
    for (unsigned i = 0; i < KEYS; i++) {
        uint32_t mine = target->values[i];
        uint32_t theirs = other->values[i];
        uint32_t results[] = {mine ? mine : theirs != 0, theirs ? 0 : mine, theirs ? mine : 0,
                              theirs};
        target->values[i] = results[choice];
    }
}

START_TEST(any_history_matches_an_array)
{
    static const uint64_t bases[] = {0, UINT32_MAX - KEYS / 2, UINT64_C(1) << 62};
    struct random random = {(uint64_t)_i};
    uint64_t base = bases[_i % COUNT_OF(bases)];
    struct pair pairs[2] = {{.base = base}, {.base = base}};
    size_t most_pages = 0;

    for (unsigned step = 0; step < 6000; step++) {
        unsigned which = random_between(&random, 0, 1);
        if (random_next(&random) % 256 == 0)
            combine_somehow(&pairs[which], &pairs[!which], &random);
        else
            set_some(&pairs[which], &random);
        if (step % 16 == 0)
            check(&pairs[which]);
        most_pages = MAX(most_pages, pairs[which].map.page_count);
    }
    REQUIRE(most_pages > 2);
    runmap_clear(&pairs[0].map);
    runmap_clear(&pairs[1].map);
}
END_TEST

START_TEST(keys_can_be_removed_while_they_are_visited)
{
    struct runmap map = {0};
    uint64_t sum = 0;

    runmap_set(&map, 10, 20, 7);
    runmap_add(&map, 30);
    KEY_FOREACH (key, &map, 15, 31) {
        runmap_remove(&map, key);
        sum += key;
    }
    ck_assert_uint_eq(sum, 15 + 16 + 17 + 18 + 19 + 30);
    ck_assert_uint_eq(runmap_key_count(&map), 5);
    runmap_clear(&map);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, any_history_matches_an_array, 0, 9);
    tcase_add_test(tests, keys_can_be_removed_while_they_are_visited);
}
