#include "compound.h"

#include "audit.h"
#include "damage.h"

void compound_tell(struct trial *trial, const void *argument)
{
    const struct story *story = argument;
    struct world world;

    world_create(&world, trial, story->nodes, story->replicas);
    if (world.extent_size == EXTENT_BYTES) {
        world_mount(&world, STORE_READ_WRITE, false);
        world_populate(&world);
        world_unmount(&world);
        world_mount(&world, STORE_READ_WRITE, false);
        story->play(&world);
        trial->checked++;
    }
    world_free(&world);
}

int compound_main(int argc, char **argv, const struct story *stories, size_t count)
{
    struct trial trial = {.seeds = 2, .stride = 1};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < count; i++)
        trial_run(&trial, stories[i].name, compound_tell, &stories[i]);
    return trial_finish(&trial, "stories");
}

static const struct entry *find_copy(const struct world *world, unsigned bay, unsigned extent)
{
    size_t next = 0;

    return audit_find_copy(&world->machine->bays[bay].disk,
                           world_extent_of(world, extent * EXTENT_BLOCKS), &next);
}

bay_set compound_holders(const struct world *world, unsigned extent)
{
    bay_set holders = 0;

    for (unsigned bay = 0; bay < BAY_COUNT; bay++)
        holders |= find_copy(world, bay, extent) ? bay_bit(bay) : 0;
    return holders;
}

struct file *compound_copy(struct world *world, unsigned bay, unsigned extent)
{
    const struct entry *entry = find_copy(world, bay, extent);

    EXPECT(world, entry);
    return &world->machine->bays[bay].disk.inodes[entry->inode].file;
}

void compound_delete_copy(struct world *world, unsigned bay, unsigned extent)
{
    EXPECT(world, find_copy(world, bay, extent));
    damage_block(world, bay, extent * EXTENT_BLOCKS, DAMAGE_DELETION);
}

void compound_pull(struct world *world, bay_set bays)
{
    BAY_FOREACH (bay, bays)
        world_unplug(world, bay, PULLED);
}

void compound_fail_copies(struct world *world, enum fault_kind kind, int error)
{
    for (unsigned bay = 0; bay < BAY_COUNT; bay++)
        bay_add_fault(&world->machine->bays[bay],
                      (struct fault){.kind = kind, .error = error, .scope = SCOPE_COPIES});
}

struct evenfs_status compound_status(const struct world *world)
{
    struct evenfs_status status;

    world_status(world, &status);
    return status;
}

ssize_t compound_read(struct world *world, unsigned extent)
{
    uint8_t block[BLOCK_BYTES];

    return store_read(world->store, block, sizeof block, compound_offset(extent));
}

void compound_scrub(struct world *world)
{
    EXPECT(world, world_control(world, EVENFS_ACTION_SCRUB, 0) == 0);
    world_run_jobs(world, 0);
}

void compound_stage(struct world *world, enum evenfs_job_kind kind, bay_set joiners,
                    bay_set leavers)
{
    struct evenfs_job job;

    EXPECT(world, world_start_job(world, kind, joiners, leavers, 0));
    do {
        EXPECT(world, world_step(world));
        job = compound_status(world).job;
        EXPECT(world, job.kind == kind && job.state == EVENFS_JOB_RUNNING);
    } while (job.done_bytes < job.total_bytes);
    EXPECT(world, world_sync(world));
}
