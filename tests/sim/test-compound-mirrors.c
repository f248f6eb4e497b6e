/* Mirrors of two nodes, where one has old bytes, and damage or a failed write hides which. */
#include <errno.h>
#include <unistd.h>

#include "audit.h"
#include "compound.h"
#include "damage.h"
#include "heap.h"

#define HOLE_OFFSET (8 * BLOCK_BYTES)

static struct disk *disk_of(const struct world *world, unsigned bay)
{
    return &world->machine->bays[bay].disk;
}

static void delete_record(struct world *world, unsigned bay, const char *name)
{
    world_impair(world, bay);
    disk_remove(disk_of(world, bay), name);
    disk_sync(disk_of(world, bay));
}

static void damaged_state_is_no_rollback(struct world *world)
{
    struct error error;

    compound_pull(world, bay_bit(1));
    world_tick(world, 1);
    world_write(world, 0, BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    world_unmount(world);
    delete_record(world, 0, NODE_STATE);
    world_mend(world, ~0U);

    const uint64_t changes = world->machine->changes;
    EXPECT(world, world_open(world, (struct store_options){0}, world->members, &error) == -ENODEV);
    EXPECT(world, strstr(error.text, "/disks/0 had the newest state"));
    EXPECT(world, world->machine->changes == changes);
}

/* An append is synced on one node alone. Each slot of its state in turn rots after a crash. */
static void lone_state_outlives_a_slot(struct world *world)
{
    compound_pull(world, bay_bit(1));
    world_write(world, compound_offset(MODEL_EXTENTS - 1), BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    world_cut_power(world);
    for (unsigned slot = 0; slot < 2; slot++) {
        struct world fork;

        world_fork(&fork, world, slot);
        damage_slot(&fork, 0, slot);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, true));
        world_heal(&fork);
        world_free(&fork);
    }
}

/* Bay 1 goes back to before a write, and loses its state. That block rots on bay 0. */
static void restore_beside_rot(struct world *world)
{
    struct disk backup = disk_copy(disk_of(world, 1));

    world_write(world, 0, BLOCK_BYTES);
    world_unmount(world);
    bay_load(&world->machine->bays[1], &backup);
    disk_free(&backup);
    delete_record(world, 1, NODE_STATE);
    damage_block(world, 0, 0, DAMAGE_DATA);
}

static void expect_loss_after_scrub(struct world *world)
{
    world_run_jobs(world, 0);
    EXPECT(world, compound_read(world, 0) == -EIO);
    compound_scrub(world);
    EXPECT(world, compound_read(world, 0) == -EIO);
    EXPECT(world, compound_status(world).lost_bytes == BLOCK_BYTES);
    world_check_file(world);
}

static void backup_cannot_outvote(struct world *world)
{
    restore_beside_rot(world);
    EXPECT(world, world_mount_unread(world, STORE_READ_WRITE, false));
    expect_loss_after_scrub(world);
}

static void inherited_backup_cannot_outvote(struct world *world)
{
    restore_beside_rot(world);
    delete_record(world, 1, NODE_MANIFEST);
    EXPECT(world, world_mount_unread(world, STORE_READ_WRITE, true));
    EXPECT(world, world_start_job(world, EVENFS_JOB_REPLACE, bay_bit(1), bay_bit(1), 0));
    world_run_jobs(world, 0);
    EXPECT(world, compound_read(world, 0) == -EIO);
    EXPECT(world, world_control(world, EVENFS_ACTION_RESUME, EVENFS_ACCEPT_LOSS) == 0);
    expect_loss_after_scrub(world);
}

/* The bay refuses the first extent's unsynced pages in the background, and they leave the cache. */
static void fall_back(struct world *world, unsigned bay)
{
    struct disk *disk = disk_of(world, bay);
    size_t next = 0;
    struct inode *inode = &disk->inodes[audit_find_copy(disk, 0, &next)->inode];

    world_impair(world, bay);
    file_fail_sync(&inode->file, (struct luck){&world->random, 0});
    inode->failures = (struct failures){inode->failures.count + 1, true};
    disk_evict(disk);
}

static void seek_finds_unsynced_write(struct world *world)
{
    for (unsigned bay = 0; bay < 2; bay++) {
        world_punch(world, HOLE_OFFSET, BLOCK_BYTES);
        EXPECT(world, world_sync(world));
        world_write(world, HOLE_OFFSET, BLOCK_BYTES);
        fall_back(world, bay);
        EXPECT(world, store_seek(world->store, HOLE_OFFSET, SEEK_DATA) == HOLE_OFFSET);
        world_heal(world);
    }
}

/* Bay 1 is stale elsewhere in the extent, and alone has an unsynced write that is then cut off. */
static void cut_reaches_stale_holder(struct world *world)
{
    world_punch(world, BLOCK_BYTES, EXTENT_BYTES - BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    compound_pull(world, bay_bit(1));
    world_tick(world, 1);
    world_write(world, 0, BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    world_mend(world, bay_bit(1));
    world_tick(world, 4);

    world_write(world, HOLE_OFFSET, BLOCK_BYTES);
    fall_back(world, 0);
    world_truncate(world, BLOCK_BYTES);
    world_truncate(world, EXTENT_BYTES);
    (void)world_sync(world);
    world_heal(world);
}

/* A repair makes a write durable on bay 0 alone. Bay 1 misses it, and is later the first back. */
static void missed_sync_costs_the_vote(struct world *world)
{
    /* A punch in an extent of one block has it repaired, to see whether it is empty. */
    world_punch(world, BLOCK_BYTES, EXTENT_BYTES - BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    world_write(world, 0, BLOCK_BYTES);
    fall_back(world, 0);
    for (unsigned i = 0; i < 2; i++)
        world_punch(world, HOLE_OFFSET, BLOCK_BYTES);
    fall_back(world, 1);
    compound_pull(world, bay_bit(1));
    world_tick(world, 1);
    EXPECT(world, world_sync(world));

    world_write(world, 0, BLOCK_BYTES);
    compound_pull(world, bay_bit(0));
    EXPECT(world, !world_sync(world));
    world_mend(world, bay_bit(1));
    world_tick(world, 4);
    world_run_jobs(world, 0);
    world_check_file(world);
    world_heal(world);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"damaged-state-is-no-rollback", 2, 2, damaged_state_is_no_rollback},
        {"lone-state-outlives-a-slot", 2, 2, lone_state_outlives_a_slot},
        {"backup-cannot-outvote", 2, 2, backup_cannot_outvote},
        {"inherited-backup-cannot-outvote", 2, 2, inherited_backup_cannot_outvote},
        {"seek-finds-unsynced-write", 2, 2, seek_finds_unsynced_write},
        {"cut-reaches-stale-holder", 2, 2, cut_reaches_stale_holder},
        {"missed-sync-costs-the-vote", 2, 2, missed_sync_costs_the_vote},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
