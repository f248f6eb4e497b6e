#include "store/in_flight.h"

#define REGION_SIZE (UINT32_C(64) << 20)
/* Checking an extent, however empty, is taken to cost as much as checking this many bytes. */
#define EXTENT_WEIGHT_MIN (UINT32_C(1) << 20)
/* Writers that set new bits this often between two checkpoints are taken to be scattered. */
#define SCATTERED_SAVES 16

struct extents {
    uint64_t start;
    uint64_t end;
};

static uint32_t region_extents(const struct store *store)
{
    return REGION_SIZE / store->geometry.extent_size;
}

static struct extents align(struct extents extents, uint64_t width)
{
    return (struct extents){extents.start - extents.start % width,
                            MIN(roundup(extents.end, width), EXTENT_LIMIT)};
}

void in_flight_touch_locked(struct store *store, uint32_t start, uint32_t end)
{
    const struct extents regions = align((struct extents){start, end}, region_extents(store));

    runmap_set(&store->touched, regions.start, regions.end, 1);
    runmap_set(&store->unused, regions.start, regions.end, 0);
}

void in_flight_narrow_locked(struct store *store)
{
    runmap_subtract(&store->ledger.in_flight, &store->unused);
    runmap_clear(&store->unused);
}

/* Recovery does not wait for other copies, so a bit on their data could cost the last good one. */
static bool are_all_copies_written_locked(const struct store *store)
{
    MEMBER_FOREACH (member, &store->roll.seating) {
        if (!store->roll.members[member].node)
            return false;
    }
    return store->roll.seating.phase == PHASE_NONE;
}

/* How many bytes recovery would check there. It stops counting once that is over a region's. */
static uint64_t weigh_locked(const struct store *store, struct extents extents)
{
    const uint64_t least = MIN(store->geometry.extent_size, EXTENT_WEIGHT_MIN);
    uint64_t weight = 0;

    STRETCH_FOREACH (stretch, &store->ledger.map, extents.start, extents.end) {
        if (stretch.value > 0)
            weight += (stretch.end - stretch.start) * MAX(stretch.value * BLOCK_BYTES, least);
        if (weight > REGION_SIZE)
            break;
    }
    return weight;
}

/*
 * A save costs the same however many bits it sets, so the range is doubled for as long as that
 * gives recovery no more data to check. For scattered writers it may grow to one region's worth of
 * data. It does not grow past the end of the file, where a bit makes recovery zero the tail.
 */
static struct extents widen_locked(const struct store *store, struct extents regions)
{
    const uint64_t tail = store_extent_at(store, store->size);
    const uint64_t allowed =
        store->bit_saves >= SCATTERED_SAVES && are_all_copies_written_locked(store)
            ? REGION_SIZE
            : MIN(weigh_locked(store, regions), REGION_SIZE);

    for (uint64_t width = 2 * (uint64_t)region_extents(store); width < EXTENT_LIMIT; width *= 2) {
        const struct extents wider = align(regions, width);

        if (weigh_locked(store, wider) > allowed || (regions.end <= tail && wider.end > tail))
            break;
        regions = wider;
    }
    return regions;
}

static void add_bits_locked(struct store *store, struct extents extents)
{
    struct runmap *in_flight = &store->ledger.in_flight;
    const struct extents wide = widen_locked(store, align(extents, region_extents(store)));

    STRETCH_FOREACH (stretch, in_flight, wide.start, wide.end) {
        if (!stretch.value)
            runmap_set(&store->unused, stretch.start, stretch.end, 1);
    }
    runmap_set(in_flight, wide.start, wide.end, 1);
    store->bit_saves++;
    members_want_save(store->members);
}

int in_flight_set(struct store *store, uint32_t start, uint32_t end)
{
    {
        LOCK(&store->mutex);
        if (store->roll.superseded)
            return -EIO;
        if (!store_is_writable(store) || !store->quorum)
            return -EROFS;
        if (!store_is_ours_locked(store))
            return -EIO;
        if (runmap_count_within(&store->ledger.in_flight, start, end) < end - start)
            add_bits_locked(store, (struct extents){start, end});
        in_flight_touch_locked(store, start, end);
    }
    return members_save_for_change(store->members);
}
