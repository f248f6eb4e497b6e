/* The room on disks that seats may share, or that are not known. */
#include "scheme/room.h"

#include "../unit.h"

#define ASSERT_NEAR(value, expected) ck_assert_double_eq_tol(value, expected, 1e-6)

static const struct by_seat halves = {{0, 0.5, 0.5, 0.5, 0.5}};

/* Seats 1 and 2 are on one filesystem. */
static struct disks four_seats(void)
{
    return (struct disks){
        .seats = 0xf,
        .of = {[1] = {7, 100, 10}, [2] = {7, 100, 30}, [3] = {8, 60, 20}, [4] = {9, 90, 20}},
    };
}

START_TEST(seats_on_one_filesystem_fill_it_together)
{
    struct disks disks = four_seats();

    ASSERT_NEAR(room_left(&disks, &halves), 100);
    ASSERT_NEAR(room_in_all(&disks, &halves), 140);
    disks.of[2].filesystem = 6;
    ASSERT_NEAR(room_left(&disks, &halves), 120);
    ASSERT_NEAR(room_in_all(&disks, &halves), 160);
}
END_TEST

START_TEST(a_disk_that_is_unknown_or_gets_nothing_limits_nothing)
{
    const struct layout layout = unit_layout(4, 2);
    struct disks disks = four_seats();

    disks.of[3].free = 0;
    ASSERT_NEAR(room_left(&disks, &halves), 0);
    ASSERT_NEAR(room_left(&disks, &(struct by_seat){{0, 0.5, 0.5, 0, 1}}), 90);
    disks.seats &= ~seat_bit(3);
    ASSERT_NEAR(room_left(&disks, &halves), 100);
    ASSERT_NEAR(room_if_fitted(&layout, &disks), 0);
    disks.seats = 0;
    ASSERT_NEAR(room_left(&disks, &halves), 0);
}
END_TEST

/* Even shares give 140 here, and the ideal is (140 + 80 + 110) / 2. */
START_TEST(a_fit_is_made_only_for_the_gain_that_is_asked)
{
    const struct layout even = unit_layout(4, 2);
    const struct disks disks = four_seats();
    struct layout layout = even;
    struct by_seat shares;

    ck_assert(!room_fit(&layout, &even, &disks, even.seats, 1.2));
    ck_assert(layout_equals(&layout, &even));
    ck_assert(room_fit(&layout, &even, &disks, even.seats, 1.1));
    shares_measure(&layout, &shares);
    ck_assert_double_eq_tol(room_in_all(&disks, &shares), 165, 0.02 * 165);
    ck_assert_double_eq_tol(room_if_fitted(&even, &disks), 165, 0.02 * 165);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, seats_on_one_filesystem_fill_it_together);
    tcase_add_test(tests, a_disk_that_is_unknown_or_gets_nothing_limits_nothing);
    tcase_add_test(tests, a_fit_is_made_only_for_the_gain_that_is_asked);
}
