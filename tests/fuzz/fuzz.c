#include "fuzz.h"

#include <stdio.h>
#include <sys/param.h>

/* The entry points have the names that libFuzzer chose. */
int test_one_input(const uint8_t *bytes, size_t length) __asm__("LLVMFuzzerTestOneInput");
size_t mutate(uint8_t *bytes, size_t length, size_t room,
              unsigned seed) __asm__("LLVMFuzzerCustomMutator");
size_t mutate_as_usual(uint8_t *bytes, size_t length, size_t room) __asm__("LLVMFuzzerMutate");

int test_one_input(const uint8_t *bytes, size_t length)
{
    fuzz_try((struct input){bytes, length});
    return 0;
}

/* Samples come from the real encoders, so no stored corpus can fall out of date. */
size_t mutate(uint8_t *bytes, size_t length, size_t room, unsigned seed)
{
    struct random random = {seed};

    if (random_below(&random, length < 8 ? 20 : 100) == 0)
        return fuzz_sample(bytes, room, &random);
    return mutate_as_usual(bytes, length, room);
}

size_t fuzz_copy(uint8_t *bytes, size_t room, const void *sample, size_t length)
{
    length = MIN(length, room);
    if (length)
        memcpy(bytes, sample, length);
    return length;
}

void input_take(struct input *input, void *value, size_t size)
{
    memset(value, 0, size);
    size = fuzz_copy(value, size, input->bytes, input->length);
    input->bytes += size;
    input->length -= size;
}

uint8_t input_byte(struct input *input)
{
    uint8_t byte;

    input_take(input, &byte, 1);
    return byte;
}

void fuzz_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    abort();
}

/* Every input pays for every extent, so there are just enough for each node to rank first once. */
#define FILE_BYTES (3 * EXTENT_BYTES + 2 * BLOCK_BYTES)

struct original {
    struct trial trial;
    struct world world;
    uint8_t bytes[FILE_BYTES];
};

/* libFuzzer has no context to keep it in, and making it for each input would be slow. */
static const struct original *get_original(void)
{
    static struct original original = {.trial.seed = 1};
    struct world *world = &original.world;

    if (world->machine)
        return &original;
    world_create(world, &original.trial, 4, 3);
    world_mount(world, STORE_READ_WRITE, false);
    for (uint64_t offset = 0; offset < FILE_BYTES; offset += EXTENT_BYTES)
        world_write(world, offset, 2 * BLOCK_BYTES);
    REQUIRE(store_read(world->store, original.bytes, FILE_BYTES, 0) == FILE_BYTES);
    world_unmount(world);
    return &original;
}

void fuzz_world(struct world *world)
{
    world_fork(world, &get_original()->world, 0);
}

void fuzz_check_file(struct world *world)
{
    uint8_t bytes[EXTENT_BYTES];

    REQUIRE(world_size(world) == FILE_BYTES);
    for (uint64_t offset = 0; offset < FILE_BYTES; offset += EXTENT_BYTES) {
        const size_t length = MIN(EXTENT_BYTES, FILE_BYTES - offset);

        REQUIRE(store_read(world->store, bytes, length, offset) == (ssize_t)length);
        REQUIRE(memcmp(bytes, get_original()->bytes + offset, length) == 0);
    }
}

void fuzz_busy_world(struct world *world, struct random *random)
{
    static const struct order orders[] = {
        {.kind = EVENFS_JOB_ADD, .joiners = 0x30},
        {.kind = EVENFS_JOB_REMOVE, .leavers = 0x08},
        {.kind = EVENFS_JOB_REPLACE, .joiners = 0x10, .leavers = 0x08},
        {.kind = EVENFS_JOB_SET, .replicas = 2},
        {.kind = EVENFS_JOB_SET, .replicas = 4},
        {.kind = EVENFS_JOB_ZONE, .zoned = 0x06, .zone = 'a'},
    };
    const struct order *order = &orders[random_below(random, COUNT_OF(orders))];

    fuzz_world(world);
    world_mount(world, STORE_READ_WRITE, false);
    if (random_chance(random, 30))
        world_unplug(world, 3, PULLED);
    world_write_somewhere(world);
    world_start_order(world, *order);
    for (unsigned steps = random_below(random, 20); steps; steps--)
        world_step(world);
    world_kill(world);
}

struct node *fuzz_attach(const struct world *world, unsigned bay)
{
    const struct node_host host = {.ops = &machine_ops, .ops_context = world->machine};
    struct node *node = node_new(&host, machine_path(world->machine, bay));

    REQUIRE(node_call(node, request_new(REQUEST_ATTACH, 0)) == 0);
    return node;
}

struct records *fuzz_read_records(const struct world *world, unsigned bay)
{
    struct node *node = fuzz_attach(world, bay);
    AUTO_REQUEST struct request *request = node_send(node, request_new(REQUEST_READ_RECORDS, 0));
    struct records *records = NULL;
    struct error error = {""};

    REQUIRE(records_decode(&records, node_wait(request)->records, true, &error) == 0 ||
            error.text[0]);
    node_free(node);
    return records;
}

size_t fuzz_sample_state(uint8_t *bytes, size_t room, struct random *random)
{
    struct world world;

    fuzz_busy_world(&world, random);
    struct records *records = fuzz_read_records(&world, 0);
    AUTO_BUFFER struct buffer *body = state_encode(&records->roster, records->ledger);
    records_free(records);
    world_free(&world);
    return fuzz_copy(bytes, room, body->bytes, body->length);
}
