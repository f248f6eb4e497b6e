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

START_TEST(a_body_keeps_every_field)
{
    struct sample decoded = {0};
    struct sample state;

    sample_fill(&state, (uint64_t)_i, (unsigned)_i);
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
    tcase_add_loop_test(tests, a_body_keeps_every_field, 3, SEAT_MAX + 1);
    tcase_add_loop_test(tests, a_cut_body_is_refused, 0, 3);
    tcase_add_test(tests, an_unknown_feature_is_not_taken_for_damage);
    tcase_add_test(tests, an_impossible_state_is_refused);
}
