/* What the monitor takes for news, over histories that would take long on a real store. */
#include "ctl/monitor/changes.h"

#include <string.h>

#include "../unit.h"
#include "util/memory.h"
#include "util/scope.h"
#include "util/text.h"

struct history {
    struct store_info info;
    struct told told;
    struct evenfs_job followed;
    uint64_t now;
    char events[256];
};

static struct history *begin(void)
{
    struct history *history = memory_new(1, sizeof *history);

    history->now = SECOND;
    history->info.status.node_count = 3;
    for (unsigned i = 0; i < 3; i++) {
        history->info.nodes[i] = (struct evenfs_node){.index = i, .seat = i + 1};
        history->info.nodes[i].node_id[0] = (uint8_t)(i + 1);
    }
    return history;
}

static void note(void *context, struct alert *alert)
{
    struct history *history = context;

    text_append(history->events, sizeof history->events, "%s%s", *history->events ? " " : "",
                alert_event_name(alert->event));
}

static const char *look(struct history *history)
{
    *history->events = '\0';
    changes_find(&history->told, &history->info, &history->followed, history->now, note, history);
    return history->events;
}

/* The next look tells that, and the one after it nothing. */
#define ASSERT_TELLS(history, wanted)                                                              \
    do {                                                                                           \
        ck_assert_str_eq(look(history), wanted);                                                   \
        ck_assert_str_eq(look(history), "");                                                       \
    } while (0)

static void set_fullness(struct history *history, unsigned percent)
{
    history->info.disks[0].used_bytes = percent;
    history->info.disks[0].free_bytes = 100 - percent;
}

START_TEST(a_dying_disk_is_summed_up)
{
    AUTO_FREE struct history *history = begin();
    struct evenfs_node *nodes = history->info.nodes;

    nodes[0].read_errors = 5;
    ASSERT_TELLS(history, "");
    nodes[0].read_errors++;
    ASSERT_TELLS(history, "damage_found");
    nodes[0].checksum_errors++;
    ASSERT_TELLS(history, "");
    nodes[1].checksum_errors++;
    ASSERT_TELLS(history, "damage_found");
    history->now += CHANGES_QUIET_TIME;
    ASSERT_TELLS(history, "damage_found");

    history->now += CHANGES_QUIET_TIME;
    nodes[0].read_errors = nodes[0].checksum_errors = 0;
    ASSERT_TELLS(history, "");
    nodes[0].write_errors++;
    ASSERT_TELLS(history, "damage_found");
}
END_TEST

START_TEST(a_dead_node_that_is_removed_does_not_return)
{
    AUTO_FREE struct history *history = begin();
    struct evenfs_node *nodes = history->info.nodes;
    struct evenfs_status *status = &history->info.status;

    ASSERT_TELLS(history, "");
    nodes[1].state = EVENFS_NODE_FAILED;
    nodes[1].write_errors++;
    text_format(nodes[1].cause, sizeof nodes[1].cause, "it timed out");
    status->health = EVENFS_HEALTH_DEGRADED;
    ASSERT_TELLS(history, "node_failed");
    nodes[1].state = EVENFS_NODE_LEAVING;
    ASSERT_TELLS(history, "");

    nodes[1] = nodes[2];
    status->node_count--;
    status->health = EVENFS_HEALTH_OK;
    status->last = (struct evenfs_job){1, EVENFS_JOB_REMOVE, .state = EVENFS_JOB_DONE};
    ASSERT_TELLS(history, "job_ended healthy");
}
END_TEST

START_TEST(loss_is_told_at_once_and_when_it_becomes_final)
{
    AUTO_FREE struct history *history = begin();
    struct evenfs_status *status = &history->info.status;

    status->health = EVENFS_HEALTH_DEGRADED;
    ASSERT_TELLS(history, "degraded");
    status->health = EVENFS_HEALTH_LOST;
    status->unreachable_bytes = 4096;
    ASSERT_TELLS(history, "data_lost");
    status->unreachable_bytes = 8192;
    ASSERT_TELLS(history, "");
    history->now += CHANGES_QUIET_TIME;
    ASSERT_TELLS(history, "data_lost");
    status->lost_bytes = status->unreachable_bytes = 4096;
    ASSERT_TELLS(history, "data_lost");
}
END_TEST

START_TEST(a_store_that_hovers_at_a_limit_is_told_of_once)
{
    AUTO_FREE struct history *history = begin();

    for (unsigned round = 0; round < 2; round++) {
        set_fullness(history, 89);
        ASSERT_TELLS(history, "");
        set_fullness(history, 91);
        ASSERT_TELLS(history, round ? "" : "nearly_full");
    }
    for (unsigned round = 0; round < 2; round++) {
        history->info.status.flags = EVENFS_STORE_FULL;
        ASSERT_TELLS(history, round ? "" : "full");
        history->info.status.flags = 0;
        ASSERT_TELLS(history, "");
    }
    history->now += CHANGES_QUIET_TIME;
    ASSERT_TELLS(history, "");
    history->info.status.flags = EVENFS_STORE_FULL;
    ASSERT_TELLS(history, "full");
    history->info.status.flags = 0;
    set_fullness(history, 84);
    ASSERT_TELLS(history, "room_freed");
}
END_TEST

START_TEST(a_takeover_is_not_told_as_failed_nodes)
{
    AUTO_FREE struct history *history = begin();

    history->info.status.flags = EVENFS_STORE_LAPSED;
    ASSERT_TELLS(history, "quorum_lost");
    history->info.status.flags = 0;
    ASSERT_TELLS(history, "quorum_regained");
    history->info.status.flags = EVENFS_STORE_SUPERSEDED | EVENFS_STORE_NO_QUORUM;
    history->info.nodes[0].state = EVENFS_NODE_FAILED;
    ASSERT_TELLS(history, "superseded");
}
END_TEST

START_TEST(a_scrub_that_is_cancelled_has_ended)
{
    AUTO_FREE struct history *history = begin();
    struct evenfs_job *job = &history->info.status.job;

    *job = (struct evenfs_job){7, EVENFS_JOB_SCRUB, .state = EVENFS_JOB_PAUSED};
    ASSERT_TELLS(history, "job_paused");
    history->followed = *job;
    history->followed.state = EVENFS_JOB_CANCELLED;
    *job = (struct evenfs_job){0};
    ck_assert_str_eq(look(history), "job_ended");
    ck_assert_uint_eq(history->told.open.id, 0);
}
END_TEST

void unit_add_tests(TCase *tests)
{
    tcase_add_test(tests, a_dying_disk_is_summed_up);
    tcase_add_test(tests, a_dead_node_that_is_removed_does_not_return);
    tcase_add_test(tests, loss_is_told_at_once_and_when_it_becomes_final);
    tcase_add_test(tests, a_store_that_hovers_at_a_limit_is_told_of_once);
    tcase_add_test(tests, a_takeover_is_not_told_as_failed_nodes);
    tcase_add_test(tests, a_scrub_that_is_cancelled_has_ended);
}
