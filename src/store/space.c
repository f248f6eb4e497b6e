#include "store/space.h"

bool space_measure(struct store *store, unsigned member, struct node_facts *facts)
{
    struct node *node = NULL;

    {
        LOCK(&store->mutex);
        if (store->state.members[member].path && !store->state.members[member].absent)
            node = node_hold(store->members[member].node);
    }
    bool measured = node && node->ops->describe(node->directory, facts) == 0;
    node_release(node);
    if (!measured)
        *facts = (struct node_facts){0};
    return measured;
}

uint64_t space_usable(const struct store *store, const struct node_facts *facts)
{
    const uint64_t copy_bytes = store->geometry.extent_size + space_overhead(store);

    return facts->free_files > facts->free_bytes / copy_bytes ? facts->free_bytes
                                                              : facts->free_files * copy_bytes;
}

uint64_t store_free_bytes(struct store *store)
{
    const double extent_size = store->geometry.extent_size;
    struct node_facts facts[MEMBER_LIMIT];
    seat_set present = 0;
    struct layout layout;
    double least = (double)store_size_limit(store);
    struct store_stat stat;

    {
        LOCK(&store->mutex);
        layout = store->state.layout;
    }
    SEAT_FOREACH (seat, layout.seats)
        present |= space_measure(store, seat, &facts[seat]) ? seat_bit(seat) : 0;
    if (present == 0)
        return 0;

    store_stat(store, &stat);
    least -= (double)stat.written_bytes;
    /* Each node takes r / K of what is written, so the fullest filesystem sets the limit. */
    double cost = (extent_size + (double)space_overhead(store)) / extent_size * layout.replicas /
                  seat_count(layout.seats);
    SEAT_FOREACH (seat, present) {
        unsigned sharing = 0;

        SEAT_FOREACH (other, present)
            sharing += facts[other].filesystem == facts[seat].filesystem;
        least = MIN(least, (double)space_usable(store, &facts[seat]) / (cost * sharing));
    }
    return (uint64_t)least / BLOCK_BYTES * BLOCK_BYTES;
}
