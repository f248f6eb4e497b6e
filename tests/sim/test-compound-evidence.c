/* Errors that could lead the store to throw away or overlook a good copy. */
#include <errno.h>

#include "compound.h"
#include "damage.h"
#include "heap.h"

/* Longer than the store waits before it takes an error to be lasting. */
#define PATIENT_TICKS 40
/* Chance decides how much of a failed writeback lands, so it is tried several times. */
#define ROUNDS 8

/* The two holders of the first extent. */
struct holder_pair {
    unsigned one;
    unsigned other;
};

static struct holder_pair find_holder_pair(const struct world *world)
{
    const bay_set holders = compound_holders(world, 0);

    return (struct holder_pair){compound_first(holders), compound_first(holders & (holders - 1))};
}

static void break_copy(struct world *world, unsigned bay, enum fault_kind kind)
{
    world_set_fault(world, bay, (struct fault){.kind = kind, .scope = SCOPE_ONE_COPY});
}

static void scrub_and_check_status(struct world *world)
{
    compound_scrub(world);
    world_check_status(world);
}

static void wait_patiently(struct world *world)
{
    for (unsigned i = 0; i < PATIENT_TICKS; i++) {
        world_tick(world, 1);
        world_run_jobs(world, 0);
    }
}

static void tear_outlasts_errors(struct world *world)
{
    const struct holder_pair holders = find_holder_pair(world);

    for (unsigned round = 0; round < ROUNDS; round++) {
        world_set_fault(world, holders.one, (struct fault){.kind = FAULT_READ_ONLY});
        world_write(world, 0, BLOCK_BYTES);
        break_copy(world, holders.other, FAULT_CALLS);
        EXPECT(world, !world_sync(world));
        wait_patiently(world);
        world_heal(world);
    }
}

static void bad_file_keeps_its_vote(struct world *world)
{
    const struct holder_pair holders = find_holder_pair(world);

    break_copy(world, holders.one, FAULT_CALLS);
    scrub_and_check_status(world);
    damage_block(world, holders.other, 0, DAMAGE_ENTRY);
    world_heal(world);
}

/* With one descriptor for each node, the second file is closed while it is dirty. */
static void closed_file_fails_writeback(struct world *world)
{
    const struct store_options options = {.descriptors = 2};
    struct error error;

    world->machine->can_sync_all = true;
    for (unsigned round = 0; round < ROUNDS; round++) {
        world_unmount(world);
        EXPECT(world, world_open(world, options, world->members, &error) == 0);
        world_write(world, compound_offset(0), BLOCK_BYTES);
        world_write(world, compound_offset(1), BLOCK_BYTES);
        world_set_fault(world, 0, (struct fault){.kind = FAULT_WRITEBACK, .scope = SCOPE_COPIES});
        scrub_and_check_status(world);
        world_check_file(world);
        world_heal(world);
    }
}

/* The upkeep meets the failure, and the user must still hear of it. */
static void lost_write_is_told(struct world *world)
{
    for (unsigned round = 0; round < ROUNDS; round++) {
        world_write(world, 0, BLOCK_BYTES);
        BAY_FOREACH (bay, world->members)
            break_copy(world, bay, FAULT_WRITEBACK);
        world_tick(world, 15);
        world_check_file(world);
        EXPECT(world, !world_sync(world));
        world_heal(world);
    }
}

static void host_error_is_no_loss(struct world *world)
{
    world_unmount(world);
    EXPECT(world, world_mount_unread(world, STORE_READ_WRITE, false));
    compound_fail_copies(world, FAULT_OPENS, EMFILE);
    EXPECT(world, compound_read(world, 0) == -EMFILE);
    scrub_and_check_status(world);
    wait_patiently(world);

    const struct evenfs_status status = compound_status(world);
    EXPECT(world, status.health == EVENFS_HEALTH_OK && status.damaged_blocks == 0);
    world_heal(world);
}

/* The block is found unreachable after it was written, and only then is the write lost. */
static void late_verdict_is_no_rot(struct world *world)
{
    const struct holder_pair holders = find_holder_pair(world);

    for (unsigned round = 0; round < ROUNDS; round++) {
        compound_pull(world, bay_bit(holders.one));
        world_write(world, 0, BLOCK_BYTES);
        EXPECT(world, world_sync(world));
        world_write(world, 0, BLOCK_BYTES);
        break_copy(world, holders.other, FAULT_CALLS);
        EXPECT(world, compound_read(world, 0) == -EIO);
        EXPECT(world, !world_sync(world));
        world_heal(world);
    }
}

/* Of three holders, one cannot read what a write replaces, one cannot write, and one is full. */
static void refused_write_leaves_a_hole(struct world *world)
{
    world_unmount(world);
    for (unsigned blind = 0; blind < 3; blind++) {
        struct world fork;

        world_fork(&fork, world, blind);
        EXPECT(world, world_mount(&fork, STORE_READ_WRITE, false));
        world_write(&fork, 0, BLOCK_BYTES);
        EXPECT(world, world_sync(&fork));
        break_copy(&fork, blind, FAULT_READS);
        break_copy(&fork, (blind + 1) % 3, FAULT_WRITES);
        world_set_fault(&fork, (blind + 2) % 3, (struct fault){.kind = FAULT_FULL});
        world_write(&fork, 8 * BLOCK_BYTES, BLOCK_BYTES);
        world_heal(&fork);
        world_free(&fork);
    }
}

/* Two holders are suspected of losing a write that they have, and the third has lost its file. */
static void unsynced_checksum_names_its_data(struct world *world)
{
    uint8_t both[2 * BLOCK_BYTES];

    world_write(world, 0, sizeof both);
    damage_block(world, 0, 1, DAMAGE_ENTRY);
    damage_block(world, 1, 1, DAMAGE_ENTRY);
    damage_block(world, 2, 0, DAMAGE_DATA);
    damage_block(world, 2, 0, DAMAGE_TRAILER);
    EXPECT(world, store_read(world->store, both, sizeof both, 0) == sizeof both);
    world_heal(world);
}

/* From each call of a mount on, reads fail for just long enough to hide both slots of a state. */
static void hidden_state_is_no_rival(struct world *world)
{
    struct fault fault = {.kind = FAULT_READS, .times = 2 * READ_ATTEMPTS};

    world_unmount(world);
    for (bool struck = true; struck; fault.delay++) {
        struct world fork;

        world_fork(&fork, world, fault.delay);
        world_set_fault(&fork, 0, fault);
        EXPECT(world, world_mount_unread(&fork, STORE_READ_WRITE, false));
        struck = fork.machine->bays[0].strikes > 0;
        world_free(&fork);
    }
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"tear-outlasts-errors", 3, 2, tear_outlasts_errors},
        {"bad-file-keeps-its-vote", 3, 2, bad_file_keeps_its_vote},
        {"closed-file-fails-writeback", 2, 2, closed_file_fails_writeback},
        {"lost-write-is-told", 2, 2, lost_write_is_told},
        {"host-error-is-no-loss", 3, 2, host_error_is_no_loss},
        {"late-verdict-is-no-rot", 3, 2, late_verdict_is_no_rot},
        {"refused-write-leaves-a-hole", 3, 3, refused_write_leaves_a_hole},
        {"unsynced-checksum-names-its-data", 3, 3, unsynced_checksum_names_its_data},
        {"hidden-state-is-no-rival", 3, 2, hidden_state_is_no_rival},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
