/*
 * The input is a series of requests to a mounted store. Each is a byte of options, a byte of
 * length, and that many bytes of its argument from the end of the header on. Whatever is asked,
 * the file keeps its bytes.
 */
#include <errno.h>

#include "fuzz.h"

#define REQUESTS_MAX 6

enum {
    NUMBER_MASK = 7,
    UNPRIVILEGED = 8,
    WRONG_SIZE = 16,
    WRONG_VERSION = 32,
    FILLED = 64, /* what the input does not give is not zeros, so texts have no end */
    THEN_STEP = 128,
};

static const unsigned numbers[NUMBER_MASK + 1] = {
    EVENFS_IOC_CHANGE,   EVENFS_IOC_CONTROL,
    EVENFS_IOC_STATUS,   EVENFS_IOC_NODE,
    EVENFS_IOC_RANGES,   EVENFS_IOC_EVENTS,
    EVENFS_IOC_PROGRESS, _IOWR(0xEF, 99, struct evenfs_header),
};

/* Returns whether it started a job that is held to a rate, and so would only sleep. */
static bool request(struct world *world, unsigned options, struct input *input)
{
    unsigned number = numbers[options & NUMBER_MASK];
    size_t size = _IOC_SIZE(number) + (options & WRONG_SIZE ? 1 : 0);
    size_t given = input_byte(input);
    struct evenfs_header *header = heap_zeroed(size);
    uint64_t changes = world->machine->changes;

    memset(header, options & FILLED ? '/' : 0, size);
    header->version = EVENFS_IOCTL_VERSION + (options & WRONG_VERSION);
    input_take(input, header + 1, given < size - sizeof *header ? given : size - sizeof *header);

    int result =
        rebalancer_ioctl(world->rebalancer, number, header, size, !(options & UNPRIVILEGED));
    bool answered = result != -ENOTTY && !(options & WRONG_SIZE);
    REQUIRE(result <= 0 && (result < 0 || !(options & (WRONG_SIZE | WRONG_VERSION))));
    REQUIRE(!answered || memchr(header->message, 0, sizeof header->message));
    REQUIRE(!answered || result == 0 || header->message[0]);
    REQUIRE(changes == world->machine->changes || (result == 0 && !(options & UNPRIVILEGED)));
    if (options & UNPRIVILEGED && number != EVENFS_IOC_CHANGE)
        REQUIRE(given > 0 || !memmem(header, size, "/disks/", 7));
    bool slow =
        result == 0 && number == EVENFS_IOC_CHANGE && ((struct evenfs_change *)header)->rate;
    free(header);
    return slow;
}

void fuzz_try(struct input input)
{
    const struct store_options mount = {.access = STORE_READ_WRITE};
    struct world world;
    struct error error;
    bool slow = false;

    fuzz_world(&world);
    REQUIRE(world_open(&world, mount, world.members, &error) == 0);
    for (unsigned i = 0; i < REQUESTS_MAX && input.length; i++) {
        unsigned options = input_byte(&input);

        slow |= request(&world, options, &input);
        for (unsigned steps = 0; steps < 8 && options & THEN_STEP && !slow; steps++)
            rebalancer_step(world.rebalancer);
    }
    fuzz_check_file(&world);
    world_free(&world);
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    const size_t given = offsetof(struct evenfs_change, paths) + 16 - sizeof(struct evenfs_header);
    struct evenfs_change change = {.kind = EVENFS_JOB_ADD + random_below(random, 3),
                                   .paths = "/disks/5"};
    uint8_t sample[128] = {THEN_STEP, (uint8_t)given};
    const uint8_t control[] = {THEN_STEP | 1, 1, (uint8_t)(1 + random_below(random, 4))};

    change.seats = change.kind == EVENFS_JOB_ADD ? 0 : 2;
    change.path_count = change.kind != EVENFS_JOB_REMOVE;
    memcpy(sample + 2, (const uint8_t *)&change + sizeof change.header, given);
    memcpy(sample + 2 + given, control, sizeof control);
    return fuzz_copy(bytes, room, sample, 2 + given + sizeof control);
}
