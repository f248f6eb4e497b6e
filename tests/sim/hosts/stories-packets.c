/* Stories in which a job's packets are blocked, damaged, replayed or late. */
#include "stories.h"

static void nodes_parted(struct world *world)
{
    trouble_part(world, bay_bit(1), bay_bit(2) | bay_bit(3));
    story_remove_unharmed(world, story_choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST);
    EXPECT(world, network_count().handed_over > 0 && network_count().posts > 0);
    story_finish(world);
}

static void fall_back(struct world *world, enum packet_trouble trouble, unsigned delay)
{
    trouble_packets(world, trouble, delay);
    const struct evenfs_job job =
        story_remove_unharmed(world, story_choose(world, 2) ? EVENFS_MULTICAST : 0);

    EXPECT(world, network_count().strikes > 0 && job.flags & EVENFS_USES_UNICAST);
    EXPECT(world, (job.flags & EVENFS_BUS_REASON_MASK) >> EVENFS_BUS_REASON_SHIFT ==
                      EVENFS_BUS_UNDELIVERED);
    EXPECT(world, !story_is_all_remote(world) || network_count().handed_over == 0);
    story_finish(world);
}

static void multicast_blocked(struct world *world)
{
    fall_back(world, PACKETS_BLOCKED, 0);
}

static void multicast_stops(struct world *world)
{
    fall_back(world, PACKETS_BLOCKED, 1 + story_choose(world, 6));
}

static void packets_damaged(struct world *world)
{
    fall_back(world, PACKETS_DAMAGED, story_choose(world, 6));
}

static void packets_garbled(struct world *world)
{
    trouble_packets(world, PACKETS_GARBLED, story_choose(world, 6));
    story_remove_unharmed(world, story_choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST);
    EXPECT(world, network_count().strikes > 0);
    story_finish(world);
}

/*
 * The old packets come once their blocks have been overwritten, and lie in the mailboxes while the
 * same job sends the same extents to the same nodes again.
 */
static void outlast_stragglers(struct world *world, unsigned bus)
{
    struct evenfs_job job;

    do {
        EXPECT(world, world_step(world));
        job = compound_status(world).job;
    } while (job.done_bytes < job.total_bytes);
    story_overwrite(world);
    trouble_packets(world, PACKETS_WELL, 0);
    const uint64_t changes = world->machine->changes;
    trouble_wake();
    EXPECT(world, network_count().stragglers > 0 && world->machine->changes == changes);
    world_check_file(world);

    EXPECT(world, world_control(world, EVENFS_ACTION_CANCEL, 0) == 0);
    world_run_jobs(world, 0);
    story_start_removal(world, bus);
    world_run_jobs(world, 0);
    story_finish(world);
}

static void sender_stalls(struct world *world)
{
    trouble_packets(world, PACKETS_STALLED, story_choose(world, 2));
    story_start_removal(world, EVENFS_UNICAST);
    /* Posts now go around the pairs that have failed, and multicast does not. */
    outlast_stragglers(world, EVENFS_MULTICAST);
}

/* The sender still has the old blocks, since it has been absent from then on. */
static void sender_wakes(struct world *world)
{
    const unsigned sender = 1 + story_choose(world, LEAVER - 1);

    story_write_ballast(world);
    story_start_removal(world, story_choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST);
    trouble_host(world, sender, HOST_SENDS_LATE, 0);
    world_run_jobs(world, 0);
    story_overwrite(world);

    const struct network_counts before = network_count();
    const uint64_t changes = machine_count_changes(world->machine, ~bay_bit(sender));
    trouble_wake();
    EXPECT(world,
           network_count().posts + network_count().multicasts > before.posts + before.multicasts);
    EXPECT(world, machine_count_changes(world->machine, ~bay_bit(sender)) == changes);
    story_finish(world);
}

static void packets_replayed(struct world *world)
{
    trouble_packets(world, PACKETS_REPLAYED, 0);
    story_start_removal(world, EVENFS_MULTICAST);
    outlast_stragglers(world, EVENFS_MULTICAST);
}

const struct story stories_of_packets[] = {
    {"nodes-parted", 5, 3, nodes_parted},
    {"multicast-blocked", 5, 3, multicast_blocked},
    {"multicast-stops", 5, 3, multicast_stops},
    {"packets-damaged", 5, 3, packets_damaged},
    {"packets-garbled", 5, 3, packets_garbled},
    {"packets-replayed", 5, 3, packets_replayed},
    {"sender-stalls", 5, 3, sender_stalls},
    {"sender-wakes", 5, 3, sender_wakes},
    {0},
};
