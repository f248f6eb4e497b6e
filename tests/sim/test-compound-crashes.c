/* Crashes that come with other faults, in orders that chance is unlikely to find. */
#include <errno.h>

#include "compound.h"
#include "damage.h"
#include "heap.h"

/* The first that world_populate() leaves past the end of the file. */
#define NEW_EXTENT (MODEL_EXTENTS - 1)

static void sync_covers_torn_new_extent(struct world *world)
{
    static const uint8_t block[BLOCK_BYTES] = {1};
    const uint64_t offset = compound_offset(NEW_EXTENT);

    world_write(world, offset, BLOCK_BYTES);
    compound_fail_copies(world, FAULT_WRITES, ENOMEM);
    EXPECT(world, store_write(world->store, block, sizeof block, offset + BLOCK_BYTES) < 0);
    world_mend(world, ~0U);
    EXPECT(world, world_sync(world));
    world_cut_power(world);
    world_heal(world);
}

/* Leaves the first extent under an in-flight bit, though only its neighbour was written. */
static void crash_beside_first_extent(struct world *world)
{
    world_write(world, compound_offset(1), BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    world_kill(world);
}

static void sync_outlives_deleted_extent(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);

    crash_beside_first_extent(world);
    BAY_FOREACH (bay, holders)
        compound_delete_copy(world, bay, 0);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    EXPECT(world, compound_read(world, 0) == -EIO);
    EXPECT(world, store_sync(world->store, &world->cursor) == 0);
}

/* Crashes, and takes one of the first extent's two holders away. Returns the other. */
static unsigned crash_and_lose_holder(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    const bay_set away = bay_bit(compound_first(holders));

    crash_beside_first_extent(world);
    compound_pull(world, away);
    return compound_first(holders & ~away);
}

static void recovery_awaits_good_copy(struct world *world)
{
    compound_delete_copy(world, crash_and_lose_holder(world), 0);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    EXPECT(world, compound_read(world, 0) == -EIO);
    world_heal(world);
}

static void wait_outlives_remount(struct world *world)
{
    compound_delete_copy(world, crash_and_lose_holder(world), 0);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    world_unmount(world);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    world_heal(world);
}

/*
 * Bays 1 and 2 go one after the other, each just after a write beside the first extent. Nobody
 * knows that bay 1 has the last copy of it.
 */
static void lose_quorum_beside_first_extent(struct world *world)
{
    compound_delete_copy(world, 0, 0);
    compound_delete_copy(world, 2, 0);
    for (unsigned bay = 1; bay <= 2; bay++) {
        world_write(world, compound_offset(1), BLOCK_BYTES);
        EXPECT(world, world_sync(world));
        world_write(world, compound_offset(2), BLOCK_BYTES);
        compound_pull(world, bay_bit(bay));
        (void)world_sync(world);
    }
}

static void expect_first_extent_back(struct world *world)
{
    world_mend(world, ~0U);
    EXPECT(world, world_mount_unread(world, STORE_READ_WRITE, false));
    EXPECT(world, compound_read(world, 0) == BLOCK_BYTES);
    world_heal(world);
}

static void unmount_without_quorum_doubts_nobody(struct world *world)
{
    lose_quorum_beside_first_extent(world);
    world_unmount(world);
    expect_first_extent_back(world);
}

static void crash_without_quorum_doubts_nobody(struct world *world)
{
    lose_quorum_beside_first_extent(world);
    world_tick(world, 1);
    world_cut_power(world);
    expect_first_extent_back(world);
}

static void loss_goes_with_its_extent(struct world *world)
{
    world_truncate(world, compound_offset(NEW_EXTENT) + EXTENT_BYTES);
    EXPECT(world, world_sync(world));
    world_write(world, compound_offset(NEW_EXTENT), BLOCK_BYTES);
    BAY_FOREACH (bay, world->members)
        damage_block(world, bay, NEW_EXTENT * EXTENT_BLOCKS, DAMAGE_DATA);
    EXPECT(world, compound_read(world, NEW_EXTENT) == -EIO);
    world_write(world, 0, BLOCK_BYTES); /* saves the state, and syncs no copy */
    world_kill(world);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    EXPECT(world, compound_status(world).health == EVENFS_HEALTH_OK);
}

/* As on a full disk that copies on write, where even the state needs new space. */
static void full_node_stops_no_other(struct world *world)
{
    struct disk *disk = &world->machine->bays[0].disk;
    struct file *state = &disk_find(disk, "state")->file;

    file_punch(state, 0, state->live.length);
    disk_fill(disk, 0);
    world_impair(world, 0);
    world_punch(world, 0, EXTENT_BYTES);
    EXPECT(world, world_sync(world));
    world_heal(world);
}

/* Mounts one node alone, degraded, and lets it do what it does unasked. */
static void run_alone(struct world *world, unsigned bay)
{
    struct error error;

    for (unsigned other = 0; other < BAY_COUNT; other++)
        bay_set_presence(&world->machine->bays[other], other == bay ? PRESENT : PULLED);
    EXPECT(world,
           world_open(world, (struct store_options){.degraded = true}, bay_bit(bay), &error) == 0);
    while (rebalancer_step(world->rebalancer))
        continue;
    world_kill(world);
}

/* The store must be whole, if need be once it has been found split and that node is discarded. */
static void reunite(struct world *world, unsigned bay)
{
    struct store_options options = {0};
    struct error error;

    world_mend(world, ~0U);
    if (world_open(world, options, bay_bit(0), &error) != 0) {
        EXPECT(world, strstr(error.text, "the store is split"));
        options.discard = seat_bit(bay + 1);
        EXPECT(world, world_open(world, options, bay_bit(0), &error) == 0);
    }
    world_check_members(world);
    world_heal(world);
}

/* A node is pulled at each call of the sync of an append, and later recovers by its old state. */
static void lone_recovery_is_noticed(struct world *world)
{
    world_truncate(world, compound_offset(NEW_EXTENT));
    world_unmount(world);
    for (unsigned call = 0, pulled = true; pulled; call++) {
        struct world fork;

        world_fork(&fork, world, call);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        world_write(&fork, compound_offset(NEW_EXTENT), BLOCK_BYTES);
        world_set_fault(&fork, 2, (struct fault){.kind = FAULT_PULLED, .delay = call});
        EXPECT(world, world_sync(&fork));
        pulled = fork.machine->bays[2].presence == PULLED;
        if (pulled) {
            world_unmount(&fork);
            run_alone(&fork, 2);
            reunite(&fork, 2);
        }
        world_free(&fork);
    }
}

static void part_after_crash(void *context)
{
    const struct world *world = context;
    struct world fork;

    world_fork(&fork, world, world->machine->changes);
    compound_pull(&fork, bay_bit(2));
    EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
    world_run_jobs(&fork, 0);
    world_unmount(&fork);
    run_alone(&fork, 2);
    reunite(&fork, 2);
    world_free(&fork);
}

/* After a crash at each change of a commit, the majority ends the job, and so does a lone node. */
static void commit_outranks_lone_rollback(struct world *world)
{
    compound_stage(world, EVENFS_JOB_ADD, bay_bit(3), 0);
    world->machine->context = world;
    world->machine->before_change = part_after_crash;
    world_step(world);
    world->machine->before_change = NULL;
    EXPECT(world, compound_status(world).job.state == EVENFS_JOB_FINISHING);
}

/* Errors hide bay 0's state for a moment, from each call on. There is no quorum without it. */
static void hide_state(struct world *world, struct fault fault)
{
    for (bool struck = true; struck; fault.delay++) {
        struct world fork;

        world_fork(&fork, world, fault.delay);
        world_set_fault(&fork, 0, fault);
        world_set_fault(&fork, 1, (struct fault){.kind = FAULT_READ_ONLY});
        world_mount_unread(&fork, STORE_READ_WRITE, false);
        struck = fork.machine->bays[0].strikes > 0;
        world_free(&fork);
    }
}

/* The crash lets a save reach bay 0 alone. */
static void hidden_state_is_not_saved_over(struct world *world)
{
    machine_halt_after(world->machine, 2);
    world_write(world, 0, BLOCK_BYTES);
    world_kill(world);
    hide_state(world, (struct fault){.kind = FAULT_OPENS, .times = 1});
    hide_state(world, (struct fault){.kind = FAULT_READS, .times = 2 * READ_ATTEMPTS});
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"sync-covers-torn-new-extent", 3, 2, sync_covers_torn_new_extent},
        {"sync-outlives-deleted-extent", 3, 2, sync_outlives_deleted_extent},
        {"recovery-awaits-good-copy", 3, 2, recovery_awaits_good_copy},
        {"wait-outlives-remount", 3, 2, wait_outlives_remount},
        {"unmount-without-quorum-doubts-nobody", 3, 3, unmount_without_quorum_doubts_nobody},
        {"crash-without-quorum-doubts-nobody", 3, 3, crash_without_quorum_doubts_nobody},
        {"loss-goes-with-its-extent", 3, 3, loss_goes_with_its_extent},
        {"full-node-stops-no-other", 3, 3, full_node_stops_no_other},
        {"lone-recovery-is-noticed", 3, 3, lone_recovery_is_noticed},
        {"commit-outranks-lone-rollback", 3, 2, commit_outranks_lone_rollback},
        {"hidden-state-is-not-saved-over", 3, 2, hidden_state_is_not_saved_over},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
