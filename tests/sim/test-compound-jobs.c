/* Jobs that meet several faults at once, in orders that chance is unlikely to find. */
#include <errno.h>

#include "compound.h"
#include "heap.h"

/* Returns a set of two or more extents that have the same holders, and puts those in `holders`. */
static unsigned find_twins(const struct world *world, bay_set *holders)
{
    for (unsigned extent = 0; extent < MODEL_EXTENTS; extent++) {
        unsigned twins = 0;

        *holders = compound_holders(world, extent);
        for (unsigned other = 0; other < MODEL_EXTENTS && *holders; other++)
            twins |= compound_holders(world, other) == *holders ? 1U << other : 0;
        if (twins & (twins - 1))
            return twins;
    }
    trial_fail(world->trial, "no two extents have the same holders");
}

/* Two leavers vanish when some of the extents that only they hold are staged, and some are not. */
static void lose_leavers_midway(struct world *world)
{
    bay_set leavers = 0;
    const unsigned twins = find_twins(world, &leavers);

    EXPECT(world, world_start_job(world, EVENFS_JOB_REMOVE, 0, leavers, 0));
    while (!world->reachable_extents) {
        EXPECT(world, world_step(world));
        for (unsigned extent = 0; extent < MODEL_EXTENTS; extent++) {
            if (twins >> extent & 1 && compound_holders(world, extent) != leavers)
                world->reachable_extents |= 1U << extent;
        }
    }
    EXPECT(world, world->reachable_extents != twins && world_sync(world));
    compound_pull(world, leavers);
    world_tick(world, 1);
}

static void rollback_spares_last_copies(struct world *world)
{
    lose_leavers_midway(world);
    world_run_jobs(world, 0);
    world_check_file(world);

    const struct evenfs_job job = compound_status(world).job;
    EXPECT(world, job.state == EVENFS_JOB_PAUSED && strstr(job.reason, "last good copies"));
    world_heal(world);
    EXPECT(world, compound_status(world).last.state == EVENFS_JOB_DONE);
}

static void cancel_spares_last_copies(struct world *world)
{
    lose_leavers_midway(world);
    EXPECT(world, world_control(world, EVENFS_ACTION_CANCEL, 0) == -ENODATA);
    world_run_jobs(world, 0);
    world_check_file(world);
    world_heal(world);
}

/* Stages the removal of one of the first extent's two holders, dead, and returns the other. */
static unsigned stage_removal_of_dead_holder(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    const bay_set dead = bay_bit(compound_first(holders));

    compound_pull(world, dead);
    world_tick(world, 1);
    compound_stage(world, EVENFS_JOB_REMOVE, 0, dead);
    return compound_first(holders & ~dead);
}

static void staged_copy_stands_in(struct world *world)
{
    const unsigned keeper = stage_removal_of_dead_holder(world);

    world_unmount(world);
    compound_delete_copy(world, keeper, 0);
    world->reachable_extents = ~0U;
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    world_heal(world);
}

/* A write reaches the staged copy and not the keeper, which is then away at the mount. */
static void torn_staged_copy_is_not_served(struct world *world)
{
    const unsigned keeper = stage_removal_of_dead_holder(world);
    struct file old = file_copy(compound_copy(world, keeper, 0));

    world_write(world, 0, BLOCK_BYTES);
    world_kill(world);
    file_free(compound_copy(world, keeper, 0));
    *compound_copy(world, keeper, 0) = old;
    compound_pull(world, bay_bit(keeper));
    EXPECT(world, world_mount(world, STORE_READ_WRITE, true));
    EXPECT(world, compound_read(world, 0) == -EIO);
    world_unmount(world);
    world_heal(world);
}

/* The leaver has missed one block, and has the only copy in reach of the others. */
static void stale_leaver_awaits_keeper(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    const bay_set leaver = bay_bit(compound_first(holders));

    world_truncate(world, EXTENT_BYTES);
    compound_pull(world, leaver);
    world_write(world, 0, BLOCK_BYTES);
    world_unmount(world);
    bay_mend(&world->machine->bays[compound_first(leaver)]);
    compound_pull(world, holders & ~leaver);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    world_start_job(world, EVENFS_JOB_REMOVE, 0, leaver, 0);
    world_run_jobs(world, 0);
    EXPECT(world, (compound_holders(world, 0) & holders) == holders);
    world_heal(world);
}

static void full_receiver_is_not_stale(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    struct evenfs_node node;

    compound_stage(world, EVENFS_JOB_REMOVE, 0, bay_bit(compound_first(holders)));
    const unsigned receiver = compound_first(compound_holders(world, 0) & ~holders);
    world_set_fault(world, receiver, (struct fault){.kind = FAULT_FULL});
    world_write(world, 8 * BLOCK_BYTES, BLOCK_BYTES);
    world_node(world, receiver, &node);
    EXPECT(world, node.state == EVENFS_NODE_OK);
    EXPECT(world, compound_status(world).health == EVENFS_HEALTH_OK);
    world_heal(world);
}

static void full_receiver_keeps_no_empty_extent(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);

    compound_stage(world, EVENFS_JOB_REMOVE, 0, bay_bit(compound_first(holders)));
    const unsigned receiver = compound_first(compound_holders(world, 0) & ~holders);
    compound_delete_copy(world, receiver, 0);
    world_set_fault(world, receiver,
                    (struct fault){.kind = FAULT_WRITES, .error = ENOSPC, .scope = SCOPE_COPIES});
    world_punch(world, 0, EXTENT_BYTES - BLOCK_BYTES);
    world_punch(world, EXTENT_BYTES - BLOCK_BYTES, BLOCK_BYTES);
    EXPECT(world, !(compound_holders(world, 0) & holders));
    world_heal(world);
}

/* The keeper breaks at each call of a write that has to read its block first. */
static void leaver_stands_in_mid_read(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    const bay_set leaver = bay_bit(compound_first(holders));
    const unsigned keeper = compound_first(holders & ~leaver);

    EXPECT(world, world_start_job(world, EVENFS_JOB_REMOVE, 0, leaver, 0));
    world_unmount(world);
    for (unsigned call = 0, broke = true; broke; call++) {
        struct world fork;

        world_fork(&fork, world, call);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        world_write(&fork, 100, 100);
        world_set_fault(&fork, keeper, (struct fault){.kind = FAULT_CALLS, .delay = call});
        world_write(&fork, 300, 100);
        broke = fork.machine->bays[keeper].strikes > 0;
        world_check_file(&fork);
        world_free(&fork);
    }
}

/* Both holders of the first extent fail. Returns how far their removal gets. */
static struct evenfs_job remove_failed_holders(struct world *world, enum fault_kind fault,
                                               unsigned flags)
{
    const bay_set holders = compound_holders(world, 0);

    BAY_FOREACH (bay, holders)
        world_set_fault(world, bay, (struct fault){.kind = fault});
    world_write(world, compound_offset(MODEL_EXTENTS - 1), BLOCK_BYTES);
    EXPECT(world, world_start_job(world, EVENFS_JOB_REMOVE, 0, holders, flags));
    world_run_jobs(world, 0);

    const struct evenfs_status status = compound_status(world);
    return status.job.kind == EVENFS_JOB_NONE ? status.last : status.job;
}

static void broken_holders_are_kept(struct world *world)
{
    const struct evenfs_job job = remove_failed_holders(world, FAULT_CALLS, 0);

    EXPECT(world, job.state == EVENFS_JOB_PAUSED && strstr(job.reason, "--accept-loss"));
    world_heal(world);
}

/* Their files open, but for the time being yield nothing. */
static void mute_holders_are_kept(struct world *world)
{
    BAY_FOREACH (bay, compound_holders(world, 0))
        world_set_fault(world, bay, (struct fault){.kind = FAULT_READS, .scope = SCOPE_ONE_COPY});
    EXPECT(world, remove_failed_holders(world, FAULT_READ_ONLY, 0).state == EVENFS_JOB_PAUSED);
    world_heal(world);
}

static void broken_holders_can_be_given_up(struct world *world)
{
    const struct evenfs_job job = remove_failed_holders(world, FAULT_CALLS, EVENFS_ACCEPT_LOSS);

    EXPECT(world, job.state == EVENFS_JOB_DONE && job.lost_blocks > 0);
    EXPECT(world, compound_read(world, 0) == -EIO);
    world_check_file(world);
}

static void expect_pause_when_full_at_sync(struct world *world, enum evenfs_job_kind kind)
{
    compound_fail_copies(world, FAULT_SYNCS, ENOSPC);
    world_run_jobs(world, 0);

    const struct evenfs_job job = compound_status(world).job;
    EXPECT(world, job.kind == kind && job.state == EVENFS_JOB_PAUSED);
    EXPECT(world, strstr(job.reason, error_describe(-ENOSPC)));
    world_heal(world);
}

static void job_pauses_if_full_at_sync(struct world *world)
{
    EXPECT(world, world_start_job(world, EVENFS_JOB_ADD, bay_bit(3), 0, 0));
    expect_pause_when_full_at_sync(world, EVENFS_JOB_ADD);
}

static void catch_up_pauses_if_full_at_sync(struct world *world)
{
    compound_pull(world, bay_bit(0));
    world_write(world, 0, BLOCK_BYTES);
    world_unmount(world);
    bay_mend(&world->machine->bays[0]);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    expect_pause_when_full_at_sync(world, EVENFS_JOB_CATCH_UP);
}

/* The backup's copies have names from before a job, and their extents have been freed since. */
static void restored_strays_are_dropped(struct world *world)
{
    struct disk backup = disk_copy(&world->machine->bays[0].disk);

    EXPECT(world, world_start_job(world, EVENFS_JOB_ADD, bay_bit(3), 0, 0));
    world_heal(world);
    world_truncate(world, 0);
    world_unmount(world);
    bay_load(&world->machine->bays[0], &backup);
    disk_free(&backup);
    world_impair(world, 0);
    world_heal(world);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"rollback-spares-last-copies", 5, 2, rollback_spares_last_copies},
        {"cancel-spares-last-copies", 5, 2, cancel_spares_last_copies},
        {"staged-copy-stands-in", 4, 2, staged_copy_stands_in},
        {"torn-staged-copy-is-not-served", 5, 2, torn_staged_copy_is_not_served},
        {"stale-leaver-awaits-keeper", 5, 2, stale_leaver_awaits_keeper},
        {"full-receiver-is-not-stale", 4, 2, full_receiver_is_not_stale},
        {"full-receiver-keeps-no-empty-extent", 4, 2, full_receiver_keeps_no_empty_extent},
        {"leaver-stands-in-mid-read", 4, 2, leaver_stands_in_mid_read},
        {"broken-holders-are-kept", 5, 2, broken_holders_are_kept},
        {"mute-holders-are-kept", 5, 2, mute_holders_are_kept},
        {"broken-holders-can-be-given-up", 5, 2, broken_holders_can_be_given_up},
        {"job-pauses-if-full-at-sync", 3, 2, job_pauses_if_full_at_sync},
        {"catch-up-pauses-if-full-at-sync", 3, 3, catch_up_pauses_if_full_at_sync},
        {"restored-strays-are-dropped", 3, 2, restored_strays_are_dropped},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
