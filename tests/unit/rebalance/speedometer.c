/* The speed by which a job chooses its bus. */
#include "rebalance/speedometer.h"

#include "../unit.h"
#include "util/clock.h"

/* One sender moves 100 bytes in `time`. Returns whether the meter has seen enough. */
static bool send_one(struct speedometer *meter, uint64_t *now, uint64_t time)
{
    speedometer_begin_sending(meter, *now);
    *now += time;
    return speedometer_end_sending(meter, 100, *now);
}

START_TEST(the_first_third_and_rests_do_not_count)
{
    struct speedometer meter = {0};
    uint64_t now = SECOND;

    speedometer_restart(&meter, 300);
    REQUIRE(!send_one(&meter, &now, 9 * SECOND));
    REQUIRE(!send_one(&meter, &now, SECOND));
    now += 5 * SECOND;
    REQUIRE(send_one(&meter, &now, SECOND));
    ck_assert_uint_eq(speedometer_read(&meter), 100);
}
END_TEST

START_TEST(senders_add_up_and_outlast_a_restart)
{
    struct speedometer meter = {0};
    uint64_t now = 0;

    speedometer_begin_sending(&meter, now);
    speedometer_restart(&meter, 300);
    REQUIRE(!send_one(&meter, &now, SECOND));
    REQUIRE(!send_one(&meter, &now, SECOND));
    REQUIRE(speedometer_end_sending(&meter, 100, now));
    ck_assert_uint_eq(speedometer_read(&meter), 200);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, the_first_third_and_rests_do_not_count);
    tcase_add_test(tests, senders_add_up_and_outlast_a_restart);
}
