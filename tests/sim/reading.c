/* Reading the file, and holding what comes back to the model and the oracle. */
#include "world.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>
#include <unistd.h>

#include "heap.h"

/* What SEEK_DATA and SEEK_HOLE say. */
struct holes {
    /* What the store cannot vouch for it calls data, so only a sound one is held to its holes. */
    bool exact;
    bool counted;    /* a repair that finds no room leaves the count of blocks for later */
    bay_set current; /* by the status that was taken with them */
    bool is_data[MODEL_BLOCKS];
    uint64_t data_blocks;
};

static void note_data(const struct world *world, struct holes *holes, uint64_t start, uint64_t end)
{
    uint64_t known = start >= BALLAST_START && end <= BALLAST_END ? end - start : 0;

    for (unsigned block = 0; block < MODEL_BLOCKS; block++) {
        if (model_offset(block) >= start && model_offset(block) < end) {
            holes->is_data[block] = true;
            known += BLOCK_BYTES;
        }
    }
    holes->data_blocks += howmany(end - start, BLOCK_BYTES);
    if (end <= start || end > world_size(world) || (holes->exact && known < end - start))
        trial_fail(world->trial, "bytes %" PRIu64 " to %" PRIu64 " should not be data", start, end);
}

static void find_holes(struct world *world, struct holes *holes)
{
    struct evenfs_status status;
    int64_t start = store_seek(world->store, 0, SEEK_DATA);

    world_status(world, &status);
    *holes =
        (struct holes){.exact = !world->impaired && !world->rotten && !world->oracle.blind_loss &&
                                !(status.flags & EVENFS_STORE_UNCLEAN)};
    holes->counted = status.health != EVENFS_HEALTH_DEGRADED;
    holes->current = oracle_check_status(world, &status);
    while (start >= 0) {
        int64_t end = store_seek(world->store, (uint64_t)start, SEEK_HOLE);

        if (end > start || holes->exact)
            note_data(world, holes, (uint64_t)start, (uint64_t)end);
        start = store_seek(world->store, (uint64_t)end, SEEK_DATA);
    }
}

/* Returns 0, or an error that a fault may cause. What lies past the end is given as zeros. */
static int read_range(struct world *world, uint8_t *bytes, size_t length, uint64_t offset)
{
    uint64_t size = world_size(world);
    size_t expected = offset < size ? MIN(length, size - offset) : 0;
    ssize_t result = store_read(world->store, bytes, length, offset);

    if (!world_is_running(world))
        return -EIO;
    if (result == -EIO || world_is_hindrance(world, result))
        return (int)result;
    if (result != (ssize_t)expected)
        trial_fail(world->trial, "a read at %" PRIu64 " gives %zd, not %zu", offset, result,
                   expected);
    memset(bytes + expected, 0, length - expected);
    return 0;
}

static void check_block(struct world *world, const struct holes *holes, unsigned block,
                        const uint8_t *bytes)
{
    static const uint8_t zeros[BLOCK_BYTES];
    bool is_data = holes->is_data[block];
    bool may_be_data = model_may_be_data(world->model, block);

    if (!oracle_observe(world, block, bytes, !is_data || !may_be_data, holes->current)) {
        if (!world->trial->summary)
            model_explain(world->model, block, bytes);
        world_fail_at(world, block, "reads wrongly");
    }
    if (!is_data && memcmp(bytes, zeros, BLOCK_BYTES) != 0)
        world_fail_at(world, block, "is called a hole, but has bytes");
    if (is_data && !may_be_data && holes->exact)
        world_fail_at(world, block, "is called data, but is a hole");
}

/* Returns whether all of it could be read. */
static bool check_extent(struct world *world, const struct holes *holes, unsigned first)
{
    uint8_t extent[EXTENT_BYTES];
    bool whole = read_range(world, extent, EXTENT_BYTES, model_offset(first)) == 0;

    for (unsigned block = first; block < first + EXTENT_BLOCKS && world_is_running(world);
         block++) {
        uint8_t *bytes = extent + (block - first) * BLOCK_BYTES;
        int result = whole ? 0 : read_range(world, bytes, BLOCK_BYTES, model_offset(block));

        if (result == 0)
            check_block(world, holes, block, bytes);
        else if (result == -EIO && world_is_running(world) && !oracle_excuses_eio(world, block))
            world_fail_at(world, block, "gives EIO %s",
                          world->impaired ? "with its proof in reach" : "with every node back");
    }
    return whole;
}

void world_check_size(struct world *world)
{
    const uint64_t size = world_size(world);

    if (world_is_running(world) && !model_observe_size(world->model, size))
        trial_fail(world->trial, "the file should not have the size %" PRIu64, size);
}

void world_check_status(struct world *world)
{
    struct evenfs_status status;

    if (!world_is_running(world))
        return;
    world_status(world, &status);
    oracle_check_status(world, &status);
}

void world_check_file(struct world *world)
{
    struct store_stat stat;
    struct holes holes;

    if (!world_is_running(world))
        return;
    store_stat(world->store, &stat);
    world_check_size(world);
    find_holes(world, &holes);
    bool exact = holes.exact;
    for (unsigned block = 0; block < MODEL_BLOCKS; block += EXTENT_BLOCKS)
        exact &= check_extent(world, &holes, block);
    if (exact && holes.counted && world_is_running(world) &&
        stat.written_bytes != holes.data_blocks * BLOCK_BYTES)
        trial_fail(world->trial, "stat counts %" PRIu64 " bytes of data, but there are %" PRIu64,
                   stat.written_bytes, holes.data_blocks * BLOCK_BYTES);
    oracle_check(world, "a read");
    if (!exact)
        world_check_status(world);
}
