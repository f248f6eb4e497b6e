/* The names of subfiles and copies. */
#include "scheme/subfile.h"

#include <string.h>

#include "../unit.h"

START_TEST(names_list_the_index)
{
    struct place place = {.replicas = 3, .count = 6, .order = {1, 4, 5, 2, 64, 10}};
    char name[SUBFILE_NAME_MAX];

    subfile_name(&place, name);
    ck_assert_str_eq(name, "W_2_64_10");
    subfile_copy_name(&place, 42, name);
    ck_assert_str_eq(name, "W_2_64_10.000000042");

    place.count = 3;
    subfile_name(&place, name);
    ck_assert_str_eq(name, "W");
    subfile_copy_name(&place, EXTENT_LIMIT - 1, name);
    ck_assert_str_eq(name, "W.268435455");
}
END_TEST

START_TEST(every_name_fits_and_parses)
{
    struct random random = {0};

    for (unsigned nodes = 2; nodes <= SEAT_MAX; nodes++) {
        for (unsigned replicas = 2; replicas <= nodes; replicas++) {
            struct layout layout = unit_layout(nodes, replicas);
            uint32_t extent = random_between(&random, 0, EXTENT_LIMIT - 1) >> replicas % 29;
            char name[SUBFILE_NAME_MAX];
            struct place place;
            uint32_t parsed;

            placement_find(&layout, extent, &place);
            subfile_copy_name(&place, extent, name);
            REQUIRE(strlen(name) < sizeof name);
            REQUIRE(subfile_parse_copy_name(name, &parsed) && parsed == extent);
        }
    }
}
END_TEST

START_TEST(other_names_are_not_copies)
{
    static const char *const names[] = {
        "",
        ".",
        "W",
        "W.",
        "W_2_3",
        "W_.000000042",
        "W_0.000000042",
        "W_02.000000042",
        "W_65.000000042",
        "W_100.000000042",
        "W_2_2.000000042",
        "W_2__3.000000042",
        "W2.000000042",
        "w_2.000000042",
        "W_2.00000042",
        "W_2.0000000042",
        "W_2.+00000042",
        "W_2.268435456",
        "W_2.000000042~",
        "W_2.000000042\n",
    };
    uint32_t extent;

    for (int i = 0; i < COUNT_OF(names); i++)
        ck_assert_msg(!subfile_parse_copy_name(names[i], &extent), "'%s' parses", names[i]);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, names_list_the_index);
    tcase_add_test(tests, every_name_fits_and_parses);
    tcase_add_test(tests, other_names_are_not_copies);
}
