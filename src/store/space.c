#include "store/space.h"

uint64_t space_usable(const struct store *store, const struct node_facts *facts)
{
    const uint64_t copy_bytes =
        store->geometry.extent_size + trailer_size_on_disk(&store->geometry);

    return facts->free_files > facts->free_bytes / copy_bytes ? facts->free_bytes
                                                              : facts->free_files * copy_bytes;
}

uint64_t space_count_free(struct store *store)
{
    const double extent_size = store->geometry.extent_size;
    struct node_facts facts[MEMBER_LIMIT];
    seat_set present = 0;
    struct layout layout;
    double least = (double)store_size_limit(store);

    {
        LOCK(&store->mutex);
        layout = store->roll.seating.layout;
        least -= (double)(store->blocks * BLOCK_BYTES);
    }
    SEAT_FOREACH (seat, layout.seats) {
        struct member_report report;

        if (members_report(store->members, seat, &report) && report.present) {
            present |= seat_bit(seat);
            facts[seat] = report.facts;
        }
    }
    if (present == 0)
        return 0;

    /* Each node takes r / K of what is written, so the fullest filesystem sets the limit. */
    double cost = (extent_size + (double)trailer_size_on_disk(&store->geometry)) / extent_size *
                  layout.replicas / seat_count(layout.seats);
    SEAT_FOREACH (seat, present) {
        unsigned sharing = 0;

        SEAT_FOREACH (other, present)
            sharing += facts[other].filesystem == facts[seat].filesystem;
        least = MIN(least, (double)space_usable(store, &facts[seat]) / (cost * sharing));
    }
    return (uint64_t)least / BLOCK_BYTES * BLOCK_BYTES;
}

uint64_t store_free_bytes(struct store *store)
{
    members_check_all(store->members, true);
    return space_count_free(store);
}

void space_note_refusal(struct store *store, int code)
{
    const uint64_t free_bytes = store_free_bytes(store);
    LOCK(&store->mutex);

    (void)space_is_full_locked(store, free_bytes);
    if (!store->refused_for_space)
        log_write(store->log, LOG_ERR,
                  "the store is full, so writes fail: %s; make room on the fullest disk, punch "
                  "holes in the file, or use 'evenfsctl add'",
                  error_describe(code));
    store->refused_for_space = true;
    store->room_at_refusal = free_bytes;
    store->blocks_at_refusal = store->blocks;
}

/* A quota does not show in the free space, but its end shows in the writes that succeed. */
bool space_is_full_locked(struct store *store, uint64_t free_bytes)
{
    const struct geometry *geometry = &store->geometry;

    if (free_bytes > store->room_at_refusal + geometry->extent_size ||
        store->blocks > store->blocks_at_refusal + geometry->extent_blocks)
        store->refused_for_space = false;
    return store->refused_for_space || (free_bytes < geometry->extent_size && store->quorum);
}
