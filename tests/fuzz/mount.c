/*
 * The input is the body of a state. If it decodes, every node is given it, and the store is
 * mounted and used. Nothing is promised about the bytes then, but nothing may crash or hang.
 */
#include <unistd.h>

#include "fuzz.h"

#define NODES 4
/* A store may rightly claim millions of extents, but mounting it would only be slow. */
#define EXTENTS_MAX 64

static bool is_small(const struct roster *roster, const struct ledger *ledger)
{
    return runmap_key_count(&ledger->map) <= EXTENTS_MAX && roster->extent_size <= 2 << 20;
}

/* Ids are random, so the fuzzer could never guess them. */
static void install(const struct world *world, struct roster *roster, const struct ledger *ledger)
{
    struct records *records = fuzz_read_records(world, 0);
    const uint64_t base = records->version.serial + 100 * SERIAL_STEP;

    uuid_copy(roster->store_id, records->roster.store_id);
    for (unsigned seat = 1; seat <= NODES; seat++)
        uuid_copy(roster->members[seat].id, records->roster.members[seat].id);
    for (unsigned bay = 0; bay < NODES; bay++) {
        struct request *lock = request_new(REQUEST_LOCK, 0);
        struct request *prepare = request_new(REQUEST_PREPARE, 0);
        struct request *request = request_new(REQUEST_SAVE, 0);
        struct node *node = fuzz_attach(world, bay);

        request->header.version = (struct version){base, base + SERIAL_STEP};
        uuid_copy(request->header.node_id, records->roster.members[bay + 1].id);
        request->data = state_encode(roster, ledger);
        lock->lock = NODE_LOCK_EXCLUSIVE;
        REQUIRE(node_call(node, lock) == 0);
        prepare->header.version = records->slot_version;
        REQUIRE(node_call(node, prepare) == 0);
        REQUIRE(node_call(node, request) == 0);
        node_free(node);
    }
    records_free(records);
}

static void use(struct world *world)
{
    struct evenfs_ranges ranges = {.kind = EVENFS_RANGES_LOST};
    uint8_t bytes[2 * BLOCK_BYTES] = {1};
    struct evenfs_status status;

    world_status(world, &status);
    for (unsigned i = 0; i < status.node_count; i++)
        REQUIRE(store_report_node(world->store, &(struct evenfs_node){.index = i}) == 0);
    store_report_ranges(world->store, &ranges);
    store_seek(world->store, 0, SEEK_HOLE);
    store_write(world->store, bytes, sizeof bytes, 100);
    store_read(world->store, bytes, sizeof bytes, EXTENT_BYTES - 100);
    world_tick(world, 3);
    /* A job that is held to a rate would only sleep. */
    for (unsigned steps = 0; status.job.rate == 0 && rebalancer_step(world->rebalancer); steps++)
        REQUIRE(steps < 10 * EXTENTS_MAX);
    store_truncate(world->store, 5000);
    store_sync(world->store, &world->cursor);
}

void fuzz_try(struct input input)
{
    const struct store_options options = {.access = STORE_READ_WRITE, .degraded = true};
    struct roster roster = {0};
    struct ledger ledger = {0};
    struct world world;
    struct error error;

    if (state_decode(&roster, &ledger, FORMAT_VERSION, input.bytes, input.length) == 0 &&
        is_small(&roster, &ledger)) {
        fuzz_world(&world);
        world_drop_chronicle(&world);
        install(&world, &roster, &ledger);
        if (world_open(&world, options, bay_bit(0), &error) == 0)
            use(&world);
        world_free(&world);
    }
    roster_clear(&roster);
    ledger_clear(&ledger);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    return fuzz_sample_state(bytes, room, random);
}
