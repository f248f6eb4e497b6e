#include "ctl/monitor/changes.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "ctl/balance.h"
#include "ctl/commands/job_report.h"
#include "util/text.h"

/* Below the warning level, so that a store that hovers there is reported only once. */
#define AMPLE_AGAIN (BALANCE_NEARLY_FULL - 0.05)

struct comparison {
    struct told *told;
    const struct store_info *info;
    uint64_t now;
    changes_tell_fn *tell;
    void *context;
    bool explained; /* something has been told that accounts for poor health */
};

/* Sets the summary, and tells. */
#define TELL(comparison, alert, ...)                                                               \
    do {                                                                                           \
        text_format((alert)->summary, sizeof(alert)->summary, __VA_ARGS__);                        \
        (comparison)->tell((comparison)->context, alert);                                          \
    } while (0)

static void name_node(struct alert *alert, const struct store_info *info, unsigned index)
{
    const char *device = info->devices[index];

    alert->seats |= seat_bit(info->nodes[index].seat);
    text_append(alert->detail, sizeof alert->detail, "%s%s%s%s", *alert->detail ? "; " : "",
                info->nodes[index].path, *device ? " on " : "", device);
}

/* Nodes change places and seats, so they go by their ids. Counts from before the watch are past. */
static void match_nodes(struct told *told, const struct store_info *info)
{
    struct told_node matched[EVENFS_NODES_MAX] = {0};

    for (unsigned i = 0; i < info->status.node_count; i++) {
        const uint64_t errors = store_info_count_errors(&info->nodes[i]);

        memcpy(matched[i].id, info->nodes[i].node_id, sizeof matched[i].id);
        for (unsigned old = 0; old < told->node_count; old++)
            if (memcmp(told->nodes[old].id, matched[i].id, sizeof matched[i].id) == 0)
                matched[i] = told->nodes[old];
        /* Fewer than before means that they were cleared. */
        if (!told->begun)
            matched[i].errors = errors;
        else if (errors < matched[i].errors)
            matched[i].errors = 0;
    }
    memcpy(told->nodes, matched, sizeof matched);
    told->node_count = info->status.node_count;
}

static void compare_node(struct comparison *comparison, unsigned index)
{
    const struct evenfs_node *node = &comparison->info->nodes[index];
    struct told_node *told = &comparison->told->nodes[index];
    const bool absent = store_info_is_absent(node);
    struct alert alert = {.event = absent ? EVENT_NODE_FAILED : EVENT_NODE_RETURNED};

    /* The errors that made it fail are no further news. */
    if (absent)
        told->errors = store_info_count_errors(node);
    /* A dead node counts as leaving once its removal has committed. */
    if (absent == told->absent || (node->state == EVENFS_NODE_LEAVING && *node->cause))
        return;
    told->absent = absent;
    comparison->explained = true;
    name_node(&alert, comparison->info, index);
    if (absent)
        text_append(alert.detail, sizeof alert.detail, ": %s", node->cause);
    TELL(comparison, &alert, "node %u %s", node->seat,
         !absent                              ? "is back"
         : node->state == EVENFS_NODE_MISSING ? "is missing"
                                              : "has failed");
}

static void compare_damage(struct comparison *comparison)
{
    const struct store_info *info = comparison->info;
    const uint64_t damaged = info->status.damaged_blocks;
    struct told *told = comparison->told;
    struct alert alert = {.event = EVENT_DAMAGE_FOUND};

    for (unsigned i = 0; i < info->status.node_count; i++) {
        struct told_node *node = &told->nodes[i];
        const uint64_t errors = store_info_count_errors(&info->nodes[i]);

        if (errors == node->errors || comparison->now < node->quiet_until)
            continue;
        name_node(&alert, info, i);
        text_append(alert.detail, sizeof alert.detail, " has %s",
                    wording_count(errors - node->errors, "new error").text);
        node->errors = errors;
        node->quiet_until = comparison->now + CHANGES_QUIET_TIME;
    }
    told->damaged_blocks = MIN(told->damaged_blocks, damaged);
    if (!alert.seats &&
        (damaged == told->damaged_blocks || comparison->now < told->damage_quiet_until))
        return;
    told->damaged_blocks = damaged;
    told->damage_quiet_until = comparison->now + CHANGES_QUIET_TIME;
    comparison->explained = true;
    if (damaged)
        text_append(alert.detail, sizeof alert.detail, "%s%s to repair", alert.seats ? "; " : "",
                    wording_count(damaged, "bad block").text);
    TELL(comparison, &alert, "damage was found%s%s", alert.seats ? " on " : "",
         alert.seats ? wording_nodes(alert.seats).text : "");
}

static void compare_loss(struct comparison *comparison)
{
    const struct evenfs_status *status = &comparison->info->status;
    const uint64_t unreadable = status->lost_bytes + status->unreachable_bytes;
    struct told *told = comparison->told;
    const bool grown = unreadable > told->unreadable_bytes &&
                       (told->unreadable_bytes == 0 || comparison->now >= told->loss_quiet_until);
    const bool final = status->lost_bytes > 0 && !told->lost_for_good;
    struct alert alert = {.event = EVENT_DATA_LOST};

    told->unreadable_bytes = MIN(told->unreadable_bytes, unreadable);
    told->lost_for_good = status->lost_bytes > 0;
    if (!grown && !final)
        return;
    told->unreadable_bytes = unreadable;
    told->loss_quiet_until = comparison->now + CHANGES_QUIET_TIME;
    comparison->explained = true;
    if (status->unreachable_bytes)
        text_format(alert.detail, sizeof alert.detail, "absent nodes may still have %s of that",
                    text_size(status->unreachable_bytes).text);
    else
        text_format(alert.detail, sizeof alert.detail, "no node has a good copy");
    TELL(comparison, &alert, "%s cannot be read", text_size(unreadable).text);
}

static void compare_quorum(struct comparison *comparison)
{
    const uint32_t flags = comparison->info->status.flags;
    const bool lapsed = flags & EVENFS_STORE_LAPSED;
    const bool lacking =
        lapsed || (flags & EVENFS_STORE_NO_QUORUM && !(flags & EVENFS_STORE_READ_ONLY));
    struct alert alert = {.event = lacking ? EVENT_QUORUM_LOST : EVENT_QUORUM_REGAINED};

    if (lacking == comparison->told->no_quorum)
        return;
    comparison->told->no_quorum = lacking;
    if (lacking)
        TELL(comparison, &alert, "too few nodes are left, so %swrites fail",
             lapsed ? "reads and " : "");
    else
        TELL(comparison, &alert, "enough nodes are back, so the file works again");
}

static void compare_health(struct comparison *comparison)
{
    const struct store_info *info = comparison->info;
    const bool unhealthy = info->status.health != EVENFS_HEALTH_OK;
    struct alert alert = {.event = unhealthy ? EVENT_DEGRADED : EVENT_HEALTHY};

    if (unhealthy == comparison->told->unhealthy)
        return;
    /* Damage that is held back for a summary must not be reported as `degraded` meanwhile. */
    if (unhealthy && !comparison->explained &&
        comparison->now < comparison->told->damage_quiet_until)
        return;
    comparison->told->unhealthy = unhealthy;
    alert.seats = store_info_seats_in(info, EVENFS_NODE_STALE);
    if (!unhealthy)
        TELL(comparison, &alert, "the store is healthy again");
    else if (!comparison->explained)
        TELL(comparison, &alert, "the store is degraded");
}

/* The store's own room also counts the inodes. The alert gets the disks that are nearly full. */
static double measure_fullness(const struct store_info *info, struct alert *alert)
{
    const double written = (double)info->status.written_bytes;
    double most = written > 0 ? written / (written + (double)info->status.free_bytes) : 0;

    for (unsigned i = 0; i < info->status.node_count; i++) {
        double fullness = 0;

        if (!balance_fullness(info, &info->nodes[i], &fullness))
            continue;
        most = MAX(most, fullness);
        if (fullness < BALANCE_NEARLY_FULL)
            continue;
        name_node(alert, info, i);
        text_append(alert->detail, sizeof alert->detail, " is %.0f%% full", 100 * fullness);
    }
    return most;
}

static void compare_room(struct comparison *comparison)
{
    const struct evenfs_status *status = &comparison->info->status;
    struct told *told = comparison->told;
    struct alert alert = {0};
    const double fullness = measure_fullness(comparison->info, &alert);
    const bool full = status->flags & EVENFS_STORE_FULL;
    const struct size_text room = text_size(status->free_bytes);

    if (full && told->room != ROOM_FULL) {
        told->room = ROOM_FULL;
        told->room_quiet_until = comparison->now + CHANGES_QUIET_TIME;
        alert.event = EVENT_FULL;
        TELL(comparison, &alert, "the store is full, so writes that need more space fail");
    } else if (full) {
        return;
    } else if (fullness >= BALANCE_NEARLY_FULL && told->room == ROOM_AMPLE) {
        told->room = ROOM_NEARLY_FULL;
        alert.event = EVENT_NEARLY_FULL;
        TELL(comparison, &alert, "the store is nearly full, with room for %s more", room.text);
    } else if (fullness < AMPLE_AGAIN && told->room != ROOM_AMPLE &&
               !store_info_absent_seats(comparison->info)) {
        told->room = ROOM_AMPLE;
        alert.event = EVENT_ROOM_FREED;
        TELL(comparison, &alert, "the store has room again, for %s more", room.text);
    } else if (told->room == ROOM_FULL && comparison->now >= told->room_quiet_until) {
        told->room = ROOM_NEARLY_FULL;
    }
}

static void tell_of_job(struct comparison *comparison, const struct evenfs_job *job)
{
    const bool open = job_is_open(job);
    struct alert alert = {.event = open ? EVENT_JOB_PAUSED : EVENT_JOB_ENDED, .job = job};

    if (job->kind == EVENFS_JOB_SCRUB && job->state == EVENFS_JOB_DONE)
        text_format(alert.detail, sizeof alert.detail, "%s%s", job_findings(job).text,
                    *job->reason ? "; " : "");
    text_append(alert.detail, sizeof alert.detail, "%s",
                open && !*job->reason ? "it was asked to" : job->reason);
    TELL(comparison, &alert, "the %s %s", job_title(job).text,
         open                                 ? "has paused"
         : job->state == EVENFS_JOB_DONE      ? "is done"
         : job->state == EVENFS_JOB_CANCELLED ? "was cancelled"
                                              : "was rolled back");
}

/* The end of a catching up is told as the store's health. */
static void compare_jobs(struct comparison *comparison, const struct evenfs_job *followed)
{
    const struct evenfs_status *status = &comparison->info->status;
    struct told *told = comparison->told;
    const bool was_paused = told->open.id == status->job.id &&
                            told->open.state == EVENFS_JOB_PAUSED &&
                            job_is_stuck(&told->open) >= job_is_stuck(&status->job);

    /* The status keeps no record of a scrub that was cancelled. */
    if (followed->kind == EVENFS_JOB_SCRUB && followed->state == EVENFS_JOB_CANCELLED &&
        followed->id != status->job.id)
        tell_of_job(comparison, followed);
    /* A lower id is an old job, which shows again after a read-only mount has gone. */
    if (told->begun && status->last.id > told->last_id)
        tell_of_job(comparison, &status->last);
    if (told->begun && status->scrub.id > told->scrub_id)
        tell_of_job(comparison, &status->scrub);
    if (job_is_open(&status->job) && status->job.state == EVENFS_JOB_PAUSED && !was_paused)
        tell_of_job(comparison, &status->job);
    told->open = status->job;
    told->last_id = status->last.id;
    told->scrub_id = status->scrub.id;
}

void changes_find(struct told *told, const struct store_info *info,
                  const struct evenfs_job *followed, uint64_t now, changes_tell_fn *tell,
                  void *context)
{
    struct comparison comparison = {told, info, now, tell, context, false};
    const bool superseded = info->status.flags & EVENFS_STORE_SUPERSEDED;
    struct alert alert = {.event = EVENT_SUPERSEDED,
                          .detail = "reads and writes fail here for good, so unmount it"};

    if (superseded && !told->superseded)
        TELL(&comparison, &alert, "another mount has taken over");
    told->superseded = superseded;
    /* Such a mount knows nothing of the store as it is. */
    if (superseded)
        return;

    match_nodes(told, info);
    for (unsigned i = 0; i < info->status.node_count; i++)
        compare_node(&comparison, i);
    compare_quorum(&comparison);
    compare_damage(&comparison);
    compare_loss(&comparison);
    compare_jobs(&comparison, followed);
    /* Without the nodes, nothing is known of their room. */
    if (!told->no_quorum)
        compare_room(&comparison);
    compare_health(&comparison);
    told->begun = true;
}
