/* The log's latest lines, and its summaries of floods. */
#include "util/log.h"

#include "../unit.h"
#include "util/text.h"

#define FLOOD_LINES 10
#define SUMMARY_TICKS 10
#define QUIET_TICKS 60

struct reader {
    unsigned lines;
    int priority;
    char last[ERROR_TEXT_MAX];
};

static void read_line(void *context, int priority, const char *line)
{
    struct reader *reader = context;

    reader->lines++;
    reader->priority = priority;
    text_format(reader->last, sizeof reader->last, "%s", line);
}

static void warn(struct log *log, unsigned count)
{
    for (unsigned i = 1; i <= count; i++)
        log_write(log, LOG_WARNING, "bad block %u", i);
}

static void tick(struct log *log, unsigned count)
{
    while (count-- > 0)
        log_tick(log);
}

START_TEST(the_latest_lines_are_kept_in_order)
{
    const unsigned count = (unsigned)_i;
    struct log *log = log_new(NULL, NULL);
    struct evenfs_events events;
    char expected[32];

    for (unsigned i = 0; i < count; i++)
        log_write(log, LOG_NOTICE, "line %u", i);
    log_report(log, &events);
    ck_assert_uint_eq(events.count, count < EVENFS_EVENTS_MAX ? count : EVENFS_EVENTS_MAX);
    for (unsigned i = 0; i < events.count; i++) {
        text_format(expected, sizeof expected, "line %u", count - events.count + i);
        ck_assert_str_eq(events.events[i].text, expected);
        ck_assert_uint_eq(events.events[i].priority, LOG_NOTICE);
    }
    log_free(log);
}
END_TEST

START_TEST(a_flood_is_summed_up_and_hides_no_other_warning)
{
    struct reader reader = {0};
    struct log *log = log_new(read_line, &reader);

    warn(log, FLOOD_LINES + 25);
    ck_assert_uint_eq(reader.lines, FLOOD_LINES);
    log_write(log, LOG_ERR, "a node has failed");
    tick(log, SUMMARY_TICKS - 1);
    ck_assert_str_eq(reader.last, "a node has failed");
    tick(log, 1);
    ck_assert_str_eq(reader.last, "25 more like this: bad block 35");
    ck_assert_int_eq(reader.priority, LOG_WARNING);
    log_free(log);
    ck_assert_uint_eq(reader.lines, FLOOD_LINES + 2);
}
END_TEST

START_TEST(a_flood_ends_once_it_has_been_quiet)
{
    const bool quiet = _i;
    struct reader reader = {0};
    struct log *log = log_new(read_line, &reader);

    warn(log, FLOOD_LINES);
    tick(log, QUIET_TICKS - !quiet);
    warn(log, 2);
    ck_assert_uint_eq(reader.lines, FLOOD_LINES + (quiet ? 2 : 0));
    log_free(log);
}
END_TEST

START_TEST(what_is_held_back_is_told_at_the_end)
{
    struct reader reader = {0};
    struct log *log = log_new(read_line, &reader);

    warn(log, FLOOD_LINES + 1);
    log_free(log);
    ck_assert_str_eq(reader.last, "bad block 11");
}
END_TEST

START_TEST(a_repeat_is_silent_while_it_is_among_the_latest)
{
    struct reader reader = {0};
    struct log *log = log_new(read_line, &reader);

    for (unsigned i = 0; i < EVENFS_EVENTS_MAX; i++) {
        log_write_once(log, LOG_NOTICE, "again");
        log_write_once(log, LOG_NOTICE, "line %u", i);
    }
    ck_assert_uint_eq(reader.lines, 1 + EVENFS_EVENTS_MAX);
    log_write_once(log, LOG_NOTICE, "again");
    ck_assert_str_eq(reader.last, "again");
    log_free(log);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_latest_lines_are_kept_in_order, 0, EVENFS_EVENTS_MAX + 3);
    tcase_add_test(tests, a_flood_is_summed_up_and_hides_no_other_warning);
    tcase_add_loop_test(tests, a_flood_ends_once_it_has_been_quiet, 0, 2);
    tcase_add_test(tests, what_is_held_back_is_told_at_the_end);
    tcase_add_test(tests, a_repeat_is_silent_while_it_is_among_the_latest);
}
