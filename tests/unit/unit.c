#include "unit.h"

#include <errno.h>
#include <stdlib.h>

#include "util/text.h"

void unit_fail(const char *file, int line, const char *condition)
{
    ck_abort_msg("%s:%d: '%s' does not hold", file, line, condition);
    abort();
}

uint64_t random_next(struct random *random)
{
    uint64_t x = random->state += 0x9e3779b97f4a7c15U;

    x = (x ^ x >> 32) * 0xd6e8feb86659fd93U;
    x = (x ^ x >> 32) * 0xd6e8feb86659fd93U;
    return x ^ x >> 32;
}

uint32_t random_between(struct random *random, uint32_t low, uint32_t high)
{
    return low + (uint32_t)(random_next(random) % ((uint64_t)high - low + 1));
}

void random_fill(struct random *random, void *buffer, size_t length)
{
    for (size_t i = 0; i < length; i++)
        ((uint8_t *)buffer)[i] = (uint8_t)random_next(random);
}

unsigned random_seat(struct random *random, seat_set seats)
{
    for (unsigned skipped = random_between(random, 1, seat_count(seats)); skipped > 1; skipped--)
        seats &= seats - 1;
    return seat_first(seats);
}

struct layout unit_layout(unsigned nodes, unsigned replicas)
{
    return (struct layout){
        .founders = nodes,
        .replicas = replicas,
        .seats = UINT64_MAX >> (SEAT_MAX - nodes),
    };
}

struct layout unit_layout_without(const struct layout *layout, unsigned leaver)
{
    struct layout rest = *layout;
    unsigned heir = 0;

    rest.seats &= ~seat_bit(leaver);
    rest.biases[leaver] = 0;
    rest.zones[leaver] = 0;
    SEAT_FOREACH (seat, rest.seats) {
        if (rest.zones[seat] != leaver)
            continue;
        heir = heir ? heir : seat;
        rest.zones[seat] = (uint8_t)heir;
    }
    return rest;
}

struct layout random_layout(struct random *random, unsigned highest)
{
    struct layout layout = {.founders = random_between(random, 2, highest)};
    const unsigned zones = random_between(random, 1, highest / 2 + 1);
    unsigned firsts[SEAT_MAX] = {0};

    while (seat_count(layout.seats) < 2) {
        layout.seats = random_next(random);
        layout.seats = (layout.seats | random_next(random)) >> (SEAT_MAX - highest);
    }
    layout.replicas = random_between(random, 2, seat_count(layout.seats));
    SEAT_FOREACH (seat, layout.seats) {
        const unsigned zone = random_between(random, 0, zones);

        layout.biases[seat] = (int32_t)random_between(random, 0, 2 * BIAS_FULL) - BIAS_FULL;
        if (zone && firsts[zone])
            layout.zones[seat] = layout.zones[firsts[zone]] = (uint8_t)firsts[zone];
        else
            firsts[zone] = seat;
    }
    REQUIRE(layout_is_valid(&layout));
    return layout;
}

void unit_make_directory(char path[PATH_MAX])
{
    const char *parent = getenv("TMPDIR");
    char pattern[PATH_MAX];

    text_format(pattern, sizeof pattern, "%s/evenfs-unit.XXXXXX", parent ? parent : "/tmp");
    REQUIRE(mkdtemp(pattern) && realpath(pattern, path));
}

int main(void)
{
    Suite *suite = suite_create(program_invocation_short_name);
    TCase *tests = tcase_create("unit");

    tcase_set_timeout(tests, 120); /* against a hang, with room for a sanitizer */
    unit_add_tests(tests);
    suite_add_tcase(suite, tests);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
