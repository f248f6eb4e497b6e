/* Which state decides, and which node is believed, over histories that follow the three rules. */
#include "members/lineage.h"

#include "../unit.h"

#define NODES 3
#define ALL 0x7

/* What each node has on its disk, by seat. */
struct disks {
    struct records of[NODES + 1];
    uint64_t saves; /* stands for the random part of a serial */
};

static void create(struct disks *disks)
{
    struct records records = {.format = 2, .has_state = true, .version.serial = 2};

    *disks = (struct disks){0};
    records.roster.seating.layout = unit_layout(NODES, 2);
    SEAT_FOREACH (seat, ALL)
        records.roster.members[seat].id[0] = (uint8_t)seat;
    SEAT_FOREACH (seat, ALL) {
        disks->of[seat] = records;
        uuid_copy(disks->of[seat].node_id, records.roster.members[seat].id);
    }
}

/* The daemon's state goes to the nodes that are `reached`. It succeeds if those are all present. */
static void save(struct disks *disks, struct records *daemon, seat_set present, seat_set reached)
{
    daemon->version.serial =
        (daemon->version.serial / SERIAL_STEP + 1) * SERIAL_STEP + ++disks->saves;
    SEAT_FOREACH (seat, reached) {
        disks->of[seat].version = daemon->version;
        disks->of[seat].roster = daemon->roster;
    }
    SEAT_FOREACH (seat, reached == present ? present : 0)
        daemon->version.base = daemon->roster.members[seat].stored = daemon->version.serial;
}

/* Mounts from the state of the first present node. Returns the daemon's state. */
static struct records mount(struct disks *disks, seat_set present)
{
    struct records daemon = disks->of[seat_first(present)];

    save(disks, &daemon, present, present);
    save(disks, &daemon, present, present);
    return daemon;
}

static struct records mount_and_write(struct disks *disks, seat_set present)
{
    struct records daemon = mount(disks, present);

    SEAT_FOREACH (seat, present)
        daemon.roster.members[seat].written = disks->of[seat].version.base;
    save(disks, &daemon, present, present);
    return daemon;
}

static bool is_ahead(const struct disks *disks, unsigned a, unsigned b)
{
    return lineage_is_ahead(&disks->of[a].roster, &disks->of[b].roster);
}

static void expect_decider(const struct disks *disks, unsigned winner, unsigned loser)
{
    ck_assert(lineage_outranks(&disks->of[winner], &disks->of[loser]));
    ck_assert(!lineage_outranks(&disks->of[loser], &disks->of[winner]));
}

/* How far a daemon with node 1's state trusts that seat. */
static enum trust trust_in(const struct disks *disks, unsigned seat)
{
    return lineage_trust(&disks->of[1].roster.members[seat], &disks->of[seat]);
}

START_TEST(a_node_that_was_away_is_behind_but_believed)
{
    struct disks disks;

    create(&disks);
    mount_and_write(&disks, ALL);
    mount(&disks, 0x3);
    ck_assert(!is_ahead(&disks, 1, 3));
    expect_decider(&disks, 1, 3);
    mount_and_write(&disks, 0x3);
    ck_assert(is_ahead(&disks, 1, 3) && !is_ahead(&disks, 3, 1));
    expect_decider(&disks, 1, 3);
    ck_assert_int_eq(trust_in(&disks, 3), TRUST_MARKS);
}
END_TEST

START_TEST(a_minority_that_only_mounts_never_decides)
{
    struct disks disks;

    create(&disks);
    mount_and_write(&disks, ALL);
    mount_and_write(&disks, 0x3);
    for (unsigned i = 0; i < 5; i++)
        mount(&disks, 0x4);
    ck_assert(version_is_newer(disks.of[3].version, disks.of[1].version));
    expect_decider(&disks, 1, 3);
    ck_assert_int_eq(trust_in(&disks, 3), TRUST_MARKS);
}
END_TEST

START_TEST(halves_that_were_both_written_are_each_ahead)
{
    struct disks disks;

    create(&disks);
    mount_and_write(&disks, ALL);
    mount_and_write(&disks, 0x3);
    mount_and_write(&disks, 0x4);
    ck_assert(is_ahead(&disks, 1, 3) && is_ahead(&disks, 3, 1));
}
END_TEST

START_TEST(saves_that_failed_do_not_outrank_a_success)
{
    struct disks disks;

    create(&disks);
    struct records daemon = mount_and_write(&disks, ALL);
    for (unsigned i = 0; i < 9; i++)
        save(&disks, &daemon, ALL, 0x4);
    mount(&disks, 0x3);
    ck_assert_uint_gt(disks.of[3].version.serial, disks.of[1].version.serial);
    expect_decider(&disks, 1, 3);
}
END_TEST

START_TEST(a_save_that_a_crash_cut_short_is_no_split)
{
    struct disks disks;

    create(&disks);
    struct records daemon = mount(&disks, ALL);
    SEAT_FOREACH (seat, ALL)
        daemon.roster.members[seat].written = disks.of[seat].version.base;
    save(&disks, &daemon, ALL, 0x4);
    mount_and_write(&disks, 0x3);
    ck_assert(!is_ahead(&disks, 3, 1));
    ck_assert_int_eq(trust_in(&disks, 3), TRUST_MARKS);
}
END_TEST

START_TEST(a_backup_is_not_believed_however_often_it_was_mounted)
{
    struct disks disks;

    create(&disks);
    mount_and_write(&disks, ALL);
    const struct records backup = disks.of[3];
    mount_and_write(&disks, ALL);
    disks.of[3] = backup;
    for (unsigned i = 0; i < 5; i++) {
        ck_assert_int_eq(trust_in(&disks, 3), TRUST_NONE);
        mount(&disks, 0x4);
    }
}
END_TEST

START_TEST(damaged_records_leave_a_node_in_doubt_unless_its_manifest_is_old)
{
    struct disks disks;
    struct records *records = &disks.of[3];

    create(&disks);
    mount_and_write(&disks, ALL);
    const struct records old = *records;
    mount_and_write(&disks, ALL);
    records->has_state = false;
    ck_assert_int_eq(trust_in(&disks, 3), TRUST_UNKNOWN);
    records->version = old.version;
    ck_assert_int_eq(trust_in(&disks, 3), TRUST_NONE);
    *records = old;
    records->slot_damaged = true;
    ck_assert_int_eq(trust_in(&disks, 3), TRUST_UNKNOWN);
}
END_TEST

START_TEST(a_former_member_is_known_to_have_written_alone)
{
    struct disks disks;

    create(&disks);
    mount_and_write(&disks, ALL);
    disks.of[1].roster.seating.layout.seats = 0x3;
    disks.of[1].roster.members[3] = (struct member_record){0};
    mount(&disks, 0x4);
    ck_assert(!lineage_wrote_alone(&disks.of[3], &disks.of[1].roster));
    mount_and_write(&disks, 0x4);
    ck_assert(lineage_wrote_alone(&disks.of[3], &disks.of[1].roster));
}
END_TEST

START_TEST(serials_go_on_above_what_format_1_may_hide)
{
    struct records records = {.format = 1, .version = version_from_format_1(5, 3)};

    ck_assert_uint_ge(lineage_last_serial(&records), version_from_format_1(7, 0).serial);
    records.format = 2;
    ck_assert_uint_eq(lineage_last_serial(&records), records.version.serial);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, a_node_that_was_away_is_behind_but_believed);
    tcase_add_test(tests, a_minority_that_only_mounts_never_decides);
    tcase_add_test(tests, halves_that_were_both_written_are_each_ahead);
    tcase_add_test(tests, saves_that_failed_do_not_outrank_a_success);
    tcase_add_test(tests, a_save_that_a_crash_cut_short_is_no_split);
    tcase_add_test(tests, a_backup_is_not_believed_however_often_it_was_mounted);
    tcase_add_test(tests, damaged_records_leave_a_node_in_doubt_unless_its_manifest_is_old);
    tcase_add_test(tests, a_former_member_is_known_to_have_written_alone);
    tcase_add_test(tests, serials_go_on_above_what_format_1_may_hide);
}
