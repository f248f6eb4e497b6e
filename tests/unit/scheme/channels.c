/* The multicast channels of a plan: every broadcast has one, within the limits. */
#include "scheme/channels.h"

#include <stdlib.h>

#include "../unit.h"

#define EXTENTS 6000

static struct plan plan_removal(unsigned nodes, unsigned replicas)
{
    const struct layout before = unit_layout(nodes, replicas);
    struct demand *demands = calloc(EXTENTS, sizeof *demands);
    struct layout after = before;
    struct plan plan;
    size_t count = 0;

    after.seats &= ~seat_bit(nodes);
    for (uint32_t extent = 0; extent < EXTENTS; extent++) {
        struct place from;
        struct place to;

        placement_find(&before, extent, &from);
        placement_find(&after, extent, &to);
        const struct transition transition = {extent,      16,           &from,     &to,
                                              after.seats, from.holders, to.holders};
        count += plan_demand(&transition, &demands[count]);
    }
    REQUIRE(plan_make(&plan, demands, count, replicas, true) == 0);
    return plan;
}

struct audit {
    struct channels channels;
    const struct demand *demands;
    seat_set able;
    unsigned served;
    unsigned overheard; /* broadcasts that reach a seat that they are not for */
};

static int audit_broadcast(void *context, const struct broadcast *broadcast)
{
    struct audit *audit = context;
    seat_set receivers = 0;

    for (unsigned i = 0; i < broadcast->part_count; i++)
        receivers |= audit->demands[broadcast->parts[i].demand].receivers;
    if (seat_count(receivers) < 2 || (receivers | seat_bit(broadcast->sender)) & ~audit->able)
        return 0;
    const int index = channels_find(&audit->channels, broadcast->sender, receivers);
    REQUIRE(index >= 0 && index < (int)audit->channels.count);
    const struct channel *channel = &audit->channels.each[index];
    REQUIRE(channel->senders & seat_bit(broadcast->sender) && !(receivers & ~channel->receivers));
    audit->served++;
    audit->overheard += channel->receivers != receivers;
    return 0;
}

static struct audit audit_removal(unsigned nodes, unsigned replicas, seat_set able, unsigned limit)
{
    struct plan plan = plan_removal(nodes, replicas);
    struct audit audit = {.able = able};
    unsigned listening[SEAT_MAX + 1] = {0};

    channels_choose(&audit.channels, &plan, replicas, able, 2, limit);
    REQUIRE(audit.channels.count <= CHANNELS_MAX);
    for (unsigned i = 0; i < audit.channels.count; i++) {
        const struct channel *channel = &audit.channels.each[i];

        REQUIRE(channel->senders && seat_count(channel->receivers) >= 2);
        REQUIRE(!((channel->senders | channel->receivers) & ~able));
        SEAT_FOREACH (seat, channel->receivers)
            REQUIRE(++listening[seat] <= limit);
    }
    for (size_t i = 0; i < plan.round_count; i++) {
        audit.demands = plan.demands + plan.rounds[i].first;
        (void)plan_cut_round(audit.demands, plan.rounds[i].count, replicas, audit_broadcast,
                             &audit);
    }
    plan_free(&plan);
    return audit;
}

START_TEST(with_room_each_set_of_receivers_has_its_own)
{
    const struct audit pairs = audit_removal(5, 3, UINT64_MAX, 20);
    const struct audit triples = audit_removal(6, 4, UINT64_MAX, 20);

    ck_assert_uint_eq(pairs.channels.count, 6);
    ck_assert(pairs.served > 0 && pairs.overheard == 0);
    ck_assert(triples.served > 0 && triples.overheard == 0);
}
END_TEST

START_TEST(without_room_they_share)
{
    const struct audit audit = audit_removal(5, 3, UINT64_MAX, 1);

    ck_assert_uint_eq(audit.channels.count, 1);
    ck_assert_uint_eq(audit.channels.each[0].receivers, 0xf);
    ck_assert_uint_gt(audit_removal(12, 4, UINT64_MAX, 20).overheard, 0);
    ck_assert_uint_eq(audit_removal(14, 4, UINT64_MAX, 1000).channels.count, CHANNELS_MAX);
}
END_TEST

START_TEST(lone_receivers_need_none_unless_that_is_asked_for)
{
    struct plan plan = plan_removal(4, 2);
    struct channels channels;

    channels_choose(&channels, &plan, 2, UINT64_MAX, 2, 20);
    ck_assert_uint_eq(channels.count, 0);
    ck_assert_int_eq(channels_find(&channels, 1, seat_bit(2)), -1);
    channels_choose(&channels, &plan, 2, UINT64_MAX, 1, 20);
    ck_assert_uint_eq(channels.count, 3);
    plan_free(&plan);
}
END_TEST

START_TEST(the_narrowest_that_will_do_is_found)
{
    const struct channels channels = {3, {{0x3, 0x1c}, {0x1, 0x0c}, {0x1, 0x3c}}};

    ck_assert_int_eq(channels_find(&channels, 1, 0x0c), 1);
    ck_assert_int_eq(channels_find(&channels, 2, 0x0c), 0);
    ck_assert_int_eq(channels_find(&channels, 1, 0x24), 2);
    ck_assert_int_eq(channels_find(&channels, 2, 0x24), -1);
    ck_assert_int_eq(channels_find(&channels, 3, 0x08), -1);
}
END_TEST

START_TEST(any_removal_keeps_to_any_limit)
{
    struct random random = {(uint64_t)_i};
    const unsigned replicas = random_between(&random, 3, 5);
    const unsigned nodes = random_between(&random, replicas + 2, 14);
    const seat_set able = _i % 2 ? UINT64_MAX : ~seat_bit(random_between(&random, 1, nodes));

    ck_assert_uint_gt(audit_removal(nodes, replicas, able, random_between(&random, 1, 24)).served,
                      0);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, with_room_each_set_of_receivers_has_its_own);
    tcase_add_test(tests, without_room_they_share);
    tcase_add_test(tests, lone_receivers_need_none_unless_that_is_asked_for);
    tcase_add_test(tests, the_narrowest_that_will_do_is_found);
    tcase_add_loop_test(tests, any_removal_keeps_to_any_limit, 0, 40);
}
