/* Stories in which all is well, or one server or its host is in trouble, during a job. */
#include "stories.h"

static void calm(struct world *world)
{
    const bool multicast = story_choose(world, 2);
    const struct evenfs_job job = story_remove_unharmed(world, multicast ? 0 : EVENFS_UNICAST);
    const struct network_counts counts = network_count();

    EXPECT(world, job.flags & (multicast ? EVENFS_USES_MULTICAST : EVENFS_USES_UNICAST));
    EXPECT(world, multicast ? counts.multicasts > 0 : counts.multicasts == 0 && counts.posts > 0);
    EXPECT(world, !story_is_all_remote(world) || counts.handed_over == 0);
    EXPECT(world, !story_is_all_remote(world) || (job.bus_bytes < job.done_bytes) == multicast);
    story_finish(world);
}

static void suffer(struct world *world, enum host_trouble trouble)
{
    story_start_some_job(world);
    const bay_set bays = (world->members | world->order.joiners) & world->machine->remote;
    trouble_host(world, random_member(&world->random, bays), trouble, story_choose(world, 12));
    for (unsigned round = 0; round < 6; round++) {
        world_change_something(world);
        world_step(world);
        if (story_choose(world, 3) == 0)
            world_sync(world);
    }
    world_run_jobs(world, 50);
    EXPECT(world, network_count().strikes == 1);
    story_overwrite(world);
    world_tick(world, story_choose(world, 2) ? 1 : 2 * LEASE_SECONDS);
    trouble_wake();
    story_finish(world);
}

static void request_lost(struct world *world)
{
    suffer(world, HOST_LOSES_REQUEST);
}

static void request_late(struct world *world)
{
    suffer(world, HOST_GETS_REQUEST_LATE);
}

static void answer_late(struct world *world)
{
    suffer(world, HOST_ANSWERS_LATE);
}

static void killed(struct world *world)
{
    suffer(world, HOST_KILLED);
}

static void rebooted(struct world *world)
{
    suffer(world, HOST_REBOOTED);
}

static void deaf(struct world *world)
{
    suffer(world, HOST_DEAF);
}

static void mute(struct world *world)
{
    suffer(world, HOST_MUTE);
}

static void cut_off(struct world *world)
{
    suffer(world, HOST_CUT_OFF);
}

const struct story stories_of_servers[] = {
    {"calm", 5, 3, calm},
    {"request-lost", 5, 3, request_lost},
    {"request-late", 5, 3, request_late},
    {"answer-late", 5, 3, answer_late},
    {"killed", 5, 3, killed},
    {"rebooted", 5, 3, rebooted},
    {"deaf", 5, 3, deaf},
    {"mute", 5, 3, mute},
    {"cut-off", 5, 3, cut_off},
    {0},
};
