/* Sizes, numbers and mistyped words. */
#include "ctl/parse.h"

#include <string.h>

#include "../unit.h"
#include "util/text.h"

START_TEST(sizes_mean_what_the_manual_says)
{
    static const struct {
        const char *text;
        uint64_t bytes;
    } cases[] = {
        {"0", 0},
        {"010", 10},
        {"512B", 512},
        {"64k", 65536},
        {"10G", 10737418240},
        {"10g", 10737418240},
        {"10Gi", 10737418240},
        {"10GiB", 10737418240},
        {"10 gib", 10737418240},
        {"10GB", 10000000000},
        {"10gb", 10000000000},
        {"1.5T", 1649267441664},
        {".5M", 524288},
        {"0.1K", 102},
        {"1.001kB", 1001},
        {"0.99999999999999999999999999E", (UINT64_C(1) << 60) - 1},
        {"9223372036854775807", INT64_MAX},
    };

    for (int i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        uint64_t bytes = 1;

        ck_assert_msg(parse_size(cases[i].text, &bytes, &error) == 0, "%s", error.text);
        ck_assert_uint_eq(bytes, cases[i].bytes);
    }
}
END_TEST

START_TEST(what_is_no_size_is_refused_by_name)
{
    static const char *const cases[] = {
        "",
        "G",
        ".",
        "-1",
        "+1",
        "1.5",
        "1,5G",
        "1.2.3G",
        "10X",
        "10GG",
        "10iB",
        "10Gbit",
        "0x10",
        "1e3",
        "1\xc3\xa9",
        "8E",
        "9223372036854775808",
        "99999999999999999999999",
        "16777216T",
    };

    for (int i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        uint64_t bytes = 7;

        ck_assert_msg(parse_size(cases[i], &bytes, &error) < 0, "'%s' passed", cases[i]);
        ck_assert_uint_eq(bytes, 7);
        ck_assert_ptr_nonnull(strstr(error.text, cases[i]));
    }
}
END_TEST

START_TEST(a_size_that_was_printed_reads_back)
{
    struct random random = {(uint64_t)_i};

    for (int i = 0; i < 1000; i++) {
        uint64_t bytes = random_next(&random) >> random_between(&random, 2, 63);
        uint64_t read = 0;
        struct error error;

        REQUIRE(parse_size(text_size(bytes).text, &read, &error) == 0);
        REQUIRE((read > bytes ? read - bytes : bytes - read) <= bytes / 19);
    }
}
END_TEST

START_TEST(a_rate_is_never_rounded_to_no_limit)
{
    struct error error;
    uint64_t bytes = 0;

    ck_assert_int_eq(parse_rate("50MiB/s", &bytes, &error), 0);
    ck_assert_uint_eq(bytes, 50 << 20);
    ck_assert_int_eq(parse_rate("0", &bytes, &error), 0);
    ck_assert_uint_eq(bytes, 0);
    ck_assert_int_lt(parse_rate("0.0001K", &bytes, &error), 0);
    ck_assert_int_lt(parse_rate("50M/h", &bytes, &error), 0);
}
END_TEST

START_TEST(numbers_are_digits_within_bounds)
{
    static const char *const refused[] = {"", "0", "65", "3x", " 3", "-3", "4294967299"};
    struct error error;
    unsigned number = 0;

    ck_assert_int_eq(parse_number("64", 64, &number, &error), 0);
    ck_assert_uint_eq(number, 64);
    for (int i = 0; i < COUNT_OF(refused); i++)
        ck_assert_int_lt(parse_number(refused[i], 64, &number, &error), 0);
}
END_TEST

START_TEST(the_closest_word_is_guessed_and_no_far_one)
{
    static const char *const words[] = {"remove", "replace", "resume", "add"};
    static const char *const cases[][2] = {
        {"remvoe", "remove"},
        {"resme", "resume"},
        {"REPLACE", "replace"},
        {"repl", "replace"},
        {"ad", "add"},
        {"re", ""},
        {"", ""},
        {"xylophone", ""},
    };

    for (int i = 0; i < COUNT_OF(cases); i++) {
        struct guess guess = {.typed = cases[i][0]};

        for (int j = 0; j < COUNT_OF(words); j++)
            parse_guess(&guess, words[j], words[j]);
        ck_assert_str_eq(guess.best ? guess.best : "", cases[i][1]);
    }
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, sizes_mean_what_the_manual_says);
    tcase_add_test(tests, what_is_no_size_is_refused_by_name);
    tcase_add_loop_test(tests, a_size_that_was_printed_reads_back, 0, 4);
    tcase_add_test(tests, a_rate_is_never_rounded_to_no_limit);
    tcase_add_test(tests, numbers_are_digits_within_bounds);
    tcase_add_test(tests, the_closest_word_is_guessed_and_no_far_one);
}
