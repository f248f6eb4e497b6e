/* Stories of leases: a second mount, a takeover, and a mount whose leases lapse. */
#include <errno.h>

#include "stories.h"

static void one_writer(struct world *world)
{
    story_start_some_job(world);
    world_write_somewhere(world);
    world_tick(world, 3 * LEASE_SECONDS);
    takeover_expect_refusal(world, (struct store_options){0});
    takeover_expect_refusal(world, (struct store_options){.degraded = true});
    takeover_expect_refusal(world, (struct store_options){.access = STORE_READ_ONLY});
    world_run_jobs(world, 50);

    /* An unmount leaves no lease to wait for. */
    const uint64_t now = clock_since_boot();
    world_unmount(world);
    world_cut_power(world);
    EXPECT(world, world_mount(world, STORE_READ_WRITE, false) && clock_since_boot() == now);
    story_finish(world);
}

static void take_over(struct world *world, bay_set companions)
{
    story_start_some_job(world);
    /* No other host can mount a store with a local directory whole. */
    EXPECT(world, takeover_play(world, companions) == story_is_all_remote(world));
    story_finish(world);
}

static void takeover(struct world *world)
{
    take_over(world, 0);
}

static void takeover_from_two(struct world *world)
{
    take_over(world, bay_bit(story_choose(world, LEAVER + 1)));
}

/* The former mount finds a node that its successor has not had, and then learns the truth. */
static void takeover_without_one(struct world *world)
{
    trouble_host(world, 0, HOST_CUT_OFF, 0);
    world_tick(world, LEASE_SECONDS);
    EXPECT(world, takeover_play(world, 0) == story_is_all_remote(world));
    story_finish(world);
}

static void takeover_at_half(struct world *world)
{
    if (!story_is_all_remote(world))
        return;
    BAY_FOREACH (bay, world->members)
        world_impair(world, bay);
    if (!takeover_play_at_half(world, 3 + world->trial->seed % 8))
        story_overwrite(world);
    world_cut_power(world);
    story_finish(world);
}

/* The mount still has all the holders of a block, and has yet to notice that the rest are gone. */
static void write_in_lapse(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);

    if (!story_is_all_remote(world))
        return;
    world_write(world, compound_offset(0), BLOCK_BYTES);
    EXPECT(world, world_sync(world));
    world_write(world, compound_offset(0), BLOCK_BYTES);
    BAY_FOREACH (bay, world->members)
        world_impair(world, bay);
    trouble_sever(world, holders, 0);
    for (unsigned second = 0; second < LEASE_SECONDS; second++)
        network_pass_second();
    EXPECT(world, !store_is_ours(world->store));
    EXPECT(world, store_sync(world->store, &world->cursor) == -EIO);
    EXPECT(world, store_write(world->store, "x", 1, compound_offset(0)) == -EIO);
    trouble_reconnect(world, holders);
    world_tick(world, LEASE_SECONDS);
    story_finish(world);
}

static void lapse_and_return(struct world *world)
{
    BAY_FOREACH (bay, world->members)
        world_impair(world, bay);
    trouble_sever(world, 0, 0);
    for (unsigned second = 0; second < LEASE_SECONDS; second++)
        network_pass_second();
    EXPECT(world, !store_is_ours(world->store) && compound_read(world, 0) == -EIO);
    EXPECT(world, store_take_lapse(world->store) && !store_take_lapse(world->store));
    store_tick(world->store);
    trouble_reconnect(world, 0);
    world_tick(world, LEASE_SECONDS);
    EXPECT(world, store_is_ours(world->store));
}

/*
 * If nobody has taken over, a mount whose leases have lapsed goes on where it was. Whoever keeps a
 * cache hears of each lapse, even without having looked in between.
 */
static void mount_returns(struct world *world)
{
    story_start_some_job(world);
    world_run_jobs(world, 0);
    story_overwrite(world);
    lapse_and_return(world);
    lapse_and_return(world);
    story_finish(world);
}

const struct story stories_of_leases[] = {
    {"one-writer", 5, 3, one_writer},
    {"takeover", 5, 3, takeover},
    {"takeover-from-two", 5, 3, takeover_from_two},
    {"takeover-without-one", 5, 3, takeover_without_one},
    {"takeover-at-half", 4, 3, takeover_at_half},
    {"write-in-lapse", 5, 2, write_in_lapse},
    {"mount-returns", 5, 3, mount_returns},
    {0},
};
