#include "store/in_flight.h"

#define REGION_SIZE (UINT32_C(64) << 20)
/* A writer that runs from one region into the next gets this many more with the same save, if they
 * are empty. Elsewhere a bit would have recovery take rot for a torn write. */
#define REGIONS_AHEAD 3

static uint32_t region_extents(const struct store *store)
{
    return REGION_SIZE / store->geometry.extent_size;
}

void in_flight_touch_locked(struct store *store, uint32_t start, uint32_t end)
{
    const uint32_t region = region_extents(store);

    runmap_set(&store->touched, start - start % region, roundup(end, region), 1);
}

int in_flight_set(struct store *store, uint32_t start, uint32_t end)
{
    struct runmap *in_flight = &store->ledger.in_flight;
    const uint32_t region = region_extents(store);

    {
        LOCK(&store->mutex);
        if (store->roll.superseded)
            return -EIO;
        if (!store_is_writable(store) || !store->quorum)
            return -EROFS;
        if (!store_is_ours_locked(store))
            return -EIO;
        in_flight_touch_locked(store, start, end);
        if (runmap_count_within(in_flight, start, end) < end - start) {
            const bool sequential =
                start % region == 0 && runmap_get(in_flight, start - UINT64_C(1));
            uint32_t stop = roundup(end, region);

            for (unsigned i = 0; i < REGIONS_AHEAD && sequential &&
                                 !runmap_overlaps(&store->ledger.map, stop, stop + region);
                 i++)
                stop += region;
            runmap_set(in_flight, start - start % region, MIN(stop, EXTENT_LIMIT), 1);
            members_want_save(store->members);
        }
    }
    return members_save_for_change(store->members);
}
