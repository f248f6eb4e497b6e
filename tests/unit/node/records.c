/* The two checksummed slots that hold the state, in a real directory. */
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "../format/sample.h"
#include "../unit.h"
#include "node/node.h"
#include "util/text.h"

/* From docs/format.md. */
#define SECOND_SLOT 65536
#define HEADER_SIZE 64
#define FORMAT_OFFSET 8
#define CHECKSUM_OFFSET 56

/* A node with no manifest, whose slots hold serials 0 and 1. */
struct fixture {
    struct node *node;
    int file;
    struct sample states[2];
    size_t lengths[2];
};

static void set_up(struct fixture *fixture, unsigned extra_runs)
{
    const struct node_host host = {.ops = &node_directory_ops};
    char path[PATH_MAX];

    unit_make_directory(path);
    fixture->node = node_new(&host, path);
    REQUIRE(node_call(fixture->node, request_new(REQUEST_ATTACH, 0)) == 0);
    REQUIRE(node_call(fixture->node, request_new(REQUEST_PREPARE, 0)) == 0);
    for (unsigned serial = 0; serial < 2; serial++) {
        struct request *request = request_new(REQUEST_SAVE, 0);
        struct sample *state = &fixture->states[serial];

        sample_fill(state, serial, 3);
        for (uint64_t i = 0; i < extra_runs; i++)
            runmap_add(&state->ledger.map, 2 * i);
        request->header.version = (struct version){7, serial};
        uuid_copy(request->header.node_id, state->roster.members[1].id);
        request->data = state_encode(&state->roster, &state->ledger);
        fixture->lengths[serial] = request->data->length;
        REQUIRE(node_call(fixture->node, request) == 0);
    }
    text_append(path, sizeof path, "/" NODE_STATE);
    fixture->file = open(path, O_RDWR | O_CLOEXEC);
    REQUIRE(fixture->file >= 0);
}

static void tear_down(struct fixture *fixture)
{
    close(fixture->file);
    REQUIRE(node_call(fixture->node, request_new(REQUEST_WIPE, 0)) == 0);
    REQUIRE(rmdir(node_path(fixture->node)) == 0);
    node_free(fixture->node);
    sample_clear(&fixture->states[0]);
    sample_clear(&fixture->states[1]);
}

static void flip(const struct fixture *fixture, size_t offset)
{
    uint8_t byte;

    REQUIRE(pread(fixture->file, &byte, 1, (off_t)offset) == 1);
    byte ^= (uint8_t)(1U << offset % 8);
    REQUIRE(pwrite(fixture->file, &byte, 1, (off_t)offset) == 1);
}

static int read_records(const struct fixture *fixture, struct records **records,
                        struct error *error)
{
    AUTO_REQUEST struct request *request =
        node_send(fixture->node, request_new(REQUEST_READ_RECORDS, 0));
    const struct answer *answer = node_wait(request);

    REQUIRE(answer->code == 0);
    return records_decode(records, answer->records, true, error);
}

static void expect_serial(const struct fixture *fixture, unsigned serial, bool damaged)
{
    struct records *records;
    struct error error;

    REQUIRE(read_records(fixture, &records, &error) == 0);
    REQUIRE(records->has_state && records->slot_damaged == damaged);
    REQUIRE(records->version.base == 7 && records->version.serial == serial);
    sample_require_same(&records->roster, records->ledger, &fixture->states[serial]);
    records_free(records);
}

static void expect_refusal(const struct fixture *fixture, int code, const char *cause)
{
    struct records *records;
    struct error error;

    ck_assert_int_eq(read_records(fixture, &records, &error), code);
    ck_assert_msg(strstr(error.text, cause), "'%s' does not say '%s'", error.text, cause);
}

START_TEST(any_changed_byte_leaves_the_other_slot)
{
    struct fixture fixture;

    set_up(&fixture, 0);
    expect_serial(&fixture, 1, false);
    for (size_t i = 0; i < HEADER_SIZE + fixture.lengths[1]; i++) {
        flip(&fixture, SECOND_SLOT + i);
        expect_serial(&fixture, 0, true);
        flip(&fixture, SECOND_SLOT + i);
    }
    flip(&fixture, HEADER_SIZE);
    expect_serial(&fixture, 1, true);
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
    expect_serial(&fixture, 1, false);
    flip(&fixture, 3 * SECOND_SLOT);
    expect_serial(&fixture, 0, true);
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
    tcase_add_test(tests, any_changed_byte_leaves_the_other_slot);
    tcase_add_test(tests, large_slots_keep_out_of_each_other);
    tcase_add_test(tests, a_newer_format_is_named_and_not_passed_over);
}
