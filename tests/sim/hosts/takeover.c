/* A mount that is cut off and replaced, and that lives on. */
#include <errno.h>
#include <unistd.h>

#include "../compound.h"
#include "network.h"

/* Longer than a store waits before it looks for a node again. */
#define PATIENT_TICKS 6

struct rival {
    struct world *world;
    struct host *host;
    struct store *store;
    struct rebalancer *rebalancer;
    struct store_cursor cursor;
    bay_set companions;
    /* Nodes that the new mount has not had. They know of no takeover, and may serve the old one. */
    bay_set unwitting;
};

/* A sync that succeeds counts as a promise, even if the host was cut off in the middle of it. */
static void work_until_severed(struct world *world, bay_set companions)
{
    const bool idle = random_chance(&world->random, 40);

    trouble_sever(world, companions, idle ? 0 : random_below(&world->random, 60));
    while (world_is_running(world)) {
        world_change_something(world);
        world_step(world);
        world_tick(world, random_chance(&world->random, 20));
        if (!world_is_running(world) || random_chance(&world->random, 50))
            continue;
        trial_say(world->trial, "sync");
        const bool synced = store_sync(world->store, &world->cursor) == 0;
        if (synced || world_is_running(world))
            oracle_check_sync(world, synced);
    }
}

static uint64_t count_changes(const struct rival *rival)
{
    return machine_count_changes(rival->world->machine, ~rival->unwitting);
}

/* Every read and write of the replaced mount must fail, so the model is not told of them. */
static void expect_io_refused(struct rival *rival, unsigned ticks)
{
    struct world *world = rival->world;
    const uint8_t bytes[BLOCK_BYTES] = {1};
    uint8_t block[BLOCK_BYTES];

    trial_say(world->trial, "the former mount is used");
    EXPECT(world, !store_is_ours(rival->store));
    for (unsigned extent = 0; extent < MODEL_EXTENTS; extent++)
        EXPECT(world, store_read(rival->store, block, 1, compound_offset(extent)) == -EIO);
    for (; ticks > 0; ticks--) {
        const uint64_t offset = compound_offset(random_below(&world->random, MODEL_EXTENTS));

        network_pass_second();
        const uint64_t changes = count_changes(rival);
        EXPECT(world, store_write(rival->store, bytes, sizeof bytes, offset) < 0);
        rebalancer_step(rival->rebalancer);
        store_tick(rival->store);
        EXPECT(world, !store_is_ours(rival->store));
        EXPECT(world, count_changes(rival) == changes);
    }
}

static bool holds_a_lock(const struct host *host)
{
    const struct connection *connection = NULL;

    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (connection->client == host && connection->session && connection->session->locked)
            return true;
    }
    return false;
}

static void expect_superseded(struct rival *rival)
{
    struct world *world = rival->world;
    struct evenfs_status status = {0};

    store_report_status(rival->store, &status);
    EXPECT(world, status.flags & EVENFS_STORE_SUPERSEDED);
    rival->unwitting = 0;
    expect_io_refused(rival, PATIENT_TICKS);
    if (holds_a_lock(rival->host))
        trial_fail(world->trial, "a mount that is superseded keeps a node from its successor");

    const uint64_t changes = count_changes(rival);
    EXPECT(world, store_write(rival->store, "x", 1, 0) == -EIO);
    EXPECT(world, store_truncate(rival->store, 0) == -EIO);
    EXPECT(world, store_punch(rival->store, 0, EXTENT_BYTES) == -EIO);
    EXPECT(world, store_sync(rival->store, &rival->cursor) == -EIO);
    EXPECT(world, store_seek(rival->store, 0, SEEK_DATA) == -EIO);
    EXPECT(world, count_changes(rival) == changes);
}

static void unmount(struct rival *rival)
{
    struct host *mounter = network.mounter;
    const uint64_t changes = count_changes(rival);

    rebalancer_stop(rival->rebalancer);
    (void)store_close(rival->store);
    EXPECT(rival->world, count_changes(rival) == changes);
    network.mounter = rival->host;
    network_end_daemon();
    network.mounter = mounter;
}

static void outlive(struct rival *rival)
{
    struct world *world = rival->world;
    struct random *random = &world->random;

    /* With no ticks, only its clock can tell the old mount that it has lost the store. */
    expect_io_refused(rival, random_below(random, 3));
    for (unsigned round = random_below(random, 4); round > 0; round--) {
        world_change_something(world);
        world_step(world);
    }
    world_sync(world);
    /* Once the new mount is gone, no lease keeps the old one out, and it must still fail. */
    if (random_chance(random, 50))
        world_unmount(world);
    trouble_reconnect(world, rival->companions);
    expect_io_refused(rival, LEASE_SECONDS + PATIENT_TICKS);
    if (random_chance(random, 50))
        world_unmount(world);
    expect_superseded(rival);
}

static bool can_be_replaced(const struct world *world, bay_set companions)
{
    return world_is_running(world) && world->machine->halt_at == UINT64_MAX && !world->hindered &&
           !world->cramped && world->machine->remote == bay_bit(BAY_COUNT) - 1 &&
           world_can_spare(world, world->impaired | companions);
}

static struct host *find_other_mounter(void)
{
    return &network.hosts[BAY_COUNT + (network.mounter->number == BAY_COUNT)];
}

void takeover_expect_refusal(struct world *world, struct store_options options)
{
    struct store_host host = {.nodes = {&machine_ops, world->machine}, .threadless = true};
    const char *path =
        machine_address(world->machine, random_member(&world->random, world->members));
    const uint64_t changes = world->machine->changes;
    struct host *mounter = network.mounter;
    struct store *store = NULL;
    struct error error;

    network.mounter = find_other_mounter();
    network_start_daemon(&host.nodes);
    EXPECT(world, store_open(&store, &host, &options, &path, 1, &error) == -EBUSY);
    network_end_daemon();
    network.mounter = mounter;
    EXPECT(world, strstr(error.text, mounter->address) || world->members & ~world->machine->remote);
    EXPECT(world, world->machine->changes == changes && store_is_ours(world->store));
}

/* Keeps time passing until a lease that was given now would have run out. */
static void outwait_leases(struct store *store)
{
    for (unsigned second = 0; second < LEASE_SECONDS + PATIENT_TICKS; second++) {
        network_pass_second();
        store_tick(store);
    }
}

bool takeover_play_at_half(struct world *world, unsigned delay)
{
    struct store_host host = {.nodes = {&machine_ops, world->machine}, .threadless = true};
    const char *path = machine_address(world->machine, 3);
    struct host *first = network.mounter;
    struct host *second = find_other_mounter();
    struct store *store = NULL;
    struct error error;

    world_drop_chronicle(world);
    trouble_sever(world, bay_bit(0), 0);
    outwait_leases(world->store);

    network.mounter = second;
    network_start_daemon(&host.nodes);
    network.hosts[1].trouble = HOST_LOSES_REQUEST;
    network.hosts[1].delay = delay;
    const bool mounted =
        store_open(&store, &host, &(struct store_options){0}, &path, 1, &error) == 0;
    trial_say(world->trial, "the second mount: %s", mounted ? "it works" : error.text);
    EXPECT(world, mounted || strstr(error.text, "majority"));

    trouble_reconnect(world, bay_bit(0));
    network.hosts[1].trouble = HOST_WELL;
    trouble_part(world, bay_bit(first->number) | bay_bit(0) | bay_bit(1),
                 bay_bit(second->number) | bay_bit(2) | bay_bit(3));
    outwait_leases(world->store);
    if (mounted && store_is_ours(store) && store_is_ours(world->store))
        trial_fail(world->trial, "two hosts have the store, with half of the nodes each");
    if (mounted)
        (void)store_close(store);
    network_end_daemon();
    network.mounter = first;
    trouble_reconnect(world, world->members);
    return mounted;
}

/* The mount that is cut off hears nothing of this, and still counts on its leases. */
static void end_sessions(struct world *world, bay_set bays, bool killed)
{
    struct connection *connection = NULL;

    trial_say(world->trial, "the servers of bays %#x %s", bays,
              killed ? "are killed" : "have their connections reset");
    TAILQ_FOREACH (connection, &network.connections, entry) {
        if (bays & bay_bit(connection->server->number))
            connection_shut(connection);
    }
    BAY_FOREACH (bay, killed ? bays : 0)
        network_kill_server(&network.hosts[bay]);
    network_settle();
}

bool takeover_play(struct world *world, bay_set companions)
{
    struct rival rival = {world, network.mounter, world->store, world->rebalancer,
                          .companions = companions};

    if (!can_be_replaced(world, companions))
        return false;
    BAY_FOREACH (bay, companions) {
        world_impair(world, bay);
        world->machine->bays[bay].troubled = true;
    }
    rival.unwitting = world->impaired;
    work_until_severed(world, companions);
    store_cursor_init(rival.store, &rival.cursor);
    world_disown(world);
    world->machine->severed = false;
    network.mounter = find_other_mounter();
    if (random_chance(&world->random, 60))
        end_sessions(world, world->machine->remote & ~companions,
                     random_chance(&world->random, 50));

    const bool mounted = world_mount(world, STORE_READ_WRITE, false);
    if (mounted)
        outlive(&rival);
    unmount(&rival);
    trouble_reconnect(world, companions);
    world_check_file(world);
    return mounted;
}
