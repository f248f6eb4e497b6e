/* Margins and quorums. */
#include "members/roll.h"

#include "../unit.h"

struct row {
    /* A letter for each member from the spare on: present, absent, uncounted, or no member. */
    const char *members;
    seat_set seats;
    seat_set other;
    enum phase phase;
    unsigned replaced;
    int margin;
    bool quorum;
};

static const struct row rows[] = {
    {".ppp", 0x7, 0, PHASE_NONE, 0, 3, true},
    {".ppa", 0x7, 0, PHASE_NONE, 0, 1, true},
    {".paa", 0x7, 0, PHASE_NONE, 0, -1, false},
    {".pa", 0x3, 0, PHASE_NONE, 0, 0, true},
    {".p.a.p", 0x15, 0, PHASE_NONE, 0, 1, true},
    /* After a mount without a majority, those that it lacked do not count. */
    {".puu", 0x7, 0, PHASE_NONE, 0, 1, true},
    {".pauu", 0xf, 0, PHASE_NONE, 0, 0, true},
    {".uuu", 0x7, 0, PHASE_NONE, 0, 0, false},
    /* An addition of seats 4 and 5. Both layouts count only just after the commit. */
    {".paapp", 0x7, 0x1f, PHASE_STAGING, 0, -1, false},
    {".ppaaa", 0x7, 0x1f, PHASE_STAGING, 0, 1, true},
    {".paapp", 0x1f, 0x7, PHASE_COMMITTED, 0, -1, false},
    {".ppaaa", 0x1f, 0x7, PHASE_COMMITTED, 0, -1, false},
    {".paapp", 0x1f, 0x7, PHASE_CLEANING, 0, 1, true},
    /* A replacement of seat 3. After the commit, the spare is the old node. */
    {"ppaa", 0x7, 0x7, PHASE_STAGING, 3, -1, false},
    {"apap", 0x7, 0x7, PHASE_COMMITTED, 3, -1, false},
    {"ppap", 0x7, 0x7, PHASE_COMMITTED, 3, 1, true},
    {"apap", 0x7, 0x7, PHASE_CLEANING, 3, 1, true},
};

START_TEST(the_margin_counts_the_layouts_that_must_agree)
{
    const struct row *row = &rows[_i];
    struct roll roll = {.seating = {.layout.seats = row->seats,
                                    .phase = row->phase,
                                    .other.seats = row->other,
                                    .replaced = row->replaced}};

    for (unsigned member = 0; row->members[member]; member++) {
        roll.members[member].absent = row->members[member] == 'a' || row->members[member] == 'u';
        roll.members[member].uncounted = row->members[member] == 'u';
    }
    ck_assert_int_eq(roll_margin(&roll), row->margin);
    ck_assert_int_eq(roll_has_quorum(&roll), row->quorum);
}
END_TEST

START_TEST(the_spare_is_named_by_the_seat_that_it_takes)
{
    struct roll roll = {.seating = {unit_layout(3, 2), PHASE_STAGING, unit_layout(3, 2), 2}};

    roll_name_member(&roll, MEMBER_SPARE, "/srv/new");
    roll_name_member(&roll, 3, "/srv/d3");
    ck_assert_str_eq(roll.members[MEMBER_SPARE].name, "node 2 (/srv/new)");
    ck_assert_str_eq(roll.members[3].name, "node 3 (/srv/d3)");
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_margin_counts_the_layouts_that_must_agree, 0, COUNT_OF(rows));
    tcase_add_test(tests, the_spare_is_named_by_the_seat_that_it_takes);
}
