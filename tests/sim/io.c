/* Changing the file, in the store and in the model. */
#include "world.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#include "chronicle.h"
#include "hang.h"
#include "heap.h"

#define WRITE_MAX (EXTENT_BYTES + 3 * BLOCK_BYTES)

static bool splits_unreadable_block(const struct world *world, uint64_t offset)
{
    for (unsigned block = 0; block < MODEL_BLOCKS; block++) {
        if (offset > model_offset(block) && offset < model_offset(block) + BLOCK_BYTES)
            return oracle_excuses_eio(world, block);
    }
    return offset % BLOCK_BYTES && world->oracle.blind_loss;
}

bool world_is_hindrance(const struct world *world, int64_t result)
{
    return world->hindered && (result == -EMFILE || result == -ENOMEM || result == -EACCES);
}

static bool is_excused(const struct world *world, int result)
{
    return world_is_hindrance(world, result) ||
           ((result == -EROFS || result == -EIO) && !world_can_spare(world, world->impaired));
}

/* A change that failed may have happened in part, so the file is read to see how much. */
static void conclude(struct world *world, const char *what, int result, bool excused)
{
    if (!world_is_running(world))
        return;
    if (result == 0) {
        model_confirm(world->model);
        if (world->machine->chronicle)
            chronicle_check_change(world->machine->chronicle, world->machine,
                                   world->cramped ? 0 : ~world->ailing);
        oracle_check(world, what);
        return;
    }
    trial_say(world->trial, "    fails: %s", error_describe(result));
    if (!excused && !is_excused(world, result))
        trial_fail(world->trial, "%s fails: %s", what, error_describe(result));
    oracle_note_refusal(world);
    world_check_file(world);
}

static bool has_unreadable_end(const struct world *world, int result, uint64_t start, uint64_t end)
{
    return result == -EIO &&
           (splits_unreadable_block(world, start) || splits_unreadable_block(world, end));
}

/* The rest of the last block must become zeros before the file can grow over it. */
static bool cannot_grow(const struct world *world, int result, uint64_t from, uint64_t to)
{
    return result == -EIO && to > from && splits_unreadable_block(world, from);
}

void world_write(struct world *world, uint64_t offset, size_t length)
{
    uint8_t data[WRITE_MAX];

    if (!world_is_running(world))
        return;
    world->stamp = (uint8_t)(world->stamp % 255 + 1);
    trial_say(world->trial, "write %02x at %" PRIu64 "+%zu (extent %" PRIu64 ", block %" PRIu64 ")",
              world->stamp, offset, length, offset / world->extent_size,
              offset % world->extent_size / BLOCK_BYTES);
    uint64_t noise = 0;
    for (size_t i = 0; i < length; i++) {
        noise = i % 16 ? noise >> 4 : random_next(&world->random);
        data[i] = (offset + i) % 2 ? (uint8_t)noise : world->stamp;
    }
    const uint64_t size = world_size(world);
    oracle_note_change(world, offset, offset + length);
    model_write(world->model, data, length, offset);
    int result = 0;
    for (size_t done = 0; done < length && result == 0;) {
        ssize_t count = store_write(world->store, data + done, length - done, offset + done);

        result = count < 0 ? (int)count : 0;
        done += count < 0 ? 0 : (size_t)count;
    }
    conclude(world, "a write", result,
             (result == -ENOSPC && world->cramped) ||
                 has_unreadable_end(world, result, offset, offset + length) ||
                 cannot_grow(world, result, size, offset + length));
}

void world_punch(struct world *world, uint64_t offset, uint64_t length)
{
    if (!world_is_running(world))
        return;
    trial_say(world->trial, "punch %" PRIu64 "+%" PRIu64 " (extent %" PRIu64 ")", offset, length,
              offset / world->extent_size);
    oracle_note_change(world, offset, offset + length);
    model_punch(world->model, offset, length);
    int result = store_punch(world->store, offset, length);
    conclude(world, "a punch", result, has_unreadable_end(world, result, offset, offset + length));
}

void world_truncate(struct world *world, uint64_t size)
{
    if (!world_is_running(world))
        return;
    trial_say(world->trial, "truncate to %" PRIu64 " (extent %" PRIu64 ")", size,
              size / world->extent_size);
    const uint64_t old_size = world_size(world);
    oracle_note_change(world, MIN(size, old_size), MAX(size, old_size) + 1);
    model_truncate(world->model, size);
    int result = store_truncate(world->store, size);
    conclude(world, "a truncate", result,
             has_unreadable_end(world, result, size, size) ||
                 cannot_grow(world, result, old_size, size));
}

bool world_sync(struct world *world)
{
    if (!world_is_running(world))
        return false;
    trial_say(world->trial, "sync");
    int result = store_sync(world->store, &world->cursor);
    if (!world_is_running(world))
        return false;
    if (result != 0)
        trial_say(world->trial, "    fails: %s", error_describe(result));
    if (result != 0 && !is_excused(world, result) && !(result == -EIO && world->overwhelmed))
        trial_fail(world->trial, "a sync fails: %s", error_describe(result));
    oracle_check_sync(world, result == 0);
    return result == 0;
}

/* A node that has kept a request back for a whole tick is absent, and stays so until that ends. */
static void check_absent(const struct world *world, bay_set owing)
{
    struct evenfs_status status;
    struct evenfs_node node;

    world_status(world, &status);
    for (unsigned i = 0; i < status.node_count; i++) {
        const unsigned bay = world_node(world, i, &node);

        if (owing & bay_bit(bay) && node.state <= EVENFS_NODE_STALE)
            trial_fail(world->trial, "bay %u is present, though a late request has not ended", bay);
    }
}

void world_tick(struct world *world, unsigned count)
{
    const uint64_t changes = world->machine->changes;
    const bay_set owing = count ? hang_find_owing(world->machine) : 0;

    trial_say(world->trial, "tick %u", count);
    for (; count && world_is_running(world); count--) {
        if (world->machine->remote)
            world->trial->hosts->pass_second();
        store_tick(world->store);
    }
    if (owing && world_is_running(world))
        check_absent(world, owing & hang_find_owing(world->machine));
    if (world->machine->changes != changes)
        oracle_check(world, "a tick");
}

/* Whole blocks, so that none needs to be read first. */
void world_overtake(struct world *world, unsigned bay)
{
    const struct bay *source = &world->machine->bays[bay];
    uint64_t start = 0;
    uint64_t end = 1;
    unsigned writes = 0;

    for (size_t i = 0; i < source->held_count; i++) {
        const struct request *request = source->held[i].request;

        if (request->kind != REQUEST_WRITE && request->kind != REQUEST_DECODE &&
            request->kind != REQUEST_REMOVE)
            continue;
        start =
            request->kind == REQUEST_REMOVE ? runmap_next(&request->extents, 0) : request->extent;
        start = start * world->extent_size + request->span.first * BLOCK_BYTES;
        end =
            start + (request->span.count ? request->span.count * BLOCK_BYTES : world->extent_size);
    }
    BLOCK_FOREACH (block) {
        if (model_offset(block) >= start && model_offset(block) < end && writes++ < 3)
            world_write(world, model_offset(block), BLOCK_BYTES);
    }
    world_sync(world);
}

uint64_t world_size(const struct world *world)
{
    struct store_stat stat = {0};

    if (world->store)
        store_stat(world->store, &stat);
    return stat.size;
}

/* Favours the ends of extents, so that changes often meet each other and cross edges. */
static unsigned choose_block(struct world *world)
{
    static const unsigned favourites[] = {0, 0, 1, 2, 15, 15};
    struct random *random = &world->random;
    unsigned first = random_below(random, MODEL_EXTENTS) * EXTENT_BLOCKS;

    if (random_chance(random, 20))
        return first + random_below(random, EXTENT_BLOCKS);
    return first + favourites[random_below(random, COUNT_OF(favourites))];
}

static uint64_t choose_offset(struct world *world, unsigned block)
{
    bool aligned = random_chance(&world->random, 50);

    return model_offset(block) + (aligned ? 0 : random_below(&world->random, BLOCK_BYTES));
}

static size_t choose_length(struct random *random)
{
    unsigned kind = random_below(random, 20);

    if (kind < 5)
        return 1 + random_below(random, 600);
    if (kind < 12)
        return BLOCK_BYTES * (1 + random_below(random, 2));
    return 1 + random_below(random, kind < 19 ? 3 * BLOCK_BYTES : WRITE_MAX);
}

void world_write_somewhere(struct world *world)
{
    unsigned block = choose_block(world);
    uint64_t offset = choose_offset(world, block);
    size_t length = choose_length(&world->random);

    world_write(world, offset, MIN(length, model_window_end(block) - offset));
}

void world_punch_somewhere(struct world *world)
{
    unsigned block = choose_block(world);
    unsigned kind = random_below(&world->random, 10);
    uint64_t offset = choose_offset(world, block);

    if (kind < 5)
        world_punch(world, offset, choose_length(&world->random));
    else if (kind < 8)
        world_punch(world, offset - offset % EXTENT_BYTES, EXTENT_BYTES);
    else
        world_punch(world, offset, 1 + random_below(&world->random, 3 * EXTENT_BYTES));
}

/* Mostly far out, so that the file keeps most of what it has. */
void world_truncate_somewhere(struct world *world)
{
    unsigned block = choose_block(world);

    for (unsigned tries = random_below(&world->random, 8); tries; tries--) {
        unsigned other = choose_block(world);

        block = MAX(block, other);
    }
    world_truncate(world, choose_offset(world, block));
}

void world_change_something(struct world *world)
{
    unsigned kind = random_below(&world->random, 10);

    if (kind < 7)
        world_write_somewhere(world);
    else if (kind < 9)
        world_punch_somewhere(world);
    else
        world_truncate_somewhere(world);
}

void world_populate(struct world *world)
{
    for (unsigned extent = 0; extent < MODEL_EXTENTS - 1; extent++) {
        uint64_t offset = model_offset(extent * EXTENT_BLOCKS);

        if (extent % 7 == 3)
            continue;
        world_write(world, offset, BLOCK_BYTES + random_below(&world->random, 3 * BLOCK_BYTES));
        if (random_chance(&world->random, 30))
            world_write(world, offset + EXTENT_BYTES - 1000, 1000);
    }
    world_sync(world);
}
