/*
 * Catching up: a pass over the extents in which a present holder lacks something, or of which some
 * block may be in reach again. Each is repaired, so only the blocks that differ are sent.
 */
#include "rebalance/job.h"
#include "rebalance/pace.h"
#include "store/members.h"
#include "store/repair.h"
#include "store/standing.h"

#define RETRY_TICKS 30

static uint64_t count_stale_locked(struct store *store, seat_set *seats)
{
    uint64_t total = 0;

    SEAT_FOREACH (seat, store->state.layout.seats) {
        uint64_t blocks = store->state.members[seat].absent ? 0 : standing_count_stale(store, seat);

        *seats |= blocks > 0 ? seat_bit(seat) : 0;
        total += blocks;
    }
    return total;
}

void catch_up_notice_locked(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    seat_set present = 0;
    seat_set seats = 0;

    if (job_is_open(&rebalancer->catch_up_report) || !store_is_writable(store) ||
        rebalancer->caught_up_events == store->events)
        return;
    const uint64_t blocks = count_stale_locked(store, &seats);
    SEAT_FOREACH (seat, store->state.layout.seats) {
        const struct member_record *record = &store->state.members[seat];

        present |= record->absent ? 0 : seat_bit(seat);
        if (!record->absent && record->untidy && store->state.phase == PHASE_NONE)
            seats |= seat_bit(seat);
    }
    if (seats == 0 && store->recheck.count > 0)
        seats = present;
    if (seats == 0) {
        rebalancer->caught_up_events = store->events;
        return;
    }
    task_begin(&rebalancer->catch_up);
    rebalancer->catch_up_report = (struct evenfs_job){
        .id = store->state.next_job_id++,
        .kind = EVENFS_JOB_CATCH_UP,
        .seats = seats,
        .nodes_before = seat_count(store->state.layout.seats),
        .nodes_after = seat_count(store->state.layout.seats),
        .total_bytes = blocks * BLOCK_BYTES,
    };
}

static uint64_t next_suspect_locked(const struct store *store, uint64_t from)
{
    uint64_t next = MIN(runmap_next(&store->recheck, from), EXTENT_LIMIT);

    SEAT_FOREACH (seat, store->state.layout.seats) {
        const struct member_record *record = &store->state.members[seat];

        if (!record->absent)
            next = MIN(next, store_next_extent(store, &record->standing, from));
    }
    return next;
}

static bool take_extent(struct rebalancer *rebalancer, uint32_t *extent, unsigned *flags)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->catch_up;
    struct copies copies;
    LOCK(&store->mutex);

    while ((task->next = next_suspect_locked(store, task->next)) < EXTENT_LIMIT) {
        *extent = (uint32_t)task->next++;
        *flags = REPAIR_SUSPECTS | REPAIR_SYNC_LATER;
        if (runmap_set(&store->recheck, *extent, task->next, 0))
            *flags |= REPAIR_SECOND_LOOK;
        copies_locate_locked(store, *extent, &copies);
        if (*flags & REPAIR_SECOND_LOOK || copies_count(&copies, ROLE(STALE)) > 0)
            return true;
    }
    return false;
}

static void book_locked(struct rebalancer *rebalancer, uint32_t extent,
                        const struct repair_result *result)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->catch_up;
    struct evenfs_job *report = task->report;
    struct error error;

    report->done_bytes += result->sent_blocks * BLOCK_BYTES;
    report->total_bytes = MAX(report->total_bytes, report->done_bytes);
    report->bus_bytes += result->broadcast_blocks * BLOCK_BYTES;
    report->checksum_bytes += result->broadcast_blocks * sizeof(uint64_t);
    report->damaged_blocks += result->damaged_blocks;
    report->repaired_blocks += result->repaired_blocks;
    task_count_time_locked(task);
    if (result->failure == 0)
        return;
    if (result->failed_member == MEMBER_LIMIT)
        error_system(&error, result->failure, "cannot repair extent %" PRIu32, extent);
    else if (!store->state.members[result->failed_member].absent)
        error_system(&error, result->failure, "cannot write to %s",
                     members_name(store, result->failed_member).text);
    else
        return;
    task_fail_locked(task, result->failure, &error);
}

static void catch_up_extent(struct rebalancer *rebalancer, uint32_t extent, unsigned flags)
{
    struct store *store = rebalancer->store;
    struct repair_result result;
    struct copies copies;
    LOCK_SHARED(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    copies_locate(store, extent, &copies);
    if (copies.blocks == 0)
        return;
    repair_extent(store, &copies, flags, &result);

    LOCK(&store->mutex);
    book_locked(rebalancer, extent, &result);
}

static void work_extents(void *context, unsigned index)
{
    struct rebalancer *rebalancer = context;
    struct piece piece;
    uint32_t extent = 0;
    unsigned flags = 0;

    (void)index;
    while (pace_begin(rebalancer, 0, &piece) && take_extent(rebalancer, &extent, &flags)) {
        catch_up_extent(rebalancer, extent, flags);
        if (!pace_end(rebalancer, &piece))
            break;
    }
}

static void end_locked(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct evenfs_job *report = &rebalancer->catch_up_report;

    if (report->total_bytes > 0)
        journal_write(&store->journal, LOG_NOTICE, "%s finished: copied %s", job_name(report).text,
                      text_size(report->done_bytes).text);
    task_count_time_locked(&rebalancer->catch_up);
    report->state = EVENFS_JOB_DONE;
    report->total_bytes = report->done_bytes;
    report->ended_at = time(NULL);
    rebalancer->last_catch_up = *report;
    rebalancer->caught_up_events = store->events;
}

static void begin_pass_locked(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->catch_up;
    struct evenfs_job *report = task->report;
    const uint64_t bytes = count_stale_locked(store, &report->seats) * BLOCK_BYTES;

    if (bytes == 0 && store->recheck.count == 0) {
        if (store->events == rebalancer->tidied_events || store->state.phase > PHASE_STAGING)
            end_locked(rebalancer);
        return;
    }
    if (bytes > 0 && !task->planned && report->done_bytes == 0)
        journal_write_once(&store->journal, LOG_NOTICE, "%s started: up to %s to copy",
                           job_name(report).text, text_size(bytes).text);
    report->total_bytes = report->done_bytes + bytes;
    task->planned = true;
    task->next = 0;
}

bool catch_up_step(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->catch_up;

    {
        LOCK(&store->mutex);
        catch_up_notice_locked(rebalancer);
        if (!task_is_running_locked(store, task))
            return false;
    }
    if (task->planned && task->next < EXTENT_LIMIT) {
        pace_run(rebalancer, work_extents, rebalancer);
        return true;
    }
    const bool goes_on = task_end_pass(store, task);

    LOCK(&store->mutex);
    if (goes_on) {
        begin_pass_locked(rebalancer);
    } else if (task->retry_tick == 0) {
        task->retry_tick = store->ticks + RETRY_TICKS;
        task->awaits_event = true;
        task->planned_events = store->events;
    }
    return true;
}
