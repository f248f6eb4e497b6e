/* A disk has dropped a write, and its copy still verifies. No job may decide the vote for it. */
#include <errno.h>

#include "compound.h"
#include "damage.h"
#include "heap.h"

/* Longer than the store waits before it looks for a node again. */
#define PATIENT_TICKS 20

/* The first block is written and synced, and the bay keeps what it had. Leaves it unmounted. */
static void drop_write(struct world *world, unsigned bay)
{
    struct file old = file_copy(compound_copy(world, bay, 0));

    world_write(world, 0, BLOCK_BYTES);
    world_unmount(world);
    file_free(compound_copy(world, bay, 0));
    *compound_copy(world, bay, 0) = old;
    world_taint(world, bay);
    oracle_note_harm(world, 0, BLOCK_BYTES);
}

static bool set_copies(struct world *world, unsigned replicas)
{
    return world_start_order(world, (struct order){.kind = EVENFS_JOB_SET, .replicas = replicas});
}

static void bring_back(struct world *world, bay_set bays)
{
    world_mend(world, bays);
    world_tick(world, PATIENT_TICKS);
    world_run_jobs(world, 0);
}

static void fewer_copies_keep_the_majority(struct world *world)
{
    world_unmount(world);
    BAY_FOREACH (bay, world->members) {
        struct world fork;

        world_fork(&fork, world, bay);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        drop_write(&fork, bay);
        EXPECT(world, world_mount_unread(&fork, STORE_READ_WRITE, false));
        EXPECT(world, set_copies(&fork, 2));
        world_run_jobs(&fork, 0);
        compound_scrub(&fork);
        EXPECT(world, compound_read(&fork, 0) == BLOCK_BYTES);
        world_heal(&fork);
        world_free(&fork);
    }
}

static void more_copies_await_the_absent(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    const bay_set right = holders & (holders - 1);

    drop_write(world, compound_first(holders));
    EXPECT(world, world_mount_unread(world, STORE_READ_WRITE, false));
    EXPECT(world, set_copies(world, 3));
    compound_pull(world, right);
    world_tick(world, 1);
    world_run_jobs(world, 0);
    EXPECT(world, compound_status(world).job.state == EVENFS_JOB_PAUSED);
    EXPECT(world, compound_holders(world, 0) == holders);
    bring_back(world, right);
    EXPECT(world, compound_status(world).last.state == EVENFS_JOB_DONE);
    compound_scrub(world);
    EXPECT(world, compound_read(world, 0) == -EIO);
}

/* Each holder in turn is the right one, and is away while the two are put in one zone. */
static void absent_surplus_keeps_the_tie(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);
    bool moved = false;

    world_unmount(world);
    BAY_FOREACH (bay, holders) {
        struct world fork;

        world_fork(&fork, world, bay);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        drop_write(&fork, compound_first(holders & ~bay_bit(bay)));
        EXPECT(world, world_mount_unread(&fork, STORE_READ_WRITE, false));
        compound_scrub(&fork);
        compound_pull(&fork, bay_bit(bay));
        world_tick(&fork, 1);
        (void)world_start_order(
            &fork, (struct order){.kind = EVENFS_JOB_ZONE, .zoned = holders, .zone = 'a'});
        world_run_jobs(&fork, 0);
        moved |= compound_holders(&fork, 0) != holders;
        EXPECT(world, compound_read(&fork, 0) == -EIO);
        bring_back(&fork, bay_bit(bay));
        EXPECT(world, compound_read(&fork, 0) == -EIO);
        world_free(&fork);
    }
    EXPECT(world, moved);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"fewer-copies-keep-the-majority", 3, 3, fewer_copies_keep_the_majority},
        {"more-copies-await-the-absent", 3, 2, more_copies_await_the_absent},
        {"absent-surplus-keeps-the-tie", 3, 2, absent_surplus_keeps_the_tie},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
