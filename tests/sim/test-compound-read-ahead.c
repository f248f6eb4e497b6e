/* An extent that has been read ahead changes before the reader gets to it. */
#include <errno.h>
#include <string.h>

#include "compound.h"
#include "heap.h"

/* The extent that the store reads ahead, once those before it have been read in order. */
#define AHEAD 2

static ssize_t read_extent(struct world *world, unsigned extent, uint8_t *bytes)
{
    return store_read(world->store, bytes, EXTENT_BYTES, compound_offset(extent));
}

static void cause_read_ahead(struct world *world)
{
    uint8_t bytes[EXTENT_BYTES];

    for (unsigned extent = 0; extent <= AHEAD; extent++)
        world_write(world, compound_offset(extent), EXTENT_BYTES);
    EXPECT(world, world_sync(world));
    for (unsigned extent = 0; extent < AHEAD; extent++)
        EXPECT(world, read_extent(world, extent, bytes) == EXTENT_BYTES);
}

/* The sync comes first, since the checksum of an unsynced write is kept in memory. */
static void expect_current_bytes(struct world *world)
{
    uint8_t bytes[EXTENT_BYTES];
    uint8_t wanted[BLOCK_BYTES];

    EXPECT(world, world_sync(world) && read_extent(world, AHEAD, bytes) == EXTENT_BYTES);
    for (unsigned block = 0; block < EXTENT_BLOCKS; block++) {
        EXPECT(world, model_settled_block(world->model, AHEAD * EXTENT_BLOCKS + block, wanted));
        EXPECT(world, memcmp(bytes + block * BLOCK_BYTES, wanted, BLOCK_BYTES) == 0);
    }
}

static void it_needs_no_disk(struct world *world)
{
    cause_read_ahead(world);
    compound_fail_copies(world, FAULT_READS, EIO);
    expect_current_bytes(world);
}

static void it_is_soon_dropped(struct world *world)
{
    uint8_t bytes[EXTENT_BYTES];

    cause_read_ahead(world);
    world_tick(world, 2);
    compound_fail_copies(world, FAULT_READS, EIO);
    EXPECT(world, read_extent(world, AHEAD, bytes) == -EIO);
}

static void overwritten(struct world *world)
{
    cause_read_ahead(world);
    world_write(world, compound_offset(AHEAD) + 5000, 100);
    expect_current_bytes(world);
}

static void punched(struct world *world)
{
    cause_read_ahead(world);
    world_punch(world, compound_offset(AHEAD) + BLOCK_BYTES, BLOCK_BYTES);
    expect_current_bytes(world);
}

static void cut_and_grown(struct world *world)
{
    cause_read_ahead(world);
    world_truncate(world, compound_offset(AHEAD) + 5000);
    world_truncate(world, compound_offset(AHEAD + 1));
    expect_current_bytes(world);
}

static void freed_and_written(struct world *world)
{
    cause_read_ahead(world);
    world_punch(world, compound_offset(AHEAD), EXTENT_BYTES);
    world_write(world, compound_offset(AHEAD), BLOCK_BYTES);
    expect_current_bytes(world);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"it-needs-no-disk", 3, 2, it_needs_no_disk},
        {"it-is-soon-dropped", 3, 2, it_is_soon_dropped},
        {"overwritten", 3, 2, overwritten},
        {"punched", 3, 2, punched},
        {"cut-and-grown", 3, 2, cut_and_grown},
        {"freed-and-written", 3, 2, freed_and_written},
    };

    return compound_main(argc, argv, stories, COUNT_OF(stories));
}
