/* The names of zones, and the layouts that they make. */
#include "format/policy.h"

#include <string.h>

#include "../unit.h"

START_TEST(equal_names_make_a_zone_of_their_lowest_seat)
{
    struct policy policy = {.zones = {"", "b", "a", "", "ab", "a", "", "b", "a", [64] = "b"}};
    const uint8_t expected[SEAT_MAX + 1] = {0, 1, 2, 0, 0, 2, 0, 1, 2, [64] = 1};
    struct layout layout = unit_layout(SEAT_MAX, 3);

    layout.zones[3] = layout.zones[6] = 3;
    policy_apply(&policy, &layout);
    ck_assert_mem_eq(layout.zones, expected, sizeof expected);
    ck_assert(layout_is_valid(&layout));
}
END_TEST

START_TEST(a_vacant_seat_is_forgotten)
{
    struct policy policy = {.by_size = true, .zones = {"", "a", "a", "a", "b", "b"}};
    const struct layout expected = {5, 2, 0x0e, {0, 0, -2, 3}, {0, 0, 2, 2}};
    struct layout layout = {5, 2, 0x0e, {0, 1, -2, 3, 0, 5}, {0, 1, 1, 1, 4, 4}};

    policy_apply(&policy, &layout);
    ck_assert(layout_equals(&layout, &expected));
    ck_assert_str_eq(policy.zones[1], "");
    ck_assert_str_eq(policy.zones[4], "b");
    ck_assert_str_eq(policy.zones[5], "");
}
END_TEST

START_TEST(even_shares_and_no_names_give_the_papers_layout)
{
    struct random random = {(uint64_t)_i};
    struct layout layout = random_layout(&random, SEAT_MAX);
    struct policy policy = {0};

    ck_assert(!layout_is_plain(&layout));
    policy_apply(&policy, &layout);
    ck_assert(layout_is_plain(&layout));
}
END_TEST

START_TEST(a_name_is_short_printable_text)
{
    char name[EVENFS_ZONE_MAX];

    ck_assert(policy_zone_name_is_valid(""));
    ck_assert(policy_zone_name_is_valid("K\xc3\xbchlraum 2"));
    ck_assert(!policy_zone_name_is_valid("a\nb"));
    ck_assert(!policy_zone_name_is_valid("a\x7f"));
    ck_assert(!policy_zone_name_is_valid("a\xc3"));
    memset(name, 'a', sizeof name);
    ck_assert(!policy_zone_name_is_valid(name));
    name[sizeof name - 1] = '\0';
    ck_assert(policy_zone_name_is_valid(name));
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, equal_names_make_a_zone_of_their_lowest_seat);
    tcase_add_test(tests, a_vacant_seat_is_forgotten);
    tcase_add_loop_test(tests, even_shares_and_no_names_give_the_papers_layout, 0, 2);
    tcase_add_test(tests, a_name_is_short_printable_text);
}
