/* The state: its body, and the two checksummed slots that hold it in a real directory. */
#include "node/state.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "node/records.h"
#include "sample.h"
#include "unit.h"
#include "util/scope.h"
#include "util/text.h"

/* From docs/format.md. */
#define SECOND_SLOT 65536
#define HEADER_SIZE 64
#define FORMAT_OFFSET 8
#define CHECKSUM_OFFSET 56

static int decode_and_drop(const uint8_t *body, size_t length)
{
    struct state state = {0};
    int code = state_decode(&state, FORMAT_VERSION, body, length);

    state_clear(&state);
    return code;
}

START_TEST(a_body_keeps_every_field)
{
    struct state decoded = {0};
    struct state state;
    size_t length;

    sample_state(&state, (uint64_t)_i, (unsigned)_i);
    AUTO_FREE uint8_t *body = state_encode(&state, &length);
    ck_assert_int_eq(state_decode(&decoded, FORMAT_VERSION, body, length), 0);
    sample_require_same(&state, &decoded);
    state_clear(&decoded);
    state_clear(&state);
}
END_TEST

START_TEST(a_cut_body_is_refused)
{
    struct state state;
    size_t length;

    sample_state(&state, (uint64_t)_i, 3);
    AUTO_FREE uint8_t *body = state_encode(&state, &length);
    for (size_t cut = 0; cut < length; cut++)
        REQUIRE(decode_and_drop(body, cut) == -EBADMSG);
    state_clear(&state);
}
END_TEST

START_TEST(an_unknown_feature_is_not_taken_for_damage)
{
    struct state state;
    size_t length;

    sample_state(&state, 0, 3);
    AUTO_FREE uint8_t *body = state_encode(&state, &length);
    body[0] |= 0x40;
    ck_assert_int_eq(decode_and_drop(body, length), -EPROTONOSUPPORT);
    state_clear(&state);
}
END_TEST

/* Returns false when `how` is past the last way. */
static bool spoil(struct state *state, unsigned how)
{
    switch (how) {
    case 0:
        state->layout.replicas = 1;
        return true;
    case 1:
        state->extent_size += EVENFS_BLOCK_SIZE;
        return true;
    case 2:
        state->size += 2;
        return true;
    case 3:
        runmap_add(&state->map, EXTENT_LIMIT);
        return true;
    case 4:
        text_format(state->name, sizeof state->name, "../data");
        return true;
    case 5:
        state->members[1].path[0] = '.';
        return true;
    case 6:
        uuid_copy(state->members[2].id, state->members[1].id);
        return true;
    case 7:
        state->job.seats = seat_bit(1);
        return true;
    default:
        return false;
    }
}

START_TEST(an_impossible_state_is_refused)
{
    bool spoiled = true;

    for (unsigned how = 0; spoiled; how++) {
        struct state state;
        size_t length;
        sample_state(&state, 1, 5);
        spoiled = spoil(&state, how);
        AUTO_FREE uint8_t *body = state_encode(&state, &length);
        ck_assert_msg(decode_and_drop(body, length) == (spoiled ? -EBADMSG : 0), "case %u", how);
        state_clear(&state);
    }
}
END_TEST

/* A node with no manifest, whose slots hold revisions 0 and 1. */
struct fixture {
    struct node *node;
    int file;
    struct state states[2];
    size_t lengths[2];
};

static void set_up(struct fixture *fixture, unsigned extra_runs)
{
    const char *parent = getenv("TMPDIR");
    char path[PATH_MAX];
    char canonical[PATH_MAX];
    bool had_subfiles;

    text_format(path, sizeof path, "%s/evenfs-unit.XXXXXX", parent ? parent : "/tmp");
    REQUIRE(mkdtemp(path) && realpath(path, canonical));
    REQUIRE(node_attach(&fixture->node, &node_directory_ops, NULL, canonical) == 0);
    REQUIRE(records_prepare(fixture->node, &had_subfiles) == 0);
    for (unsigned revision = 0; revision < 2; revision++) {
        struct state *state = &fixture->states[revision];
        sample_state(state, revision, 3);
        for (uint64_t i = 0; i < extra_runs; i++)
            runmap_add(&state->map, 2 * i);
        AUTO_FREE uint8_t *body = state_encode(state, &fixture->lengths[revision]);
        REQUIRE(records_write_state(fixture->node, state->members[1].id,
                                    (struct version){7, revision}, body,
                                    fixture->lengths[revision]) == 0);
    }
    text_append(path, sizeof path, "/" NODE_STATE);
    fixture->file = open(path, O_RDWR | O_CLOEXEC);
    REQUIRE(fixture->file >= 0);
}

static void tear_down(struct fixture *fixture)
{
    close(fixture->file);
    REQUIRE(node_wipe(fixture->node) == 0 && rmdir(fixture->node->path) == 0);
    node_release(fixture->node);
    state_clear(&fixture->states[0]);
    state_clear(&fixture->states[1]);
}

static void flip(const struct fixture *fixture, size_t offset)
{
    uint8_t byte;

    REQUIRE(pread(fixture->file, &byte, 1, (off_t)offset) == 1);
    byte ^= (uint8_t)(1U << offset % 8);
    REQUIRE(pwrite(fixture->file, &byte, 1, (off_t)offset) == 1);
}

static void expect_revision(const struct fixture *fixture, unsigned revision, bool damaged)
{
    struct records *records;
    struct error error;

    REQUIRE(records_read(fixture->node, &records, &error) == 0);
    REQUIRE(records->has_state && records->slot_damaged == damaged);
    REQUIRE(records->version.generation == 7 && records->version.revision == revision);
    sample_require_same(&records->state, &fixture->states[revision]);
    records_free(records);
}

static void expect_refusal(const struct fixture *fixture, int code, const char *cause)
{
    struct records *records;
    struct error error;

    ck_assert_int_eq(records_read(fixture->node, &records, &error), code);
    ck_assert_msg(strstr(error.text, cause), "'%s' does not say '%s'", error.text, cause);
}

START_TEST(any_changed_byte_leaves_the_other_slot)
{
    struct fixture fixture;

    set_up(&fixture, 0);
    expect_revision(&fixture, 1, false);
    for (size_t i = 0; i < HEADER_SIZE + fixture.lengths[1]; i++) {
        flip(&fixture, SECOND_SLOT + i);
        expect_revision(&fixture, 0, true);
        flip(&fixture, SECOND_SLOT + i);
    }
    flip(&fixture, HEADER_SIZE);
    expect_revision(&fixture, 1, true);
    flip(&fixture, SECOND_SLOT);
    expect_refusal(&fixture, -EBADMSG, "state is damaged");
    tear_down(&fixture);
}
END_TEST

START_TEST(large_slots_keep_out_of_each_other)
{
    struct fixture fixture;

    set_up(&fixture, SECOND_SLOT);
    REQUIRE(fixture.lengths[0] > 2 * SECOND_SLOT);
    expect_revision(&fixture, 1, false);
    flip(&fixture, 3 * SECOND_SLOT);
    expect_revision(&fixture, 0, true);
    tear_down(&fixture);
}
END_TEST

START_TEST(a_newer_format_is_named_and_not_passed_over)
{
    uint8_t header[HEADER_SIZE];
    struct fixture fixture;

    set_up(&fixture, 0);
    REQUIRE(pread(fixture.file, header, sizeof header, SECOND_SLOT) == sizeof header);
    header[FORMAT_OFFSET] = 3;
    uint64_t checksum = htole64(XXH3_64bits(header, CHECKSUM_OFFSET));
    memcpy(header + CHECKSUM_OFFSET, &checksum, sizeof checksum);
    REQUIRE(pwrite(fixture.file, header, sizeof header, SECOND_SLOT) == sizeof header);
    expect_refusal(&fixture, -EPROTONOSUPPORT, "format 3");
    tear_down(&fixture);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_body_keeps_every_field, 3, SEAT_MAX + 1);
    tcase_add_loop_test(tests, a_cut_body_is_refused, 0, 3);
    tcase_add_test(tests, an_unknown_feature_is_not_taken_for_damage);
    tcase_add_test(tests, an_impossible_state_is_refused);
    tcase_add_test(tests, any_changed_byte_leaves_the_other_slot);
    tcase_add_test(tests, large_slots_keep_out_of_each_other);
    tcase_add_test(tests, a_newer_format_is_named_and_not_passed_over);
}
