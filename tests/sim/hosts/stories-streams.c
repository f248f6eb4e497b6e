/* Stories of long writes, whose copies the holders pass on to each other. */
#include "stories.h"

/* Writes every extent whole. Returns how many copies of each byte the mounting host sent. */
static double stream(struct world *world)
{
    const size_t before = network_count().written;

    for (unsigned extent = 0; extent < MODEL_EXTENTS; extent++)
        world_write(world, compound_offset(extent), EXTENT_BYTES);
    EXPECT(world, world_sync(world));
    return (double)(network_count().written - before) / (MODEL_EXTENTS * EXTENT_BYTES);
}

static void stream_calm(struct world *world)
{
    story_start_some_job(world);
    EXPECT(world, stream(world) == 1);
    world_run_jobs(world, 50);
    story_finish(world);
}

/* One failure is enough to have the mount send every copy itself for a while. */
static void stream_parted(struct world *world)
{
    trouble_part(world, bay_bit(1), bay_bit(2) | bay_bit(3));
    EXPECT(world, stream(world) > 1);
    const unsigned posts = network_count().posts;
    EXPECT(world, stream(world) > 2 && network_count().posts == posts);
    EXPECT(world, compound_status(world).health == EVENFS_HEALTH_OK);
    story_finish(world);
}

static void stream_garbled(struct world *world)
{
    trouble_packets(world, PACKETS_GARBLED, story_choose(world, 6));
    EXPECT(world, stream(world) > 1 && network_count().strikes > 0);
    EXPECT(world, compound_status(world).health == EVENFS_HEALTH_OK);
    story_finish(world);
}

static void stream_stalls(struct world *world)
{
    trouble_packets(world, PACKETS_STALLED, story_choose(world, 6));
    EXPECT(world, stream(world) > 1);
    trouble_packets(world, PACKETS_WELL, 0);
    (void)stream(world);
    const uint64_t changes = world->machine->changes;
    trouble_wake();
    EXPECT(world, network_count().stragglers > 0 && world->machine->changes == changes);
    story_finish(world);
}

static void stream_struck(struct world *world)
{
    trouble_host(world, random_member(&world->random, world->members & world->machine->remote),
                 1 + story_choose(world, HOST_TROUBLES - 1), story_choose(world, 12));
    (void)stream(world);
    (void)stream(world);
    trouble_wake();
    story_finish(world);
}

const struct story stories_of_streams[] = {
    {"stream-calm", 5, 3, stream_calm},       {"stream-parted", 5, 3, stream_parted},
    {"stream-garbled", 5, 3, stream_garbled}, {"stream-stalls", 5, 3, stream_stalls},
    {"stream-struck", 5, 3, stream_struck},   {0},
};
