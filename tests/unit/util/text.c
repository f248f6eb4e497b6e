/* Text for people, and the error messages made of it. */
#include "util/text.h"

#include <errno.h>
#include <string.h>

#include "../unit.h"

START_TEST(sizes_have_a_unit_and_one_decimal)
{
    static const struct {
        uint64_t bytes;
        const char *text;
    } cases[] = {
        {0, "0 B"},           {1023, "1023 B"},        {1024, "1 KiB"},
        {1536, "1.5 KiB"},    {1048000, "1023.4 KiB"}, {1048575, "1 MiB"},
        {72 << 20, "72 MiB"}, {3ULL << 39, "1.5 TiB"}, {UINT64_MAX, "16 EiB"},
    };

    for (int i = 0; i < COUNT_OF(cases); i++) {
        struct size_text size = text_size(cases[i].bytes);
        ck_assert_str_eq(size.text, cases[i].text);
    }
}
END_TEST

START_TEST(only_well_formed_characters_have_a_length)
{
    static const struct {
        const char *text;
        size_t length;
    } cases[] = {
        {"", 0},
        {"ab", 1},
        {"\xc3\xa9", 2},
        {"\xe2\x82\xac", 3},
        {"\xf4\x8f\xbf\xbf", 4},
        {"\x80", 0},             /* a stray continuation */
        {"\xe2\x82", 0},         /* cut short */
        {"\xc0\xaf", 0},         /* overlong */
        {"\xe0\x9f\xbf", 0},     /* overlong */
        {"\xed\xa0\x80", 0},     /* a surrogate */
        {"\xf4\x90\x80\x80", 0}, /* past U+10FFFF */
        {"\xff", 0},
    };

    for (int i = 0; i < COUNT_OF(cases); i++)
        ck_assert_msg(text_character_length(cases[i].text) == cases[i].length, "case %d", i);
}
END_TEST

START_TEST(escaping_hides_controls_and_keeps_accents)
{
    char out[64];

    ck_assert_str_eq(text_escape(out, sizeof out, "caf\xc3\xa9 'x'"), "caf\xc3\xa9 'x'");
    ck_assert_str_eq(text_escape(out, sizeof out, "\n\x1b[m\x7f"), "\\x0a\\x1b[m\\x7f");
    ck_assert_str_eq(text_escape(out, sizeof out, "\xc2\x9b\xe9"), "\\xc2\\x9b\\xe9");
    ck_assert_str_eq(text_escape(out, 3, "a\xc3\xa9"), "a");
    ck_assert_str_eq(text_escape(out, 5, "a\n"), "a");
    ck_assert_str_eq(text_escape(out, 6, "a\n"), "a\\x0a");
}
END_TEST

START_TEST(escaped_noise_is_safe_and_fits)
{
    struct random random = {0};

    for (unsigned trial = 0; trial < 5000; trial++) {
        size_t size = random_between(&random, 1, 64);
        char noise[16] = {0};
        char out[65];

        random_fill(&random, noise, sizeof noise - 1);
        out[size] = '!';
        text_escape(out, size, noise);
        REQUIRE(out[size] == '!' && strlen(out) < size);
        for (const char *at = out; *at; at += text_character_length(at))
            REQUIRE(text_character_length(at) > 0 && (uint8_t)*at >= ' ' && *at != 0x7f);
    }
}
END_TEST

START_TEST(formatting_cuts_what_does_not_fit)
{
    char out[8];

    text_format(out, sizeof out, "%d", 1234);
    text_append(out, sizeof out, "%s", "56789");
    ck_assert_str_eq(out, "1234567");
    text_append(out, sizeof out, "more");
    ck_assert_str_eq(out, "1234567");
}
END_TEST

START_TEST(an_error_gains_context_on_its_way_up)
{
    struct error error;

    ck_assert_int_eq(error_system(&error, -ENOENT, "cannot open %s", "d1"), -ENOENT);
    ck_assert_int_eq(error_wrap(&error, -EIO, "node %d", 3), -EIO);
    ck_assert_str_eq(error.text, "node 3: cannot open d1: No such file or directory");
    error_set(&error, -EIO, "(%.6s)", error.text);
    ck_assert_str_eq(error.text, "(node 3)");
    error_wrap(&error, -EIO, "%*s", 2 * ERROR_TEXT_MAX, "");
    ck_assert_uint_eq(strlen(error.text), ERROR_TEXT_MAX - 1);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, sizes_have_a_unit_and_one_decimal);
    tcase_add_test(tests, only_well_formed_characters_have_a_length);
    tcase_add_test(tests, escaping_hides_controls_and_keeps_accents);
    tcase_add_test(tests, escaped_noise_is_safe_and_fits);
    tcase_add_test(tests, formatting_cuts_what_does_not_fit);
    tcase_add_test(tests, an_error_gains_context_on_its_way_up);
}
