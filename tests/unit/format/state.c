/* The body of the state. */
#include "format/state.h"

#include <errno.h>

#include "../unit.h"
#include "sample.h"
#include "util/text.h"

static struct buffer *encode(const struct sample *sample)
{
    return state_encode(&sample->roster, &sample->ledger);
}

static int decode_and_drop(const uint8_t *body, size_t length)
{
    struct sample state = {0};
    int code = state_decode(&state.roster, &state.ledger, FORMAT_VERSION, body, length);

    sample_clear(&state);
    return code;
}

static void make_uneven(struct layout *layout, struct policy *policy, struct random *random)
{
    static const char *const names[] = {
        "", "a", "shelf 2", "a name of sixty-three bytes, which is all that any zone can get"};

    policy->by_size = true;
    SEAT_FOREACH (seat, layout->seats) {
        layout->biases[seat] = (int32_t)random_between(random, 0, 2 * BIAS_FULL) - BIAS_FULL;
        text_format(policy->zones[seat], EVENFS_ZONE_MAX, "%s", names[random_next(random) % 4]);
    }
    layout->biases[1] = random_next(random) % 2 ? BIAS_FULL : -BIAS_FULL;
    policy_apply(policy, layout);
}

/* Each member's files are named by one of the two layouts, or by some other. */
static void add_shares_and_zones(struct sample *state, uint64_t seed)
{
    struct seating *seating = &state->roster.seating;
    struct random random = {seed};

    if (state->ledger.jobs.open.kind == EVENFS_JOB_REMOVE && seed % 2) {
        state->ledger.jobs.open.kind = seed % 4 == 1 ? EVENFS_JOB_SET : EVENFS_JOB_ZONE;
        seating->other = seating->layout;
        seating->other.replicas++;
    }
    make_uneven(&seating->layout, &state->roster.policy, &random);
    if (seating->phase != PHASE_NONE)
        make_uneven(&seating->other, &state->roster.other_policy, &random);
    MEMBER_FOREACH (member, seating) {
        struct layout *naming = &state->ledger.accounts[member].namings[0];

        if (member % 3 == 0)
            *naming = random_layout(&random, SEAT_MAX);
        else
            *naming = member % 3 == 1 && seating->other.seats ? seating->other : seating->layout;
    }
}

START_TEST(a_body_keeps_every_field)
{
    struct sample decoded = {0};
    struct sample state;

    sample_fill(&state, (uint64_t)_i / 2, (unsigned)_i / 2);
    if (_i % 2)
        add_shares_and_zones(&state, (uint64_t)_i / 2);
    AUTO_BUFFER struct buffer *body = encode(&state);
    ck_assert_int_eq(
        state_decode(&decoded.roster, &decoded.ledger, FORMAT_VERSION, body->bytes, body->length),
        0);
    sample_require_same(&decoded.roster, &decoded.ledger, &state);
    sample_clear(&decoded);
    sample_clear(&state);
}
END_TEST

START_TEST(a_cut_body_is_refused)
{
    struct sample state;

    sample_fill(&state, (uint64_t)_i, 3);
    AUTO_BUFFER struct buffer *body = encode(&state);
    for (size_t cut = 0; cut < body->length; cut++)
        REQUIRE(decode_and_drop(body->bytes, cut) == -EBADMSG);
    sample_clear(&state);
}
END_TEST

START_TEST(an_unknown_feature_is_not_taken_for_damage)
{
    struct sample state;

    sample_fill(&state, 0, 3);
    AUTO_BUFFER struct buffer *body = encode(&state);
    body->bytes[0] |= 0x40;
    ck_assert_int_eq(decode_and_drop(body->bytes, body->length), -EPROTONOSUPPORT);
    sample_clear(&state);
}
END_TEST

/* Returns false when `how` is past the last way. */
static bool spoil(struct sample *state, unsigned how)
{
    switch (how) {
    case 0:
        state->roster.seating.layout.replicas = 1;
        return true;
    case 1:
        state->roster.extent_size += EVENFS_BLOCK_SIZE;
        return true;
    case 2:
        state->ledger.size += 2;
        return true;
    case 3:
        runmap_add(&state->ledger.map, EXTENT_LIMIT);
        return true;
    case 4:
        text_format(state->ledger.name, sizeof state->ledger.name, "../data");
        return true;
    case 5:
        state->roster.members[1].path[0] = '.';
        return true;
    case 6:
        uuid_copy(state->roster.members[2].id, state->roster.members[1].id);
        return true;
    case 7:
        state->ledger.jobs.open.seats = seat_bit(1);
        return true;
    case 8:
        state->roster.seating.other.founders++;
        return true;
    case 9:
        state->ledger.jobs.open.kind = EVENFS_JOB_REPLACE;
        return true;
    case 10:
        state->ledger.jobs.open.kind = EVENFS_JOB_SET; /* but a seat leaves */
        return true;
    case 11:
        state->roster.seating.layout.biases[1] = BIAS_FULL + 1;
        return true;
    case 12:
        state->roster.seating.other.biases[1] = -BIAS_FULL - 1;
        return true;
    case 13:
        state->roster.seating.layout.zones[1] = state->roster.seating.layout.zones[3] = 3;
        return true;
    case 14:
        state->roster.seating.other.zones[3] = 2; /* which is vacant */
        return true;
    case 15:
        state->ledger.accounts[1].namings[0].zones[3] = 1; /* which is in no zone */
        return true;
    case 16:
        state->roster.policy.zones[1][0] = '\n';
        return true;
    case 17:
        state->roster.other_policy.zones[1][0] = '\xff';
        return true;
    default:
        return false;
    }
}

START_TEST(an_impossible_state_is_refused)
{
    bool spoiled = true;

    for (unsigned how = 0; spoiled; how++) {
        struct sample state;
        sample_fill(&state, 1, 5);
        spoiled = spoil(&state, how);
        AUTO_BUFFER struct buffer *body = encode(&state);
        ck_assert_msg(decode_and_drop(body->bytes, body->length) == (spoiled ? -EBADMSG : 0),
                      "case %u", how);
        sample_clear(&state);
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_body_keeps_every_field, 2 * 3, 2 * (SEAT_MAX + 1));
    tcase_add_loop_test(tests, a_cut_body_is_refused, 0, 3);
    tcase_add_test(tests, an_unknown_feature_is_not_taken_for_damage);
    tcase_add_test(tests, an_impossible_state_is_refused);
}
