/* Holding the layout that the store reports to the copies, shares and zones that were asked for. */
#include "world.h"

#include <string.h>

struct layout world_layout(const struct world *world)
{
    struct evenfs_layout report;

    world_report_layout(world, &report);
    struct layout layout = {
        .founders = report.founders, .replicas = report.replicas, .seats = report.seats};
    SEAT_FOREACH (seat, layout.seats) {
        layout.biases[seat] = report.seat[seat].bias;
        layout.zones[seat] = (uint8_t)report.seat[seat].zone;
    }
    if (!layout_is_valid(&layout))
        trial_fail(world->trial, "the layout that is reported is impossible");
    return layout;
}

struct settings world_next_settings(const struct world *world)
{
    const struct order *order = &world->order;
    struct settings next = world->settings;
    char zone = order->zone;

    if (order->replicas)
        next.replicas = order->replicas;
    if (order->shares != EVENFS_SHARES_KEEP)
        next.by_size = order->shares == EVENFS_SHARES_SIZE;
    /* A replacement takes over the zone with the seat. */
    BAY_FOREACH (bay, order->leavers) {
        zone = next.zones[bay];
        next.zones[bay] = 0;
    }
    BAY_FOREACH (bay, order->joiners | order->zoned)
        next.zones[bay] = zone;
    return next;
}

/* Names alone make zones, and even shares have no biases. */
static void check_seat(const struct world *world, const struct evenfs_layout *report, unsigned seat)
{
    const struct evenfs_seat *own = &report->seat[seat];
    seat_set zone = 0;

    SEAT_FOREACH (other, own->zone_name[0] ? report->seats : 0) {
        if (strcmp(report->seat[other].zone_name, own->zone_name) == 0)
            zone |= seat_bit(other);
    }
    if (own->zone != (seat_count(zone) > 1 ? seat_first(zone) : 0))
        trial_fail(world->trial, "seat %u of zone '%s' is placed with seat %u", seat,
                   own->zone_name, own->zone);
    if (own->bias && report->shares != EVENFS_SHARES_SIZE)
        trial_fail(world->trial, "seat %u has a bias, though the shares are even", seat);
}

bool world_has_settings(const struct world *world, const struct settings *settings)
{
    struct evenfs_layout report;
    struct evenfs_node node;

    world_report_layout(world, &report);
    for (unsigned i = 0; i < seat_count(report.seats); i++) {
        const unsigned bay = world_node(world, i, &node);

        check_seat(world, &report, node.seat);
        /* Where there are several hosts, each is a zone unasked. */
        if (!world->machine->remote && report.seat[node.seat].zone_name[0] != settings->zones[bay])
            return false;
    }
    return report.replicas == settings->replicas &&
           (report.shares == EVENFS_SHARES_SIZE) == settings->by_size;
}
