/* What waits for its ticket: that it comes out whole and once, and takes bounded room. */
#include "server/mailbox.h"

#include <string.h>

#include "../unit.h"
#include "util/clock.h"

#define FOR_EVER (3600 * SECOND)

static const char text[] = "0123456789";

static bool add(struct mailbox *mailbox, uint64_t ticket, size_t length)
{
    AUTO_BUFFER struct buffer *data = buffer_new(length);

    return mailbox_add(mailbox, ticket, data);
}

/* Collects it, and returns its length, or 0 if it is not there. */
static size_t take(struct mailbox *mailbox, uint64_t ticket)
{
    AUTO_BUFFER struct buffer *data = mailbox_collect(mailbox, ticket, 0);

    return data ? data->length : 0;
}

static void add_piece(struct mailbox *mailbox, size_t offset, size_t length)
{
    mailbox_add_piece(mailbox, &(struct multicast_piece){1, sizeof text, offset, length,
                                                         (const uint8_t *)text + offset});
}

static void require_text(struct mailbox *mailbox, uint64_t patience)
{
    AUTO_BUFFER struct buffer *data = mailbox_collect(mailbox, 1, patience);

    REQUIRE(data && data->length == sizeof text && memcmp(data->bytes, text, sizeof text) == 0);
}

START_TEST(the_first_under_a_ticket_is_collected_once)
{
    struct mailbox *mailbox = mailbox_new();

    ck_assert(add(mailbox, 1, 10));
    ck_assert(!add(mailbox, 1, 20));
    ck_assert_uint_eq(take(mailbox, 2), 0);
    ck_assert_uint_eq(take(mailbox, 1), 10);
    ck_assert_uint_eq(take(mailbox, 1), 0);
    ck_assert(add(mailbox, 3, 10));
    mailbox_free(mailbox);
}
END_TEST

START_TEST(only_the_next_piece_counts)
{
    const uint8_t *other = (const uint8_t *)"xxxxxxxxxxxx";
    struct mailbox *mailbox = mailbox_new();

    add_piece(mailbox, 4, 3);
    add_piece(mailbox, 0, 4);
    mailbox_add_piece(mailbox, &(struct multicast_piece){1, sizeof text, 0, 4, other});
    mailbox_add_piece(mailbox, &(struct multicast_piece){1, sizeof text, 5, 2, other});
    mailbox_add_piece(mailbox, &(struct multicast_piece){1, sizeof text, 4, 8, other});
    mailbox_add_piece(mailbox, &(struct multicast_piece){1, sizeof text + 1, 4, 3, other});
    mailbox_add_piece(mailbox, &(struct multicast_piece){2, sizeof text, 4, 3, other});
    add_piece(mailbox, 4, 7);
    mailbox_add_piece(mailbox, &(struct multicast_piece){1, sizeof text, 0, sizeof text, other});
    require_text(mailbox, 0);
    mailbox_free(mailbox);
}
END_TEST

START_TEST(what_was_given_up_on_is_not_finished_later)
{
    struct mailbox *mailbox = mailbox_new();

    add_piece(mailbox, 0, 4);
    ck_assert_uint_eq(take(mailbox, 1), 0);
    add_piece(mailbox, 4, 7);
    ck_assert_uint_eq(take(mailbox, 1), 0);
    mailbox_free(mailbox);
}
END_TEST

/* By their number, and by their bytes. */
static const struct {
    size_t length;
    unsigned room;
} fillings[] = {{1, 512}, {MAILBOX_ITEM_MAX, 12}};

START_TEST(the_lowest_tickets_make_way)
{
    const size_t length = fillings[_i].length;
    const unsigned last = 600;
    struct mailbox *mailbox = mailbox_new();

    for (unsigned ticket = 2; ticket <= last; ticket++)
        REQUIRE(add(mailbox, ticket, length));
    ck_assert(!add(mailbox, 1, length));
    for (unsigned ticket = 1; ticket <= last; ticket++)
        REQUIRE(take(mailbox, ticket) == (ticket > last - fillings[_i].room ? length : 0));
    mailbox_free(mailbox);
}
END_TEST

START_TEST(one_that_is_too_large_is_refused)
{
    struct mailbox *mailbox = mailbox_new();

    ck_assert(add(mailbox, 1, 10));
    ck_assert(!add(mailbox, 2, MAILBOX_ITEM_MAX + 1));
    mailbox_add_piece(mailbox, &(struct multicast_piece){3, UINT32_MAX, 0, 1, (uint8_t *)text});
    ck_assert(add(mailbox, 3, 30));
    ck_assert_uint_eq(take(mailbox, 1), 10);
    mailbox_free(mailbox);
}
END_TEST

START_TEST(what_is_old_expires)
{
    struct mailbox *mailbox = mailbox_new();
    const uint64_t before = clock_now();

    ck_assert(add(mailbox, 1, 10) && add(mailbox, 2, 20));
    mailbox_expire(mailbox, before);
    ck_assert_uint_eq(take(mailbox, 1), 10);
    mailbox_expire(mailbox, clock_now() + 1);
    ck_assert_uint_eq(take(mailbox, 2), 0);
    mailbox_free(mailbox);
}
END_TEST

static void *send_bytes(void *mailbox)
{
    for (size_t i = 0; i < sizeof text; i++)
        add_piece(mailbox, i, 1);
    return NULL;
}

START_TEST(a_collector_waits_for_its_patience_or_the_last_piece)
{
    struct mailbox *mailbox = mailbox_new();
    const uint64_t before = clock_now();

    ck_assert_ptr_null(mailbox_collect(mailbox, 1, 20 * MILLISECOND));
    ck_assert_uint_ge(clock_now() - before, 20 * MILLISECOND);
    for (int i = 0; i < 50; i++) {
        pthread_t sender;

        REQUIRE(pthread_create(&sender, NULL, send_bytes, mailbox) == 0);
        require_text(mailbox, FOR_EVER);
        pthread_join(sender, NULL);
    }
    mailbox_free(mailbox);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, the_first_under_a_ticket_is_collected_once);
    tcase_add_test(tests, only_the_next_piece_counts);
    tcase_add_test(tests, what_was_given_up_on_is_not_finished_later);
    tcase_add_loop_test(tests, the_lowest_tickets_make_way, 0, COUNT_OF(fillings));
    tcase_add_test(tests, one_that_is_too_large_is_refused);
    tcase_add_test(tests, what_is_old_expires);
    tcase_add_test(tests, a_collector_waits_for_its_patience_or_the_last_piece);
}
