/* Running a scrub. It is not recorded, so one that an unmount cuts short is simply started again.
 */
#include "rebalance/pace.h"
#include "store/repair.h"
#include "store/save.h"
#include "store/trim.h"

void scrubbing_begin_locked(struct rebalancer *rebalancer, uint32_t flags)
{
    struct store *store = rebalancer->store;
    unsigned nodes = seat_count(store->state.layout.seats);

    task_begin(&rebalancer->scrub);
    rebalancer->scrub_report = (struct evenfs_job){
        .id = store->state.next_job_id++,
        .kind = EVENFS_JOB_SCRUB,
        .flags = flags,
        .nodes_before = nodes,
        .nodes_after = nodes,
        .total_bytes = store->blocks * BLOCK_BYTES * store->state.layout.replicas,
    };
    journal_write(&store->journal, LOG_NOTICE, "scrub started%s",
                  flags & EVENFS_DRY_RUN ? ", only to report" : "");
}

/* Ends the step if anything has happened that should be seen to before the scrub. */
static bool take_extent(struct rebalancer *rebalancer, uint32_t *extent)
{
    struct store *store = rebalancer->store;
    struct task *task = &rebalancer->scrub;
    LOCK(&store->mutex);

    task->next = runmap_next(&store->state.map, task->next);
    if (task->next >= EXTENT_LIMIT || store->events != task->planned_events)
        return false;
    *extent = (uint32_t)task->next++;
    return true;
}

static void scrub_extent(struct store *store, uint32_t extent, bool dry_run,
                         struct repair_result *result)
{
    struct copies copies;
    LOCK_SHARED(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    *result = (struct repair_result){0};
    copies_locate(store, extent, &copies);
    if (copies.blocks == 0)
        return;
    repair_extent(store, &copies, REPAIR_FROM_DISK | (dry_run ? REPAIR_LOOK_ONLY : 0), result);
    if (result->written_blocks == 0 && !dry_run)
        (void)trim_free_if_empty(store, &copies);
}

static void work_extents(void *context, unsigned index)
{
    struct rebalancer *rebalancer = context;
    struct evenfs_job *report = &rebalancer->scrub_report;
    struct repair_result result;
    struct piece piece;
    uint32_t extent = 0;

    (void)index;
    while (pace_begin(rebalancer, 0, &piece) && take_extent(rebalancer, &extent)) {
        scrub_extent(rebalancer->store, extent, report->flags & EVENFS_DRY_RUN, &result);
        bool more = pace_end(rebalancer, &piece);

        LOCK(&rebalancer->store->mutex);
        report->done_bytes += result.checked_blocks * BLOCK_BYTES;
        report->total_bytes = MAX(report->total_bytes, report->done_bytes);
        report->damaged_blocks += result.damaged_blocks;
        report->repaired_blocks += result.repaired_blocks;
        report->lost_blocks += result.unreadable_blocks;
        if (result.hindrance < 0 && !report->reason[0])
            text_format(report->reason, sizeof report->reason,
                        "some copies could not be checked: %s", error_describe(result.hindrance));
        task_count_time_locked(&rebalancer->scrub);
        if (!more)
            break;
    }
}

static void end_scrub(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    struct evenfs_job ended;
    LOCK_SHARED(&store->gate);

    {
        LOCK(&store->mutex);
        task_count_time_locked(&rebalancer->scrub);
        ended = rebalancer->scrub_report;
        ended.state = EVENFS_JOB_DONE;
        ended.total_bytes = ended.done_bytes;
        ended.ended_at = time(NULL);
        store->state.last_scrub = ended;
        store->state.unlisted_damage = 0;
        store->manifests_due |= !(ended.flags & EVENFS_DRY_RUN);
    }
    /* This renews the manifests and both slots of each state, whatever has become of them. */
    if (save_state_now(store) == 0)
        (void)save_state_now(store);

    LOCK(&store->mutex);
    rebalancer->scrub_report = ended;
    journal_write(&store->journal, ended.lost_blocks ? LOG_ERR : LOG_NOTICE,
                  "scrub finished: checked %s; blocks damaged %" PRIu64 ", repaired %" PRIu64
                  ", lost %" PRIu64,
                  text_size(ended.done_bytes).text, ended.damaged_blocks, ended.repaired_blocks,
                  ended.lost_blocks);
}

bool scrubbing_step(struct rebalancer *rebalancer)
{
    struct store *store = rebalancer->store;
    const struct evenfs_job *report = &rebalancer->scrub_report;

    {
        LOCK(&store->mutex);
        if (report->kind == EVENFS_JOB_NONE || report->state != EVENFS_JOB_RUNNING)
            return false;
        rebalancer->scrub.planned_events = store->events;
    }
    pace_run(rebalancer, work_extents, rebalancer);
    if (rebalancer->scrub.next >= EXTENT_LIMIT)
        end_scrub(rebalancer);
    return true;
}
