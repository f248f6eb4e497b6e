/* Plans: that they deliver everything, and at what load. */
#include "scheme/plan.h"

#include <stdlib.h>

#include "../unit.h"
#include "exchange.h"

#define FULL 256 /* blocks in an extent of 1 MiB */

struct traffic {
    uint64_t moved;
    uint64_t bus;
    uint64_t bound; /* the sum over groups of max(total / (r - 1), largest demand) */
};

typedef uint32_t length_fn(struct random *random);

static uint32_t full(struct random *random)
{
    (void)random;
    return FULL;
}

static uint32_t any_length(struct random *random)
{
    return random_between(random, 1, FULL);
}

static uint32_t mostly_short(struct random *random)
{
    return random_next(random) % 4 ? random_between(random, 0, 8) : FULL;
}

static uint32_t longer_than_a_packet(struct random *random)
{
    return random_between(random, 1, 5 * PACKET_BLOCKS_MAX);
}

static int by_group(const void *left, const void *right)
{
    const struct demand *a = left;
    const struct demand *b = right;
    seat_set first = a->keepers | a->receivers;
    seat_set second = b->keepers | b->receivers;

    return (first > second) - (first < second);
}

static uint64_t sum_of_bounds(struct demand *demands, size_t count, unsigned replicas)
{
    uint64_t sum = 0;

    qsort(demands, count, sizeof *demands, by_group);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && by_group(&demands[first], &demands[end]) == 0)
            end++;
        sum += exchange_bound(demands + first, end - first, replicas);
    }
    return sum;
}

struct change {
    struct layout before;
    seat_set seats; /* afterwards */
    uint32_t extents;
    length_fn *length;
    bool uncoded;
};

/* Each extent that must move is in one round, and rounds are ordered and small. */
static void check_rounds(const struct plan *plan, const struct change *change, size_t count)
{
    bool *planned = calloc(change->extents, sizeof *planned);
    uint32_t longest = 0;
    size_t seen = 0;

    REQUIRE(planned && plan->demand_count == count);
    for (size_t i = 0; i < count; i++)
        longest = plan->demands[i].blocks > longest ? plan->demands[i].blocks : longest;
    for (size_t i = 0; i < plan->round_count; i++) {
        const struct round *round = &plan->rounds[i];
        const struct demand *demands = plan->demands + round->first;
        uint32_t blocks = 0;
        REQUIRE(round->count >= 1 && (round->count == 1 || !change->uncoded));
        REQUIRE(i == 0 || plan->demands[round[-1].first].extent < demands[0].extent);
        for (unsigned j = 0; j < round->count; j++, seen++) {
            REQUIRE(j == 0 || demands[j - 1].extent < demands[j].extent);
            REQUIRE(!planned[demands[j].extent]);
            planned[demands[j].extent] = true;
            blocks += demands[j].blocks;
        }
        REQUIRE(blocks <= longest * change->before.replicas);
    }
    REQUIRE(seen == count);
    free(planned);
}

/* With every holder able to give, and nothing delivered yet. */
static bool find_demand(const struct layout *before, const struct layout *after, uint32_t extent,
                        uint32_t blocks, struct demand *demand)
{
    struct place from;
    struct place to;

    placement_find(before, extent, &from);
    placement_find(after, extent, &to);
    const struct transition transition = {
        extent, blocks, &from, &to, before->seats & after->seats, from.holders, to.holders};
    return plan_demand(&transition, demand);
}

static void make_plan(struct plan *plan, const struct change *change, struct random *random,
                      struct traffic *traffic)
{
    struct demand *demands = calloc(change->extents, sizeof *demands);
    struct layout after = change->before;
    size_t count = 0;

    REQUIRE(demands);
    after.seats = change->seats;
    for (uint32_t extent = 0; extent < change->extents; extent++) {
        struct demand *demand = &demands[count];
        if (find_demand(&change->before, &after, extent, change->length(random), demand)) {
            traffic->moved += (uint64_t)demand->blocks * seat_count(demand->receivers);
            count++;
        }
    }
    traffic->bound = sum_of_bounds(demands, count, after.replicas);
    REQUIRE(plan_make(plan, demands, count, after.replicas, !change->uncoded) == 0);
    check_rounds(plan, change, count);
}

static struct traffic play(const struct change *change, struct random *random)
{
    struct traffic traffic = {0};
    struct plan plan;

    make_plan(&plan, change, random, &traffic);
    for (size_t i = 0; i < plan.round_count; i++) {
        const struct demand *demands = plan.demands + plan.rounds[i].first;
        traffic.bus += exchange_play(demands, plan.rounds[i].count, change->before.replicas);
    }
    plan_free(&plan);
    return traffic;
}

static struct change removal(unsigned nodes, unsigned replicas, unsigned seat, uint32_t extents)
{
    struct layout layout = unit_layout(nodes, replicas);

    return (struct change){layout, layout.seats ^ seat_bit(seat), extents, full, false};
}

static struct change random_removal(struct random *random, unsigned most_nodes)
{
    unsigned nodes = random_between(random, 3, most_nodes);
    unsigned replicas = random_between(random, 2, nodes - 1);
    unsigned seat = random_between(random, 1, nodes);

    return removal(nodes, replicas, seat, random_between(random, 1, 1500));
}

START_TEST(the_papers_example_has_its_loads)
{
    struct change change = removal(5, 3, 5, 120);

    ck_assert_uint_eq(play(&change, NULL).moved, 72 * FULL);
    ck_assert_uint_eq(play(&change, NULL).bus, 36 * FULL);
    change.uncoded = true;
    ck_assert_uint_eq(play(&change, NULL).bus, 72 * FULL);

    change = (struct change){unit_layout(5, 3), 0x3f, 120, full, false};
    ck_assert_uint_eq(play(&change, NULL).moved, 60 * FULL);
    ck_assert_uint_eq(play(&change, NULL).bus, 60 * FULL);
}
END_TEST

START_TEST(a_whole_run_has_the_optimal_load)
{
    unsigned replicas = (unsigned)_i;

    for (unsigned seat = 1; seat <= 6; seat++) {
        struct change change = removal(6, replicas, seat, 720);
        struct traffic traffic = play(&change, NULL);
        ck_assert_uint_eq(traffic.moved, 120 * replicas * FULL);
        ck_assert_uint_eq(traffic.bus * (replicas - 1), traffic.moved);
    }
}
END_TEST

/* A length that r - 1 divides, for r up to 8, so that no round is rounded up. */
static uint32_t divisible(struct random *random)
{
    (void)random;
    return 420;
}

START_TEST(full_extents_meet_the_bound)
{
    struct random random = {(uint64_t)_i};

    for (unsigned trial = 0; trial < 25; trial++) {
        struct change change = random_removal(&random, 9);
        change.length = divisible;
        struct traffic traffic = play(&change, &random);
        REQUIRE(traffic.bus == traffic.bound);
    }
}
END_TEST

START_TEST(sparse_extents_come_close_to_the_bound)
{
    struct random random = {(uint64_t)_i};

    for (unsigned trial = 0; trial < 25; trial++) {
        struct change change = random_removal(&random, 9);
        change.length = trial % 2 ? any_length : mostly_short;
        struct traffic traffic = play(&change, &random);
        REQUIRE(traffic.bus >= traffic.bound && traffic.bus * 100 <= traffic.bound * 110);
    }
}
END_TEST

START_TEST(any_change_of_any_store_is_delivered)
{
    static length_fn *const lengths[] = {full, any_length, mostly_short, longer_than_a_packet};
    struct random random = {(uint64_t)_i};
    struct change change = _i < 4 ? removal(64, 63 - (unsigned)_i / 2, 64, 500)
                                  : random_removal(&random, _i % 3 ? 8 : SEAT_MAX);

    for (int more = _i % 5 - 2; more > 0; more--)
        change.seats ^= seat_bit(random_between(&random, 1, _i % 3 ? 10 : SEAT_MAX));
    while (seat_count(change.seats) < change.before.replicas)
        change.seats |= seat_bit(seat_first(~change.seats));
    change.length = lengths[_i % COUNT_OF(lengths)];
    struct traffic traffic = play(&change, &random);
    ck_assert_uint_le(traffic.bus, traffic.moved);
}
END_TEST

START_TEST(rounds_survive_changes_to_the_file)
{
    struct random random = {(uint64_t)_i};
    struct change change = random_removal(&random, 8);
    struct traffic traffic = {0};
    struct plan plan;

    change.length = mostly_short;
    make_plan(&plan, &change, &random, &traffic);
    for (size_t i = 0; i < plan.round_count; i++) {
        struct demand *demands = plan.demands + plan.rounds[i].first;
        unsigned count = 0;
        for (unsigned j = 0; j < plan.rounds[i].count; j++) {
            demands[count] = demands[j];
            demands[count].blocks = j % 2 ? mostly_short(&random) : longer_than_a_packet(&random);
            count += random_next(&random) % 4 != 0;
        }
        exchange_play(demands, count, change.before.replicas);
    }
    plan_free(&plan);
}
END_TEST

/* A job adds seats or removes them, never both. */
START_TEST(the_source_spares_a_leaving_node)
{
    struct random random = {(uint64_t)_i};
    struct layout before = unit_layout(5, 2 + (unsigned)_i % 2);
    struct layout after = before;

    do {
        seat_set some = random_next(&random) & 0xff;
        after.seats = _i % 4 < 2 ? before.seats & some : before.seats | some;
    } while (seat_count(after.seats) < after.replicas);
    for (uint32_t extent = 0; extent < 720; extent++) {
        struct demand demand;
        struct place from;
        struct place to;
        placement_find(&before, extent, &from);
        placement_find(&after, extent, &to);
        REQUIRE(find_demand(&before, &after, extent, 7, &demand) == (from.holders != to.holders));
        if (from.holders == to.holders)
            continue;
        seat_set staying = from.holders & after.seats;
        seat_set givers = staying & ~to.holders;
        seat_set source = seat_bit(demand.source);
        REQUIRE(demand.extent == extent && demand.blocks == 7);
        REQUIRE(demand.receivers == (to.holders & ~from.holders));
        REQUIRE(demand.keepers == (to.holders & from.holders));
        REQUIRE((source & from.holders) && (!staying || (source & staying)));
        REQUIRE(!givers || (source & givers));
    }
}
END_TEST

START_TEST(a_demand_asks_only_the_able_for_what_is_lacking)
{
    const struct layout before = unit_layout(5, 3);
    struct layout after = before;
    struct demand demand;
    struct place from;
    struct place to;

    placement_find(&before, 0, &from);
    const seat_set leaver = seat_bit(seat_first(from.holders));
    const seat_set keeper = seat_bit(seat_first(from.holders & ~leaver));
    after.seats &= ~leaver;
    placement_find(&after, 0, &to);
    struct transition transition = {0, 7, &from, &to, after.seats, leaver | keeper, after.seats};

    REQUIRE(plan_demand(&transition, &demand));
    REQUIRE(demand.keepers == keeper && seat_bit(demand.source) == keeper);
    transition.able = leaver;
    REQUIRE(plan_demand(&transition, &demand));
    REQUIRE(demand.keepers == 0 && seat_bit(demand.source) == leaver);
    transition.lacking = from.holders;
    REQUIRE(!plan_demand(&transition, &demand));
}
END_TEST

START_TEST(one_broadcast_serves_every_receiver)
{
    struct demand demand = {.extent = 9, .blocks = 300, .receivers = 0x7, .source = 64};

    ck_assert_uint_eq(exchange_play(&demand, 1, 3), 300);
    demand.blocks = 0;
    ck_assert_uint_eq(exchange_play(&demand, 1, 3), 0);
}
END_TEST

static int fail_second(void *context, const struct broadcast *broadcast)
{
    (void)broadcast;
    return ++*(unsigned *)context == 2 ? -7 : 0;
}

START_TEST(a_failed_broadcast_ends_the_round)
{
    struct demand demand = {.blocks = 4 * PACKET_BLOCKS_MAX, .receivers = 0x1, .source = 2};
    unsigned calls = 0;

    ck_assert_int_eq(plan_cut_round(&demand, 1, 2, fail_second, &calls), -7);
    ck_assert_uint_eq(calls, 2);
}
END_TEST

START_TEST(no_demands_make_an_empty_plan)
{
    struct plan plan;

    ck_assert_int_eq(plan_make(&plan, NULL, 0, 3, true), 0);
    ck_assert_uint_eq(plan.round_count, 0);
    plan_free(&plan);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, the_papers_example_has_its_loads);
    tcase_add_loop_test(tests, a_whole_run_has_the_optimal_load, 2, 6);
    tcase_add_loop_test(tests, full_extents_meet_the_bound, 0, 8);
    tcase_add_loop_test(tests, sparse_extents_come_close_to_the_bound, 0, 8);
    tcase_add_loop_test(tests, any_change_of_any_store_is_delivered, 0, 60);
    tcase_add_loop_test(tests, rounds_survive_changes_to_the_file, 0, 16);
    tcase_add_loop_test(tests, the_source_spares_a_leaving_node, 0, 32);
    tcase_add_test(tests, a_demand_asks_only_the_able_for_what_is_lacking);
    tcase_add_test(tests, one_broadcast_serves_every_receiver);
    tcase_add_test(tests, a_failed_broadcast_ends_the_round);
    tcase_add_test(tests, no_demands_make_an_empty_plan);
}
