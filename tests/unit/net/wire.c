/* Requests, answers and configurations as messages: what comes back, and what is refused. */
#include "net/wire.h"

#include <errno.h>
#include <string.h>

#include "../unit.h"
#include "util/memory.h"
#include "util/scope.h"

#define BLOCKS 3

static const struct wire_origin origin = {.salt = 0xff00, .path_offset = 3};

static struct geometry large_geometry(void)
{
    return trailer_geometry_of_salt(7, 2 << 20);
}

/* Data, a hole, and data. */
static struct buffer *make_blocks(uint64_t marks[BLOCKS])
{
    struct buffer *blocks = buffer_new(BLOCKS * BLOCK_BYTES);

    random_fill(&(struct random){1}, blocks->bytes, blocks->length);
    memset(blocks->bytes + BLOCK_BYTES, 0, BLOCK_BYTES);
    for (unsigned i = 0; i < BLOCKS; i++)
        marks[i] = i == 1 ? MARK_HOLE : trailer_checksum(blocks->bytes + i * BLOCK_BYTES);
    return blocks;
}

static struct request *make_write(void)
{
    struct request *request =
        request_for_copy(REQUEST_WRITE, REQUEST_DURABLY, 9, (struct span){509, BLOCKS});
    uint64_t marks[BLOCKS];

    request->data = make_blocks(marks);
    request_set_marks(request, marks);
    return request;
}

static bool are_equal(const struct buffer *a, const struct buffer *b)
{
    return a && b && a->length == b->length && memcmp(a->bytes, b->bytes, a->length) == 0;
}

/* Returns its data. */
static struct buffer *send_request(const struct request *request, wire_call *call)
{
    struct buffer *data = NULL;
    AUTO_BUFFER struct buffer *message = wire_put_request(request, 5, "/srv", &data);

    REQUIRE(wire_decode_call(call, message) && call->wire_call_u.request.id == 5);
    return data;
}

static struct request *carry_request(const struct request *request)
{
    const struct geometry geometry = large_geometry();
    ON_EXIT(wire_clear_call) wire_call call = {0};
    AUTO_BUFFER struct buffer *data = send_request(request, &call);
    struct request *taken = wire_take_request(&call.wire_call_u.request, data, &geometry);

    REQUIRE(taken && taken->kind == request->kind && taken->flags == request->flags);
    return taken;
}

static struct buffer *send_answer(const struct request *served, wire_reply *reply)
{
    struct buffer *data = NULL;
    AUTO_BUFFER struct buffer *message = wire_put_answer(served, 5, &data);

    REQUIRE(wire_decode_reply(reply, message) && reply->wire_reply_u.answer.id == 5);
    return data;
}

/* Returns a request of that kind with the answer in it, or NULL if that is refused. */
static struct request *carry_answer(const struct request *served, enum request_kind kind)
{
    ON_EXIT(wire_clear_reply) wire_reply reply = {0};
    AUTO_BUFFER struct buffer *data = send_answer(served, &reply);
    struct request *asked = request_for_copy(kind, 0, 0, served->span);

    if (wire_take_answer(asked, &reply.wire_reply_u.answer, data, &origin))
        return asked;
    request_release(asked);
    return NULL;
}

START_TEST(the_bytes_are_xdr_and_no_more_or_fewer)
{
    static const uint8_t ping[] = {0, 0, 0, 2, 1, 2, 3, 4, 5, 6, 7, 8, 0, 0, 0, 0};
    AUTO_BUFFER struct buffer *message =
        wire_encode_call(&(wire_call){.type = WIRE_PING, .wire_call_u.ping = 0x0102030405060708});

    ck_assert(message->length == 12 && memcmp(message->bytes, ping, 12) == 0);
    for (size_t length = 0; length <= sizeof ping; length++) {
        AUTO_BUFFER struct buffer *cut = buffer_copy(ping, length);
        ON_EXIT(wire_clear_call) wire_call call = {0};

        REQUIRE(wire_decode_call(&call, cut) == (length == 12));
    }
    message->bytes[3] = 5;
    ck_assert(!wire_decode_call(&(wire_call){0}, message));
    ck_assert(!wire_decode_reply(&(wire_reply){0}, message));
}
END_TEST

START_TEST(codes_that_matter_come_back_and_others_are_eio)
{
    static const int codes[] = {0,      ENOENT,    ENOSPC,    EDQUOT,   EROFS,  EBADMSG,
                                ENOMSG, ENOTEMPTY, ETIMEDOUT, EALREADY, ESTALE, EPROTONOSUPPORT};

    for (int i = 0; i < COUNT_OF(codes); i++)
        ck_assert_int_eq(wire_take_code(wire_put_code(-codes[i])), -codes[i]);
    ck_assert_int_eq(wire_put_code(-EDQUOT), -122);
    ck_assert_int_eq(wire_put_code(-EHOSTDOWN), -EIO);
    ck_assert_int_eq(wire_take_code(1), -EIO);
    ck_assert_int_eq(wire_take_code(INT_MIN), -EIO);
}
END_TEST

START_TEST(a_write_comes_back_and_its_holes_do_not_travel)
{
    AUTO_REQUEST struct request *sent = make_write();
    ON_EXIT(wire_clear_call) wire_call call = {0};

    AUTO_BUFFER struct buffer *data = send_request(sent, &call);
    AUTO_REQUEST struct request *taken = carry_request(sent);

    ck_assert_uint_eq(data->length, 2 * BLOCK_BYTES);
    ck_assert(taken->extent == 9 && taken->span.first == 509 && taken->span.count == BLOCKS);
    ck_assert_mem_eq(taken->marks, sent->marks, BLOCKS * sizeof(uint64_t));
    ck_assert(are_equal(taken->data, sent->data));
}
END_TEST

START_TEST(a_slice_comes_back_with_its_route)
{
    AUTO_REQUEST struct request *sent = request_new(REQUEST_SPREAD, 0);

    sent->ticket = UINT64_MAX;
    sent->data = buffer_copy("data", 4);
    request_add_stop(sent, 64, &(struct peer){.session = 77, .host = "::1", .port = 65535});
    AUTO_REQUEST struct request *taken = carry_request(sent);
    const struct stop *stop = taken->route->stops;

    ck_assert(are_equal(taken->data, sent->data) && taken->ticket == UINT64_MAX);
    ck_assert(taken->route->channel == ROUTE_UNICAST && taken->route->count == 1);
    ck_assert(stop->seat == 64 && stop->peer.session == 77 && stop->peer.port == 65535);
    ck_assert_str_eq(stop->peer.host, "::1");
}
END_TEST

START_TEST(the_other_operands_come_back)
{
    AUTO_REQUEST struct request *save = request_new(REQUEST_SAVE, 0);
    AUTO_REQUEST struct request *removal = request_new(REQUEST_REMOVE, REQUEST_STRAY);
    AUTO_REQUEST struct request *opening = request_new(REQUEST_OPEN_BUS, 0);

    save->header = (struct slot_header){.format = 2, .node_id = {[15] = 9}, .version = {3, 4}};
    save->data = buffer_copy("state", 5);
    save->manifest = buffer_copy("manifest", 8);
    AUTO_REQUEST struct request *saved = carry_request(save);
    ck_assert_mem_eq(&saved->header, &save->header, sizeof save->header);
    ck_assert(are_equal(saved->data, save->data) && are_equal(saved->manifest, save->manifest));

    runmap_set(&removal->extents, 0, REMOVE_EXTENTS_MAX - 1, 1);
    runmap_add(&removal->extents, EXTENT_LIMIT - 1);
    AUTO_REQUEST struct request *removed = carry_request(removal);
    ck_assert_uint_eq(runmap_key_count(&removed->extents), REMOVE_EXTENTS_MAX);
    ck_assert_uint_eq(runmap_next(&removed->extents, REMOVE_EXTENTS_MAX - 1), EXTENT_LIMIT - 1);

    opening->bus = memory_new(1, sizeof *opening->bus);
    *opening->bus = (struct bus_setup){.id = 1, .key = {[31] = 2}, .channel_count = 128};
    random_fill(&(struct random){1}, opening->bus->channels, sizeof opening->bus->channels);
    request_add_stop(opening, 1, &(struct peer){0});
    AUTO_REQUEST struct request *opened = carry_request(opening);
    ck_assert(opened->bus->id == 1 && opened->bus->key[31] == 2);
    ck_assert_mem_eq(opened->bus->channels, opening->bus->channels, sizeof opened->bus->channels);
}
END_TEST

/* A bare request of each kind, with and without data, before and after the configuration. */
START_TEST(each_kind_has_what_it_needs_and_no_more)
{
    const enum request_kind kind = (enum request_kind)_i;
    const bool never = kind == REQUEST_RESOLVE || kind == REQUEST_NOTE || kind > REQUEST_DETACH ||
                       kind == REQUEST_WRITE || kind == REQUEST_OPEN_BUS || kind == REQUEST_SPREAD;
    const bool has_data = kind == REQUEST_SAVE || kind == REQUEST_POST || kind == REQUEST_ENCODE ||
                          kind == REQUEST_DECODE;
    const bool for_copies = kind >= REQUEST_READ && kind <= REQUEST_DECODE && kind != REQUEST_SYNC;
    const struct geometry geometry = large_geometry();
    AUTO_BUFFER struct buffer *data = buffer_copy("data", 4);

    for (unsigned i = 0; i < 4; i++) {
        const bool with_data = i & 1;
        const bool configured = i & 2;
        AUTO_REQUEST struct request *request =
            wire_take_request(&(wire_request){.kind = kind, .count = 1}, with_data ? data : NULL,
                              configured ? &geometry : NULL);

        REQUIRE((request != NULL) ==
                (!never && with_data == has_data && (configured || !for_copies)));
    }
}
END_TEST

static bool is_taken(wire_request wire, struct buffer *data)
{
    const struct geometry geometry = large_geometry();
    AUTO_REQUEST struct request *request = wire_take_request(&wire, data, &geometry);

    return request != NULL;
}

static wire_request read_of(unsigned extent, unsigned first, unsigned count)
{
    return (wire_request){.kind = REQUEST_READ, .extent = extent, .first = first, .count = count};
}

static wire_request removal_of(wire_run *run)
{
    return (wire_request){.kind = REQUEST_REMOVE, .extents = {1, run}};
}

static bool is_route_taken(int channel, unsigned seat, unsigned port)
{
    wire_route route = {channel, {1, &(wire_peer){seat, 0, (char *)"", port}}};

    return is_taken((wire_request){.kind = REQUEST_SYNC, .route = &route}, NULL);
}

START_TEST(numbers_out_of_range_are_refused)
{
    wire_request measure = {.kind = REQUEST_MEASURE, .count = 512};

    ck_assert(is_taken(read_of(EXTENT_LIMIT - 1, 256, 256), NULL));
    ck_assert(!is_taken(read_of(EXTENT_LIMIT, 0, 1), NULL));
    ck_assert(!is_taken(read_of(0, 257, 256), NULL) && !is_taken(read_of(0, UINT_MAX, 2), NULL));
    ck_assert(!is_taken(read_of(0, 0, 257), NULL) && !is_taken(read_of(0, 0, 0), NULL));
    ck_assert(!is_taken(measure, NULL));
    measure.flags = REQUEST_MARKS_ONLY;
    ck_assert(is_taken(measure, NULL));
    ck_assert(!is_taken((wire_request){.kind = REQUEST_LOCK, .lock = NODE_LOCK_ASKING + 1}, NULL));

    ck_assert(!is_taken(removal_of(&(wire_run){1, 1}), NULL));
    ck_assert(!is_taken(removal_of(&(wire_run){2, 1}), NULL));
    ck_assert(!is_taken(removal_of(&(wire_run){EXTENT_LIMIT, EXTENT_LIMIT + 1}), NULL));
    ck_assert(!is_taken(removal_of(&(wire_run){0, REMOVE_EXTENTS_MAX + 1}), NULL));

    ck_assert(is_route_taken(BUS_CHANNELS_MAX - 1, 1, 1));
    ck_assert(!is_route_taken(BUS_CHANNELS_MAX, 1, 1) && !is_route_taken(-2, 1, 1));
    ck_assert(!is_route_taken(0, 0, 1) && !is_route_taken(0, SEAT_MAX + 1, 1));
    ck_assert(!is_route_taken(0, 1, 65536));
}
END_TEST

START_TEST(only_what_collects_may_have_a_ticket_and_no_route)
{
    AUTO_BUFFER struct buffer *data = buffer_copy("data", 4);

    ck_assert(is_taken((wire_request){.kind = REQUEST_DECODE, .ticket = 1}, NULL));
    ck_assert(!is_taken((wire_request){.kind = REQUEST_DECODE, .ticket = 1}, data));
    ck_assert(!is_taken((wire_request){.kind = REQUEST_ENCODE, .ticket = 1}, data));
    ck_assert(!is_taken((wire_request){.kind = REQUEST_SPREAD, .ticket = 1}, data));
}
END_TEST

START_TEST(a_write_must_match_its_marks)
{
    AUTO_REQUEST struct request *write = make_write();
    ON_EXIT(wire_clear_call) wire_call call = {0};
    AUTO_BUFFER struct buffer *data = send_request(write, &call);
    AUTO_BUFFER struct buffer *cut = buffer_copy(data->bytes, data->length - 1);
    wire_request wire = call.wire_call_u.request;

    ck_assert(is_taken(wire, data) && !is_taken(wire, cut) && !is_taken(wire, NULL));
    wire.ticket = 1;
    ck_assert(is_taken(wire, NULL) && !is_taken(wire, data));
    wire.ticket = 0;
    for (wire.marks.marks_len = 0; wire.marks.marks_len < BLOCKS; wire.marks.marks_len++)
        ck_assert(!is_taken(wire, data));
    wire.marks.marks_val[1] = MARK_UNREADABLE;
    ck_assert(!is_taken(wire, data));
    wire.marks.marks_val[1] = MARK_HOLE;
    data->bytes[data->length - 1] ^= 1;
    ck_assert(!is_taken(wire, data));
}
END_TEST

START_TEST(what_was_read_is_verified_on_arrival)
{
    AUTO_REQUEST struct request *served =
        request_for_copy(REQUEST_READ, 0, 0, (struct span){0, BLOCKS});
    struct answer *answer = &served->answer;

    answer->marks = memory_new(BLOCKS, sizeof *answer->marks);
    answer->data = make_blocks(answer->marks);
    AUTO_REQUEST struct request *good = carry_answer(served, REQUEST_READ);
    ck_assert(good && good->answer.code == 0 && are_equal(good->answer.data, answer->data));

    ON_EXIT(wire_clear_reply) wire_reply reply = {0};
    AUTO_BUFFER struct buffer *data = send_answer(served, &reply);
    AUTO_REQUEST struct request *longer = request_for_copy(REQUEST_READ, 0, 0, (struct span){0, 4});
    AUTO_REQUEST struct request *other = request_for_copy(REQUEST_READ, 0, 0, served->span);
    request_set_marks(other, (uint64_t[]){answer->marks[0], MARK_HOLE, MARK_HOLE});
    ck_assert(!wire_take_answer(longer, &reply.wire_reply_u.answer, data, &origin));
    ck_assert(!wire_take_answer(other, &reply.wire_reply_u.answer, data, &origin));

    answer->data->bytes[0] ^= 1;
    AUTO_REQUEST struct request *damaged = carry_answer(served, REQUEST_READ);
    ck_assert(damaged && damaged->answer.code == -EBADMSG && !damaged->answer.data);
    answer->marks[1] = MARK_UNREADABLE;
    ck_assert_ptr_null(carry_answer(served, REQUEST_READ));
}
END_TEST

START_TEST(a_success_must_bring_its_results)
{
    static const enum request_kind kinds[] = {REQUEST_INSPECT,      REQUEST_TRACE,
                                              REQUEST_READ_RECORDS, REQUEST_READ,
                                              REQUEST_MEASURE,      REQUEST_ENCODE};
    AUTO_REQUEST struct request *bare = request_for_copy(REQUEST_VERIFY, 0, 0, (struct span){0, 1});

    ck_assert_ptr_null(carry_answer(bare, REQUEST_SYNC));
    ck_assert_ptr_null(carry_answer(bare, REQUEST_LIST));
    for (int i = 0; i < COUNT_OF(kinds); i++) {
        bare->answer.code = 0;
        ck_assert_ptr_null(carry_answer(bare, kinds[i]));
        bare->answer.code = -EDQUOT;
        AUTO_REQUEST struct request *failed = carry_answer(bare, kinds[i]);
        ck_assert(failed && failed->answer.code == -EDQUOT);
    }
}
END_TEST

START_TEST(losses_and_facts_come_back_apart_from_this_hosts)
{
    const uint64_t loss = UINT64_C(5) << 8 | EDQUOT;
    AUTO_REQUEST struct request *served = request_new(REQUEST_SYNC, 0);
    char cause[2 * WIRE_TEXT] = "";

    served->answer = (struct answer){.code = -EIO,
                                     .cause = memory_copy_text(memset(cause, 'x', WIRE_TEXT + 9)),
                                     .side_code = -ENOSPC,
                                     .flags = ANSWER_FOREIGN,
                                     .loss = loss,
                                     .facts = {.device = 1, .inode = 2, .filesystem = 3}};
    runmap_set(&served->answer.extents, 7, 9, loss);
    AUTO_REQUEST struct request *asked = carry_answer(served, REQUEST_SYNC);
    const struct answer *answer = &asked->answer;

    ck_assert(answer->code == -EIO && answer->side_code == -ENOSPC && answer->loss == loss);
    ck_assert(answer->flags == ANSWER_FOREIGN && strlen(answer->cause) == WIRE_TEXT);
    ck_assert(runmap_key_count(&answer->extents) == 2 && runmap_get(&answer->extents, 8) == loss);
    ck_assert(answer->facts.device == 0xff01 && answer->facts.inode == 2);
    ck_assert_uint_eq(answer->facts.filesystem, 0xff03);
}
END_TEST

static bool carry_config(struct node_config *taken, const struct node_config *config)
{
    AUTO_BUFFER struct buffer *message = wire_put_config(config);
    ON_EXIT(wire_clear_call) wire_call call = {0};

    REQUIRE(wire_decode_call(&call, message) && call.type == WIRE_CONFIGURE);
    return wire_take_config(taken, &call.wire_call_u.config);
}

START_TEST(a_configuration_comes_back_if_it_is_valid)
{
    struct node_config config = {.geometry = large_geometry(),
                                 .writable = true,
                                 .seat = 64,
                                 .next_seat = 2,
                                 .layout = unit_layout(64, 3),
                                 .next = unit_layout(5, 3),
                                 .former_count = NAMINGS_MAX};
    struct node_config taken;

    config.next.biases[2] = -100;
    config.next.zones[1] = config.next.zones[3] = 1;
    for (unsigned i = 0; i < NAMINGS_MAX; i++)
        config.former[i] = unit_layout(4 + i, 2);
    ck_assert(carry_config(&taken, &config));
    ck_assert_mem_eq(&taken.geometry, &config.geometry, sizeof config.geometry);
    ck_assert(taken.writable && taken.seat == 64 && taken.next_seat == 2);
    ck_assert(layout_equals(&taken.layout, &config.layout));
    ck_assert(layout_equals(&taken.next, &config.next));
    for (unsigned i = 0; i < NAMINGS_MAX; i++)
        ck_assert(layout_equals(&taken.former[i], &config.former[i]));

    unsigned *fields[] = {&config.geometry.extent_size,
                          &config.seat,
                          &config.next_seat,
                          &config.layout.replicas,
                          &config.next.founders,
                          &config.former[NAMINGS_MAX - 1].replicas};
    for (int i = 0; i < COUNT_OF(fields); i++) {
        const unsigned right = *fields[i];

        *fields[i] = SEAT_MAX + 1;
        ck_assert_msg(!carry_config(&taken, &config), "field %d may be out of range", i);
        *fields[i] = right;
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, the_bytes_are_xdr_and_no_more_or_fewer);
    tcase_add_test(tests, codes_that_matter_come_back_and_others_are_eio);
    tcase_add_test(tests, a_write_comes_back_and_its_holes_do_not_travel);
    tcase_add_test(tests, a_slice_comes_back_with_its_route);
    tcase_add_test(tests, the_other_operands_come_back);
    tcase_add_loop_test(tests, each_kind_has_what_it_needs_and_no_more, 0, REQUEST_DETACH + 2);
    tcase_add_test(tests, numbers_out_of_range_are_refused);
    tcase_add_test(tests, only_what_collects_may_have_a_ticket_and_no_route);
    tcase_add_test(tests, a_write_must_match_its_marks);
    tcase_add_test(tests, what_was_read_is_verified_on_arrival);
    tcase_add_test(tests, a_success_must_bring_its_results);
    tcase_add_test(tests, losses_and_facts_come_back_apart_from_this_hosts);
    tcase_add_test(tests, a_configuration_comes_back_if_it_is_valid);
}
