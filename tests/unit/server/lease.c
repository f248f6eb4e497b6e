/* Who may use a served directory: the rule's cases, and mounts that rely on it. */
#include "server/lease.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "../unit.h"
#include "util/clock.h"

#define DURATION (30 * SECOND)
#define START (1000 * SECOND)

/* Only their addresses matter. */
static char sessions[LEASES_MAX + 2];

static struct lease lease_of(unsigned epoch, bool exclusive)
{
    return (struct lease){.epoch = epoch,
                          .duration = DURATION,
                          .exclusive = exclusive,
                          .host = "h1 (192.0.2.1)",
                          .session = &sessions[epoch]};
}

static int ask(struct leases *leases, struct lease claim, uint64_t now, const char *message)
{
    struct error error = {""};
    void *displaced = leases;
    const int code = lease_claim(leases, &claim, now, &displaced, &error);

    ck_assert_ptr_null(displaced);
    ck_assert_str_eq(error.text, message);
    return code;
}

static void grant(struct leases *leases, unsigned epoch, bool exclusive, uint64_t now)
{
    ck_assert_int_eq(ask(leases, lease_of(epoch, exclusive), now, ""), 0);
}

START_TEST(a_writer_keeps_out_all_others_until_it_gives_back)
{
    const char *refusal = "it is mounted by h1 (192.0.2.1)";
    struct leases leases = {0};

    grant(&leases, 1, true, START);
    ck_assert_int_eq(ask(&leases, lease_of(2, true), START, refusal), -EBUSY);
    ck_assert_int_eq(ask(&leases, lease_of(2, false), START, refusal), -EBUSY);
    lease_give_back(&leases, &sessions[2]);
    ck_assert(lease_renew(&leases, &sessions[1], START));

    lease_find(&leases, &sessions[1])->finishing = true;
    ck_assert_int_eq(ask(&leases, lease_of(2, true), START, "h1 (192.0.2.1) is unmounting it"),
                     -EAGAIN);
    lease_give_back(&leases, &sessions[1]);
    ck_assert(!lease_renew(&leases, &sessions[1], START));
    grant(&leases, 2, true, START);
}
END_TEST

START_TEST(readers_share_up_to_a_limit)
{
    struct leases leases = {0};

    for (unsigned epoch = 1; epoch <= LEASES_MAX; epoch++)
        grant(&leases, epoch, false, START);
    ck_assert_int_eq(
        ask(&leases, lease_of(LEASES_MAX + 1, false), START, "it is being read by 32 others"),
        -EBUSY);
    ck_assert_int_eq(ask(&leases, lease_of(1, true), START, "it is being read by h1 (192.0.2.1)"),
                     -EBUSY);
    grant(&leases, 1, false, START);
    lease_give_back(&leases, &sessions[7]);
    grant(&leases, LEASES_MAX + 1, false, START);
}
END_TEST

/* Whichever of the two comes first in the list. */
START_TEST(a_live_holder_is_named_before_a_silent_one)
{
    struct leases leases = {0};

    grant(&leases, 1, false, START);
    grant(&leases, 2, false, START);
    lease_find(&leases, &sessions[1 + _i])->session = NULL;
    ck_assert_int_eq(ask(&leases, lease_of(3, true), START, "it is being read by h1 (192.0.2.1)"),
                     -EBUSY);
}
END_TEST

START_TEST(a_lease_outlasts_its_connection)
{
    struct leases leases = {0};

    grant(&leases, 1, true, START);
    lease_find(&leases, &sessions[1])->session = NULL;
    ck_assert_int_eq(ask(&leases, lease_of(2, true), START + DURATION - 1,
                         "it was mounted by h1 (192.0.2.1), whose lease runs for 1 s more"),
                     -EALREADY);
    grant(&leases, 2, true, START + DURATION);
}
END_TEST

START_TEST(one_that_has_run_out_is_not_renewed_and_waits_for_its_session_to_end)
{
    const uint64_t renewed = START + DURATION - 1;
    struct leases leases = {0};

    grant(&leases, 1, true, START);
    ck_assert(lease_renew(&leases, &sessions[1], renewed));
    ck_assert_int_eq(ask(&leases, lease_of(2, true), renewed + 4 * SECOND,
                         "it was mounted by h1 (192.0.2.1), whose lease runs for 26 s more"),
                     -EALREADY);
    ck_assert(!lease_renew(&leases, &sessions[1], renewed + DURATION));
    ck_assert_int_eq(ask(&leases, lease_of(2, true), renewed + 2 * DURATION,
                         "it was mounted by h1 (192.0.2.1), whose lease runs for 0 s more"),
                     -EALREADY);
}
END_TEST

START_TEST(a_mount_displaces_its_own_session)
{
    struct leases leases = {0};
    struct lease again = lease_of(1, true);
    struct error error;
    void *displaced = NULL;

    grant(&leases, 1, true, START);
    again.session = &sessions[2];
    ck_assert_int_eq(lease_claim(&leases, &again, START, &displaced, &error), 0);
    ck_assert_ptr_eq(displaced, &sessions[1]);
    ck_assert(!lease_renew(&leases, &sessions[1], START));
    lease_give_back(&leases, &sessions[1]);
    ck_assert(lease_renew(&leases, &sessions[2], START));
}
END_TEST

START_TEST(a_note_holds_from_the_restart)
{
    struct lease writer = lease_of(1, true);
    const struct lease other = lease_of(2, false);
    const struct lease_note note = lease_write_note(&writer);
    struct error error;

    ck_assert_str_eq(note.text, "evenfs lease 0000000000000001 0000030000 h1 (192.0.2.1)\n");
    ck_assert_int_eq(lease_heed_note(note.text, &other, START, START + DURATION - 1, &error),
                     -EALREADY);
    ck_assert_str_eq(error.text, "it was mounted by h1 (192.0.2.1), whose lease runs for 1 s more");
    ck_assert_int_eq(lease_heed_note(note.text, &other, START, START + DURATION, &error), 0);
    ck_assert_int_eq(lease_heed_note(note.text, &writer, START, START, &error), 0);

    writer.duration = 0;
    const char *void_notes[] = {"", "evenfs lease ", "evenfs lease x y", "something else"};
    ck_assert_int_eq(lease_heed_note(lease_write_note(&writer).text, &other, START, START, &error),
                     0);
    for (int i = 0; i < COUNT_OF(void_notes); i++)
        ck_assert_int_eq(lease_heed_note(void_notes[i], &other, START, START, &error), 0);
}
END_TEST

/*
 * The model. Mounts count their leases as src/net/network.c does, with no margin, and the server
 * uses the rule as src/server/tenure.c does. Any message may take any time, and nobody is told
 * when the other end has gone.
 */

#define MOUNTS 4
#define STEPS 20000

/* A mount has one message under way at a time: to the server, and then back. */
struct message {
    enum {
        NONE,
        CLAIM,
        PING,
        GRANT,
        PONG,
        REFUSAL
    } kind;
    uint64_t asked;
};

struct mount {
    struct lease claim; /* its session changes with each connection */
    struct message message;
    bool granted;
    uint64_t heard;
    bool served;    /* the server has its session */
    bool forgotten; /* it is a reader, and the server has restarted */
};

struct model {
    struct random random;
    uint64_t now;
    uint64_t started;
    struct leases leases;
    struct lease_note note;
    struct mount mounts[MOUNTS];
    uint64_t epochs;
    unsigned grants;
    unsigned restarts_under_writer;
    unsigned connections;
    char sessions[STEPS + MOUNTS];
};

static bool believes(const struct model *model, const struct mount *mount)
{
    return mount->granted && model->now < mount->heard + mount->claim.duration;
}

static void end_session(struct model *model, struct mount *mount)
{
    struct lease *lease = mount->served ? lease_find(&model->leases, mount->claim.session) : NULL;

    if (lease)
        lease->session = NULL;
    mount->served = false;
}

static void call_again(struct model *model, struct mount *mount)
{
    end_session(model, mount);
    mount->claim.session = &model->sessions[model->connections++];
    mount->message = (struct message){CLAIM, model->now};
    mount->granted = mount->forgotten = false;
    mount->served = true;
}

static void mount_anew(struct model *model, struct mount *mount)
{
    mount->claim.epoch = ++model->epochs;
    mount->claim.exclusive = random_between(&model->random, 0, 2) > 0;
    mount->claim.duration = random_between(&model->random, 1, 8) * SECOND;
    call_again(model, mount);
}

static void unmount(struct model *model, struct mount *mount)
{
    struct lease given_back = mount->claim;

    given_back.duration = 0;
    if (mount->served && mount->granted && mount->claim.exclusive)
        model->note = lease_write_note(&given_back);
    if (mount->served)
        lease_give_back(&model->leases, mount->claim.session);
    mount_anew(model, mount);
}

static bool serve_claim(struct model *model, const struct lease *claim)
{
    struct error error;
    void *displaced = NULL;

    if (lease_claim(&model->leases, claim, model->now, &displaced, &error) < 0 ||
        lease_heed_note(model->note.text, claim, model->started, model->now, &error) < 0) {
        lease_give_back(&model->leases, claim->session);
        return false;
    }
    if (claim->exclusive)
        model->note = lease_write_note(claim);
    model->grants++;
    return true;
}

static void pass_message(struct model *model, struct mount *mount)
{
    struct message *message = &mount->message;

    if (message->kind == NONE) {
        *message = (struct message){PING, model->now};
    } else if (message->kind == GRANT || message->kind == PONG) {
        mount->heard = message->asked;
        mount->granted = true;
        message->kind = NONE;
    } else if (message->kind == REFUSAL) {
        call_again(model, mount);
    } else if (!mount->served) {
        return;
    } else if (message->kind == CLAIM) {
        message->kind = serve_claim(model, &mount->claim) ? GRANT : REFUSAL;
    } else if (lease_renew(&model->leases, mount->claim.session, model->now)) {
        message->kind = PONG;
    } else {
        end_session(model, mount);
    }
}

static void restart(struct model *model)
{
    model->leases = (struct leases){0};
    model->started = model->now;
    for (struct mount *mount = model->mounts; mount < model->mounts + MOUNTS; mount++) {
        model->restarts_under_writer += mount->claim.exclusive && believes(model, mount);
        mount->forgotten = !mount->claim.exclusive;
        mount->served = false;
    }
}

static void take_step(struct model *model)
{
    struct mount *mount = &model->mounts[random_between(&model->random, 0, MOUNTS - 1)];
    const unsigned chance = random_between(&model->random, 0, 199);

    if (chance < 1)
        restart(model);
    else if (chance < 4)
        end_session(model, mount);
    else if (chance < 6)
        mount_anew(model, mount);
    else if (chance < 12)
        unmount(model, mount);
    else if (chance < 20 && !believes(model, mount))
        call_again(model, mount);
    else if (chance < 50)
        model->now += random_between(&model->random, 1, 8) * SECOND / 8;
    else
        pass_message(model, mount);
}

/* A reader's lease is not noted on the disk, so a restart may cut that one short. */
START_TEST(two_mounts_in_conflict_never_both_believe_they_have_it)
{
    static struct model model;

    model = (struct model){.random = {(uint64_t)_i}, .now = START, .started = START};
    for (int i = 0; i < MOUNTS; i++)
        mount_anew(&model, &model.mounts[i]);
    for (int step = 0; step < STEPS; step++) {
        unsigned writers = 0;
        unsigned readers = 0;

        take_step(&model);
        for (const struct mount *mount = model.mounts; mount < model.mounts + MOUNTS; mount++) {
            writers += believes(&model, mount) && mount->claim.exclusive;
            readers += believes(&model, mount) && !mount->claim.exclusive && !mount->forgotten;
        }
        REQUIRE(writers + MIN(readers, 1) <= 1);
    }
    ck_assert_uint_gt(model.grants, 100);
    ck_assert_uint_gt(model.restarts_under_writer, 5);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, a_writer_keeps_out_all_others_until_it_gives_back);
    tcase_add_test(tests, readers_share_up_to_a_limit);
    tcase_add_loop_test(tests, a_live_holder_is_named_before_a_silent_one, 0, 2);
    tcase_add_test(tests, a_lease_outlasts_its_connection);
    tcase_add_test(tests, one_that_has_run_out_is_not_renewed_and_waits_for_its_session_to_end);
    tcase_add_test(tests, a_mount_displaces_its_own_session);
    tcase_add_test(tests, a_note_holds_from_the_restart);
    tcase_add_loop_test(tests, two_mounts_in_conflict_never_both_believe_they_have_it, 0, 40);
}
