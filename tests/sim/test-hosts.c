/* Nodes on other hosts: each trouble by itself, with writes and a job, and then all of them. */
#include <errno.h>

#include "compound.h"
#include "heap.h"
#include "history.h"
#include "hosts/trouble.h"

/* Most stories have five nodes and three copies. */
#define LEAVER 4
#define JOINER 5

static unsigned choose(struct world *world, unsigned limit)
{
    return random_below(&world->random, limit);
}

static void start_removal(struct world *world, unsigned bus)
{
    EXPECT(world, world_start_job(world, EVENFS_JOB_REMOVE, 0, bay_bit(LEAVER), bus));
}

static void start_some_job(struct world *world)
{
    const unsigned bus = choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST;
    const unsigned kind = choose(world, 4);

    if (kind == 0)
        EXPECT(world, world_start_job(world, EVENFS_JOB_ADD, bay_bit(JOINER), 0, bus));
    else if (kind == 1)
        EXPECT(world,
               world_start_job(world, EVENFS_JOB_REPLACE, bay_bit(JOINER), bay_bit(LEAVER), bus));
    else
        start_removal(world, bus);
}

/* Enough for each set of receivers to have packets of several parts. */
static void fill(struct world *world)
{
    for (unsigned extent = 0; extent < 40; extent++)
        world_write(world, BALLAST_START + extent * EXTENT_BYTES, 2 * BLOCK_BYTES);
    EXPECT(world, world_sync(world));
}

static void overwrite(struct world *world)
{
    for (unsigned extent = 0; extent < MODEL_EXTENTS; extent++)
        world_write(world, compound_offset(extent), 2 * BLOCK_BYTES);
    EXPECT(world, world_sync(world));
}

static void finish(struct world *world)
{
    world_check_file(world);
    world_heal(world);
    world_cut_power(world);
    world_heal(world);
}

static bool is_all_remote(const struct world *world)
{
    return !(world->members & ~world->machine->remote);
}

/* Removes a node with writes going on, and returns the job's report. Nobody may be blamed. */
static struct evenfs_job remove_unharmed(struct world *world, unsigned bus)
{
    struct evenfs_node node;

    fill(world);
    start_removal(world, bus);
    while (world_step(world))
        world_write_somewhere(world);
    EXPECT(world, !(world->members & bay_bit(LEAVER)));
    for (unsigned i = 0; i < bay_count(world->members); i++) {
        world_node(world, i, &node);
        EXPECT(world, node.state == EVENFS_NODE_OK && !node.read_errors && !node.write_errors);
    }
    return compound_status(world).last;
}

static void calm(struct world *world)
{
    const bool multicast = choose(world, 2);
    const struct evenfs_job job = remove_unharmed(world, multicast ? 0 : EVENFS_UNICAST);
    const struct network_counts counts = network_count();

    EXPECT(world, job.flags & (multicast ? EVENFS_USES_MULTICAST : EVENFS_USES_UNICAST));
    EXPECT(world, multicast ? counts.multicasts > 0 : counts.multicasts == 0 && counts.posts > 0);
    EXPECT(world, !is_all_remote(world) || counts.handed_over == 0);
    EXPECT(world, !is_all_remote(world) || (job.bus_bytes < job.done_bytes) == multicast);
    finish(world);
}

static void suffer(struct world *world, enum host_trouble trouble)
{
    start_some_job(world);
    const bay_set bays = (world->members | world->order.joiners) & world->machine->remote;
    trouble_host(world, random_member(&world->random, bays), trouble, choose(world, 12));
    for (unsigned round = 0; round < 6; round++) {
        world_change_something(world);
        world_step(world);
        if (choose(world, 3) == 0)
            world_sync(world);
    }
    world_run_jobs(world, 50);
    EXPECT(world, network_count().strikes == 1);
    overwrite(world);
    world_tick(world, choose(world, 2) ? 1 : 2 * LEASE_SECONDS);
    trouble_wake();
    finish(world);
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

static void nodes_parted(struct world *world)
{
    trouble_part(world, bay_bit(1), bay_bit(2) | bay_bit(3));
    remove_unharmed(world, choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST);
    EXPECT(world, network_count().handed_over > 0 && network_count().posts > 0);
    finish(world);
}

static void fall_back(struct world *world, enum packet_trouble trouble, unsigned delay)
{
    trouble_packets(world, trouble, delay);
    const struct evenfs_job job = remove_unharmed(world, choose(world, 2) ? EVENFS_MULTICAST : 0);

    EXPECT(world, network_count().strikes > 0 && job.flags & EVENFS_USES_UNICAST);
    EXPECT(world, (job.flags & EVENFS_BUS_REASON_MASK) >> EVENFS_BUS_REASON_SHIFT ==
                      EVENFS_BUS_UNDELIVERED);
    EXPECT(world, !is_all_remote(world) || network_count().handed_over == 0);
    finish(world);
}

static void multicast_blocked(struct world *world)
{
    fall_back(world, PACKETS_BLOCKED, 0);
}

static void multicast_stops(struct world *world)
{
    fall_back(world, PACKETS_BLOCKED, 1 + choose(world, 6));
}

static void packets_damaged(struct world *world)
{
    fall_back(world, PACKETS_DAMAGED, choose(world, 6));
}

static void packets_garbled(struct world *world)
{
    trouble_packets(world, PACKETS_GARBLED, choose(world, 6));
    remove_unharmed(world, choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST);
    EXPECT(world, network_count().strikes > 0);
    finish(world);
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
    overwrite(world);
    trouble_packets(world, PACKETS_WELL, 0);
    const uint64_t changes = world->machine->changes;
    trouble_wake();
    EXPECT(world, network_count().stragglers > 0 && world->machine->changes == changes);
    world_check_file(world);

    EXPECT(world, world_control(world, EVENFS_ACTION_CANCEL, 0) == 0);
    world_run_jobs(world, 0);
    start_removal(world, bus);
    world_run_jobs(world, 0);
    finish(world);
}

static void sender_stalls(struct world *world)
{
    trouble_packets(world, PACKETS_STALLED, choose(world, 2));
    start_removal(world, EVENFS_UNICAST);
    /* Posts now go around the pairs that have failed, and multicast does not. */
    outlast_stragglers(world, EVENFS_MULTICAST);
}

/* The sender still has the old blocks, since it has been absent from then on. */
static void sender_wakes(struct world *world)
{
    const unsigned sender = 1 + choose(world, LEAVER - 1);

    fill(world);
    start_removal(world, choose(world, 2) ? EVENFS_MULTICAST : EVENFS_UNICAST);
    trouble_host(world, sender, HOST_SENDS_LATE, 0);
    world_run_jobs(world, 0);
    overwrite(world);

    const struct network_counts before = network_count();
    const uint64_t changes = machine_count_changes(world->machine, ~bay_bit(sender));
    trouble_wake();
    EXPECT(world,
           network_count().posts + network_count().multicasts > before.posts + before.multicasts);
    EXPECT(world, machine_count_changes(world->machine, ~bay_bit(sender)) == changes);
    finish(world);
}

static void packets_replayed(struct world *world)
{
    trouble_packets(world, PACKETS_REPLAYED, 0);
    start_removal(world, EVENFS_MULTICAST);
    outlast_stragglers(world, EVENFS_MULTICAST);
}

/* Long writes, which the holders pass on to each other. Returns the copies that the mount sent. */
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
    start_some_job(world);
    EXPECT(world, stream(world) == 1);
    world_run_jobs(world, 50);
    finish(world);
}

/* One failure is enough to have the mount send every copy itself for a while. */
static void stream_parted(struct world *world)
{
    trouble_part(world, bay_bit(1), bay_bit(2) | bay_bit(3));
    EXPECT(world, stream(world) > 1);
    const unsigned posts = network_count().posts;
    EXPECT(world, stream(world) > 2 && network_count().posts == posts);
    EXPECT(world, compound_status(world).health == EVENFS_HEALTH_OK);
    finish(world);
}

static void stream_garbled(struct world *world)
{
    trouble_packets(world, PACKETS_GARBLED, choose(world, 6));
    EXPECT(world, stream(world) > 1 && network_count().strikes > 0);
    EXPECT(world, compound_status(world).health == EVENFS_HEALTH_OK);
    finish(world);
}

static void stream_stalls(struct world *world)
{
    trouble_packets(world, PACKETS_STALLED, choose(world, 6));
    EXPECT(world, stream(world) > 1);
    trouble_packets(world, PACKETS_WELL, 0);
    (void)stream(world);
    const uint64_t changes = world->machine->changes;
    trouble_wake();
    EXPECT(world, network_count().stragglers > 0 && world->machine->changes == changes);
    finish(world);
}

static void stream_struck(struct world *world)
{
    trouble_host(world, random_member(&world->random, world->members & world->machine->remote),
                 1 + choose(world, HOST_TROUBLES - 1), choose(world, 12));
    (void)stream(world);
    (void)stream(world);
    trouble_wake();
    finish(world);
}

static void one_writer(struct world *world)
{
    start_some_job(world);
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
    finish(world);
}

static void take_over(struct world *world, bay_set companions)
{
    start_some_job(world);
    /* No other host can mount a store with a local directory whole. */
    EXPECT(world, takeover_play(world, companions) == is_all_remote(world));
    finish(world);
}

static void takeover(struct world *world)
{
    take_over(world, 0);
}

static void takeover_from_two(struct world *world)
{
    take_over(world, bay_bit(choose(world, LEAVER + 1)));
}

/* The former mount finds a node that its successor has not had, and then learns the truth. */
static void takeover_without_one(struct world *world)
{
    trouble_host(world, 0, HOST_CUT_OFF, 0);
    world_tick(world, LEASE_SECONDS);
    EXPECT(world, takeover_play(world, 0) == is_all_remote(world));
    finish(world);
}

static void takeover_at_half(struct world *world)
{
    if (!is_all_remote(world))
        return;
    BAY_FOREACH (bay, world->members)
        world_impair(world, bay);
    if (!takeover_play_at_half(world, 3 + world->trial->seed % 8))
        overwrite(world);
    world_cut_power(world);
    finish(world);
}

/* The mount still has all the holders of a block, and has yet to notice that the rest are gone. */
static void write_in_lapse(struct world *world)
{
    const bay_set holders = compound_holders(world, 0);

    if (!is_all_remote(world))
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
    finish(world);
}

/* If nobody has taken over, a mount whose leases have lapsed goes on where it was. */
static void mount_returns(struct world *world)
{
    start_some_job(world);
    world_run_jobs(world, 0);
    overwrite(world);
    BAY_FOREACH (bay, world->members)
        world_impair(world, bay);
    trouble_sever(world, 0, 0);
    for (unsigned second = 0; second < LEASE_SECONDS; second++)
        network_pass_second();
    EXPECT(world, !store_is_ours(world->store) && compound_read(world, 0) == -EIO);
    store_tick(world->store);
    trouble_reconnect(world, 0);
    world_tick(world, LEASE_SECONDS);
    EXPECT(world, store_is_ours(world->store));
    finish(world);
}

int main(int argc, char **argv)
{
    static const struct story stories[] = {
        {"calm", 5, 3, calm},
        {"request-lost", 5, 3, request_lost},
        {"request-late", 5, 3, request_late},
        {"answer-late", 5, 3, answer_late},
        {"killed", 5, 3, killed},
        {"rebooted", 5, 3, rebooted},
        {"deaf", 5, 3, deaf},
        {"mute", 5, 3, mute},
        {"cut-off", 5, 3, cut_off},
        {"nodes-parted", 5, 3, nodes_parted},
        {"multicast-blocked", 5, 3, multicast_blocked},
        {"multicast-stops", 5, 3, multicast_stops},
        {"packets-damaged", 5, 3, packets_damaged},
        {"packets-garbled", 5, 3, packets_garbled},
        {"packets-replayed", 5, 3, packets_replayed},
        {"sender-stalls", 5, 3, sender_stalls},
        {"sender-wakes", 5, 3, sender_wakes},
        {"stream-calm", 5, 3, stream_calm},
        {"stream-parted", 5, 3, stream_parted},
        {"stream-garbled", 5, 3, stream_garbled},
        {"stream-stalls", 5, 3, stream_stalls},
        {"stream-struck", 5, 3, stream_struck},
        {"one-writer", 5, 3, one_writer},
        {"takeover", 5, 3, takeover},
        {"takeover-from-two", 5, 3, takeover_from_two},
        {"takeover-without-one", 5, 3, takeover_without_one},
        {"takeover-at-half", 4, 3, takeover_at_half},
        {"write-in-lapse", 5, 2, write_in_lapse},
        {"mount-returns", 5, 3, mount_returns},
    };
    static const struct {
        const char *name;
        unsigned hazards;
    } histories[] = {
        {"hosts", HAZARD_JOBS | HAZARD_HOSTS},
        {"host-storms", HAZARD_JOBS | HAZARD_HOSTS | HAZARD_PILE_UP},
        {"hosts-and-disks",
         HAZARD_JOBS | HAZARD_HOSTS | HAZARD_OUTAGES | HAZARD_GLITCHES | HAZARD_ROT | HAZARD_FULL},
    };
    struct trial trial = {.seeds = 8, .stride = 1, .hosts = &simulated_hosts};

    trial_parse(&trial, argc, argv);
    for (size_t i = 0; i < COUNT_OF(stories); i++)
        trial_run(&trial, stories[i].name, compound_tell, &stories[i]);
    for (size_t i = 0; i < COUNT_OF(histories); i++)
        trial_run(&trial, histories[i].name, history_run, &histories[i].hazards);
    return trial_finish(&trial, "stories and steps");
}
