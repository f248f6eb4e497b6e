/* How evenfsctl words seats, counts, durations and progress, and quotes words for the shell. */
#include "ctl/terminal/wording.h"

#include <string.h>

#include "../unit.h"

/* ck_assert_str_eq() would keep a pointer to the text beyond the life of a returned value. */
static void expect(const char *seen, const char *wanted)
{
    ck_assert_str_eq(seen, wanted);
}

START_TEST(seats_and_counts_read_as_prose)
{
    expect(wording_nodes(seat_bit(64)).text, "node 64");
    expect(wording_nodes(0x16).text, "nodes 2, 3 and 5");
    expect(wording_seats(0x16).text, "2 3 5");
    expect(wording_count(1, "block").text, "1 block");
    expect(wording_count(0, "block").text, "0 blocks");

    struct phrase all = wording_nodes(UINT64_MAX);
    ck_assert_ptr_nonnull(strstr(all.text, "62, 63 and 64"));
}
END_TEST

START_TEST(durations_keep_two_units)
{
    expect(wording_duration(420).text, "0.42 s");
    expect(wording_duration(3000).text, "3 s");
    expect(wording_duration(185400).text, "3 min 5 s");
    expect(wording_duration(7830000).text, "2 h 10 min");
}
END_TEST

START_TEST(a_bar_is_full_only_at_the_end)
{
    expect(wording_bar(0, 0, 4).text, "....");
    expect(wording_bar(1, 1000, 4).text, "#...");
    expect(wording_bar(2, 4, 4).text, "##..");
    expect(wording_bar(UINT64_MAX - 1, UINT64_MAX, 4).text, "###.");
    expect(wording_bar(9, 4, 4).text, "####");
    ck_assert_uint_eq(wording_percent(999, 1000), 99);
}
END_TEST

START_TEST(words_are_quoted_for_the_shell)
{
    expect(text_quote("/mnt/a-b_c.1").text, "/mnt/a-b_c.1");
    expect(text_quote("").text, "''");
    expect(text_quote("a b$\\\xc3\xa9").text, "'a b$\\\xc3\xa9'");
    expect(text_quote("it's").text, "'it'\\''s'");
    expect(text_quote("a\n'\\\xff").text, "$'a\\x0a\\'\\\\\\xff'");
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, seats_and_counts_read_as_prose);
    tcase_add_test(tests, durations_keep_two_units);
    tcase_add_test(tests, a_bar_is_full_only_at_the_end);
    tcase_add_test(tests, words_are_quoted_for_the_shell);
}
