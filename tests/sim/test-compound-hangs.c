/* Disks that hang, and what their late requests could do when they wake. */
#include <errno.h>

#include "compound.h"
#include "damage.h"
#include "hang.h"
#include "heap.h"

/* Longer than the store waits before it looks for a node again. */
#define PATIENT_TICKS 20

static struct evenfs_node report_on(const struct world *world, unsigned bay)
{
    struct evenfs_node node;

    for (unsigned index = 0; world_node(world, index, &node) != bay;)
        index++;
    return node;
}

/* One write to the first block is kept back, by a disk that goes on answering. Returns its bay. */
static unsigned keep_write_back(struct world *world)
{
    const unsigned bay = compound_first(compound_holders(world, 0));

    world_write(world, 0, BLOCK_BYTES);
    world_set_fault(world, bay, (struct fault){.kind = FAULT_HANG, .times = 1});
    world_write(world, 0, BLOCK_BYTES);
    EXPECT(world, hang_find_owing(world->machine) == bay_bit(bay));
    EXPECT(world, world->machine->bays[bay].held[0].request->kind == REQUEST_WRITE);
    return bay;
}

static void expect_kept_out_until_it_wakes(struct world *world, unsigned bay, const char *cause)
{
    const struct evenfs_node node = report_on(world, bay);

    EXPECT(world, node.state == EVENFS_NODE_FAILED && strstr(node.cause, cause));
    world_overtake(world, bay);
    world_tick(world, PATIENT_TICKS);
    world_run_jobs(world, 0);
    EXPECT(world, report_on(world, bay).state == EVENFS_NODE_FAILED);
    EXPECT(world, world->machine->bays[bay].writers == 1);

    const uint64_t changes = world->machine->late_changes;
    world_mend(world, bay_bit(bay));
    EXPECT(world, world->machine->late_changes > changes);
    world_heal(world);
}

static void late_write_keeps_node_out(struct world *world)
{
    expect_kept_out_until_it_wakes(world, keep_write_back(world), "timed out");
}

static void lock_outlives_unmount(struct world *world)
{
    const unsigned bay = keep_write_back(world);

    world_unmount(world);
    for (unsigned other = 0; other < BAY_COUNT; other++)
        EXPECT(world, world->machine->bays[other].writers == (other == bay));
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false));
    expect_kept_out_until_it_wakes(world, bay, "still waiting");
}

/* The user deletes its records, and offers the directory as its own replacement. */
static void late_write_keeps_heir_out(struct world *world)
{
    const unsigned bay = keep_write_back(world);
    struct disk *disk = &world->machine->bays[bay].disk;

    disk_remove(disk, NODE_STATE);
    disk_remove(disk, NODE_MANIFEST);
    EXPECT(world, !world_start_job(world, EVENFS_JOB_REPLACE, bay_bit(bay), bay_bit(bay), 0));
    world_overtake(world, bay);
    world_mend(world, bay_bit(bay));
    EXPECT(world, world_start_job(world, EVENFS_JOB_REPLACE, bay_bit(bay), bay_bit(bay), 0));
    world_heal(world);
}

static void mount_names_the_path_that_hangs(struct world *world)
{
    struct error error;

    world_unmount(world);
    world_set_fault(world, 0, (struct fault){.kind = FAULT_HANG});
    EXPECT(world, world_open(world, (struct store_options){0}, bay_bit(0), &error) == -ETIMEDOUT);
    EXPECT(world, strstr(error.text, "/disks/0") && strstr(error.text, "timed out"));
    EXPECT(world, world_open(world, (struct store_options){0}, world->members, &error) == 0);
    world_check_file(world);
    world_heal(world);
}

/* The first path is the one whose state would decide. It hangs at each request in turn. */
static void mount_goes_around_any_hang(struct world *world)
{
    struct error error;

    world_unmount(world);
    for (unsigned request = 0, hung = true; hung; request++) {
        struct world fork;

        world_fork(&fork, world, request);
        world_set_fault(&fork, 0, (struct fault){.kind = FAULT_HANG, .delay = request});
        EXPECT(world, world_open(&fork, (struct store_options){0}, fork.members, &error) == 0);
        hung = fork.machine->bays[0].hung;
        world_check_file(&fork);
        world_heal(&fork);
        world_free(&fork);
    }
}

/* A disk fails, and then hangs at each later request in turn, down to the closing of its files. */
static void failed_disk_hangs(struct world *world)
{
    world_unmount(world);
    for (unsigned request = 0, hung = true; hung; request++) {
        struct world fork;

        world_fork(&fork, world, request);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        world_set_fault(&fork, 0, (struct fault){.kind = FAULT_READ_ONLY});
        world_set_fault(&fork, 0, (struct fault){.kind = FAULT_HANG, .delay = request, .times = 1});
        world_write(&fork, 0, BLOCK_BYTES);
        world_unmount(&fork);
        hung = fork.machine->bays[0].held_count > 0;
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        world_heal(&fork);
        world_free(&fork);
    }
}

/* A node that hangs has a block's last good copy and cannot rejoin. It is read once it wakes. */
static void read_woken_node(struct world *world, enum store_access access)
{
    const bay_set holders = compound_holders(world, 0);
    const unsigned bay = compound_first(holders);

    world_write(world, 0, BLOCK_BYTES);
    world_unmount(world);
    damage_block(world, compound_first(holders & ~bay_bit(bay)), 0, DAMAGE_DATA);
    if (access == STORE_READ_WRITE)
        world_set_fault(world, bay, (struct fault){.kind = FAULT_READ_ONLY});
    EXPECT(world, world_mount_unread(world, access, false));
    world_set_fault(world, bay, (struct fault){.kind = FAULT_HANG});
    for (unsigned i = 0; i < 2; i++) {
        EXPECT(world, compound_read(world, 0) == -EIO);
        world_tick(world, PATIENT_TICKS);
    }
    hang_end(&world->machine->bays[bay]);
    world_tick(world, 1);
    EXPECT(world, compound_read(world, 0) == BLOCK_BYTES);
}

static void woken_node_is_read_by_a_read_only_mount(struct world *world)
{
    read_woken_node(world, STORE_READ_ONLY);
}

static void woken_read_only_node_is_read(struct world *world)
{
    read_woken_node(world, STORE_READ_WRITE);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"late-write-keeps-node-out", 3, 2, late_write_keeps_node_out},
        {"lock-outlives-unmount", 3, 2, lock_outlives_unmount},
        {"late-write-keeps-heir-out", 3, 2, late_write_keeps_heir_out},
        {"mount-names-the-path-that-hangs", 3, 2, mount_names_the_path_that_hangs},
        {"mount-goes-around-any-hang", 3, 2, mount_goes_around_any_hang},
        {"failed-disk-hangs", 3, 2, failed_disk_hangs},
        {"woken-node-is-read-by-a-read-only-mount", 3, 2, woken_node_is_read_by_a_read_only_mount},
        {"woken-read-only-node-is-read", 3, 2, woken_read_only_node_is_read},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
