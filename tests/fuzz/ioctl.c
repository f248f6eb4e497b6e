/*
 * The input is a series of requests to a mounted store. Each is a byte of options, a byte of
 * length, and that many bytes of its argument from the end of the header on. Whatever is asked,
 * the file keeps its bytes. One byte of length cannot reach the fields that a RESHAPE adds to a
 * CHANGE, so those follow separately.
 */
#include <errno.h>

#include "fuzz.h"

#define REQUESTS_MAX 6

enum {
    NUMBER_MASK = 15,
    UNPRIVILEGED = 16,
    WRONG_SIZE = 32,
    FILLED = 64, /* what the input does not give is not zeros, so texts have no end */
    THEN_STEP = 128,
};

#define CHANGES 2 /* so many of numbers[], from the first, change the layout */
#define RESHAPE_INPUT (offsetof(struct evenfs_reshape, refitted) - sizeof(struct evenfs_change))

static const unsigned numbers[] = {
    EVENFS_IOC_CHANGE,   EVENFS_IOC_RESHAPE, EVENFS_IOC_CONTROL,
    EVENFS_IOC_PACE,     EVENFS_IOC_SPEED,   EVENFS_IOC_STATUS,
    EVENFS_IOC_NODE,     EVENFS_IOC_RANGES,  EVENFS_IOC_EVENTS,
    EVENFS_IOC_PROGRESS, EVENFS_IOC_LAYOUT,  EVENFS_IOC_DISK,
    EVENFS_IOC_DEVICE,   EVENFS_IOC_CLEAR,   _IOWR(0xEF, 99, struct evenfs_header),
};

/* Returns whether it started a job that is held to a rate, and so would only sleep. */
static bool request(struct world *world, unsigned options, struct input *input)
{
    /* Past the end of the numbers, they come again with a wrong version. */
    const unsigned index = (options & NUMBER_MASK) % COUNT_OF(numbers);
    const bool wrong_version = index != (options & NUMBER_MASK);
    unsigned number = numbers[index];
    size_t size = _IOC_SIZE(number) + (options & WRONG_SIZE ? 1 : 0);
    size_t given = input_byte(input);
    struct evenfs_header *header = heap_zeroed(size);
    uint64_t changes = world->machine->changes;

    memset(header, options & FILLED ? '/' : 0, size);
    header->version = EVENFS_IOCTL_VERSION + wrong_version;
    input_take(input, header + 1, given < size - sizeof *header ? given : size - sizeof *header);
    if (number == EVENFS_IOC_RESHAPE)
        input_take(input, (struct evenfs_change *)header + 1, RESHAPE_INPUT);

    int result =
        rebalancer_ioctl(world->rebalancer, number, header, size, !(options & UNPRIVILEGED));
    bool answered = result != -ENOTTY && !(options & WRONG_SIZE);
    REQUIRE(result <= 0 && (result < 0 || !(options & WRONG_SIZE || wrong_version)));
    REQUIRE(!answered || memchr(header->message, 0, sizeof header->message));
    REQUIRE(!answered || result == 0 || header->message[0]);
    REQUIRE(changes == world->machine->changes || (result == 0 && !(options & UNPRIVILEGED)));
    if (options & UNPRIVILEGED && index >= CHANGES)
        REQUIRE(given > 0 || !memmem(header, size, "/disks/", 7));
    bool slow = result == 0 && index < CHANGES && ((struct evenfs_change *)header)->rate;
    slow |= result == 0 && number == EVENFS_IOC_PACE && ((struct evenfs_pace *)header)->rate;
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

/* Puts the argument's first `given` bytes after its header. Returns the length of the request. */
static size_t put_request(uint8_t *bytes, unsigned options, const struct evenfs_header *header,
                          size_t given)
{
    bytes[0] = (uint8_t)options;
    bytes[1] = (uint8_t)given;
    memcpy(bytes + 2, header + 1, given);
    return 2 + given;
}

static size_t sample_change(uint8_t *bytes, unsigned options, struct random *random)
{
    static const char paths[] = "/disks/5\0/disks/6";
    struct evenfs_change change = {
        .kind = EVENFS_JOB_ADD + random_below(random, 3),
        .flags = random_chance(random, 70) ? 0 : random_below(random, 8),
        .rate = random_chance(random, 10),
    };

    if (change.kind != EVENFS_JOB_ADD)
        change.seats = 1U << random_below(random, 6) | random_chance(random, 20);
    if (change.kind != EVENFS_JOB_REMOVE)
        change.path_count = 1 + random_chance(random, 30);
    memcpy(change.paths, paths, sizeof paths);
    change.paths[strlen("/disks/")] = (char)('3' + random_below(random, 5));
    return put_request(bytes, options, &change.header,
                       offsetof(struct evenfs_change, paths) + sizeof paths - sizeof change.header);
}

static size_t sample_reshape(uint8_t *bytes, unsigned options, struct random *random)
{
    struct evenfs_reshape reshape = {.zone = "a"};
    struct evenfs_change *change = &reshape.change;

    if (random_chance(random, 70)) {
        reshape = (struct evenfs_reshape){.change.kind = EVENFS_JOB_SET};
        reshape.replicas = random_below(random, 6);
        reshape.shares = random_chance(random, 90) ? EVENFS_SHARES_KEEP : random_below(random, 4);
    } else {
        change->kind = EVENFS_JOB_ZONE;
        change->seats = random_below(random, 20);
    }
    const size_t length =
        put_request(bytes, options, &change->header,
                    offsetof(struct evenfs_change, paths) - sizeof change->header);
    memcpy(bytes + length, (const uint8_t *)&reshape + sizeof *change, RESHAPE_INPUT);
    return length + RESHAPE_INPUT;
}

/* All the remaining requests start with one or two small numbers. */
static size_t sample_other(uint8_t *bytes, unsigned options, struct random *random)
{
    const struct evenfs_control control = {.action = random_below(random, 6),
                                           .flags = 1U << random_below(random, 8) & 7};

    return put_request(bytes, options, &control.header, 2 * sizeof(uint32_t));
}

size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random)
{
    uint8_t sample[REQUESTS_MAX * (2 + UINT8_MAX)];
    size_t length = 0;

    for (unsigned i = 0; i < REQUESTS_MAX; i++) {
        const unsigned number =
            random_below(random, random_chance(random, 60) ? CHANGES + 1 : COUNT_OF(numbers));
        const unsigned options = number | (random_chance(random, 50) ? THEN_STEP : 0) |
                                 (random_chance(random, 10) ? UNPRIVILEGED : 0);

        if (numbers[number] == EVENFS_IOC_RESHAPE)
            length += sample_reshape(sample + length, options, random);
        else
            length +=
                (number == 0 ? sample_change : sample_other)(sample + length, options, random);
    }
    return fuzz_copy(bytes, room, sample, length);
}
