#include "compound.h"

#include "audit.h"
#include "node/copy.h"

struct copy_errors compound_copy_errors;

/* The linker sends the store's calls here, for errors that the simulated disks never give. */
int real_write(struct copy *copy, struct span span, const uint64_t *marks,
               const uint8_t *data) __asm__("__real_copy_write");
int failing_write(struct copy *copy, struct span span, const uint64_t *marks,
                  const uint8_t *data) __asm__("__wrap_copy_write");
int real_sync(struct copy *copy) __asm__("__real_copy_sync");
int failing_sync(struct copy *copy) __asm__("__wrap_copy_sync");

int failing_write(struct copy *copy, struct span span, const uint64_t *marks, const uint8_t *data)
{
    return compound_copy_errors.write ? compound_copy_errors.write
                                      : real_write(copy, span, marks, data);
}

int failing_sync(struct copy *copy)
{
    return compound_copy_errors.sync ? compound_copy_errors.sync : real_sync(copy);
}

static void tell(struct trial *trial, const void *argument)
{
    const struct story *story = argument;
    struct world world;

    compound_copy_errors = (struct copy_errors){0};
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
        trial_run(&trial, stories[i].name, tell, &stories[i]);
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
    struct disk *disk = &world->machine->bays[bay].disk;
    const struct entry *found = find_copy(world, bay, extent);

    EXPECT(world, found);
    const struct entry entry = *found;
    disk_remove(disk, entry.name);
    disk_sync_names(disk, NULL);
    world_impair(world, bay);
    world->rotten = true;
}

void compound_pull(struct world *world, bay_set bays)
{
    BAY_FOREACH (bay, bays)
        world_unplug(world, bay, PULLED);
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
