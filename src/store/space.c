#include "store/space.h"

#include "store/jobs.h"

static uint64_t copy_bytes(const struct geometry *geometry)
{
    return geometry->extent_size + trailer_size_on_disk(geometry);
}

uint64_t space_usable(const struct geometry *geometry, const struct node_facts *facts)
{
    return facts->free_files > facts->free_bytes / copy_bytes(geometry)
               ? facts->free_bytes
               : facts->free_files * copy_bytes(geometry);
}

void space_add_disk(const struct geometry *geometry, unsigned seat, const struct node_facts *facts,
                    uint64_t held_bytes, struct disks *disks)
{
    const double yield = (double)geometry->extent_size / (double)copy_bytes(geometry);

    disks->seats |= seat_bit(seat);
    disks->of[seat] =
        (struct seat_disk){facts->filesystem, yield * (double)space_usable(geometry, facts),
                           yield * (double)held_bytes};
}

static uint64_t count_held_bytes(struct store *store, unsigned member)
{
    const uint64_t trailer = trailer_size_on_disk(&store->geometry);
    LOCK(&store->mutex);
    uint64_t bytes =
        store->shares[member].blocks * BLOCK_BYTES + store->shares[member].extents * trailer;

    KEY_FOREACH (extent, &store->ledger.accounts[member].staged, 0, EXTENT_LIMIT)
        bytes += runmap_get(&store->ledger.map, extent) * BLOCK_BYTES + trailer;
    return bytes;
}

/* Unless `held` is asked for, this is quick. */
static void add_member(struct store *store, unsigned seat, unsigned member, bool held,
                       struct disks *disks)
{
    struct member_report report;

    if (members_report(store->members, member, &report) && report.present)
        space_add_disk(&store->geometry, seat, &report.facts,
                       held ? count_held_bytes(store, member) : 0, disks);
}

void store_measure_disks(struct store *store, const struct seating *seating,
                         const struct candidates *candidates, struct disks *disks)
{
    unsigned next = candidates ? candidates->member_count : 0;

    *disks = (struct disks){0};
    SEAT_FOREACH (seat, seating->other.seats) {
        if (candidates && seating_new_seats(seating) & seat_bit(seat))
            space_add_disk(&store->geometry, seat, &candidates->facts[next++],
                           candidates->inherits ? count_held_bytes(store, seat) : 0, disks);
        else
            add_member(store, seat, seating_other_member(seating, seat), true, disks);
    }
}

/* Measuring takes a while, so the last result is kept. */
static void find_shares(struct store *store, const struct layout *layout, bool staged,
                        struct by_seat *shares)
{
    struct measured_layout *measured = &store->measured[staged];

    {
        LOCK(&store->mutex);
        *shares = measured->shares;
        if (layout_equals(&measured->layout, layout))
            return;
    }
    shares_measure(layout, shares);

    LOCK(&store->mutex);
    *measured = (struct measured_layout){*layout, *shares};
}

void store_report_layout(struct store *store, struct evenfs_layout *report)
{
    AUTO_FREE struct policy *policy = memory_new(1, sizeof *policy);
    struct seating seating;
    struct by_seat shares;
    struct disks disks;

    members_get_policy(store->members, report->next, &seating, policy);
    if (report->next && seating.phase != PHASE_STAGING)
        members_get_policy(store->members, false, &seating, policy);
    const bool staged = report->next && seating.phase == PHASE_STAGING;
    if (!staged)
        seating = (struct seating){.layout = seating.layout, .other = seating.layout};
    const struct layout *layout = &seating.other;

    find_shares(store, layout, staged, &shares);
    store_measure_disks(store, &seating, NULL, &disks);
    report->shares = policy->by_size ? EVENFS_SHARES_SIZE : EVENFS_SHARES_EVEN;
    report->founders = layout->founders;
    report->replicas = layout->replicas;
    report->seats = layout->seats;
    report->room_bytes = (uint64_t)room_in_all(&disks, &shares);
    report->fitted_room_bytes = (uint64_t)room_if_fitted(layout, &disks);
    memset(report->seat, 0, sizeof report->seat);
    SEAT_FOREACH (seat, layout->seats) {
        struct evenfs_seat *own = &report->seat[seat];

        own->bias = layout->biases[seat];
        own->zone = layout->zones[seat];
        own->share = (uint32_t)(shares.of[seat] * EVENFS_SHARE_WHOLE + 0.5);
        own->named = (policy->given & seat_bit(seat)) != 0;
        text_format(own->zone_name, sizeof own->zone_name, "%s", policy->zones[seat]);
    }
    struct seating rezoned = seating;
    candidates_choose_zones(NULL, store->members, &rezoned, policy);
    report->rezones = !layout_equals(&rezoned.other, layout);
}

/* By what the nodes said when they were last checked. */
static uint64_t count_free(struct store *store)
{
    struct disks disks = {0};
    struct by_seat shares;
    struct layout layout;
    uint64_t unwritten = 0;

    {
        LOCK(&store->mutex);
        layout = store->roll.seating.layout;
        unwritten = store_size_limit(store) - store->blocks * BLOCK_BYTES;
    }
    SEAT_FOREACH (seat, layout.seats)
        add_member(store, seat, seat, false, &disks);
    find_shares(store, &layout, false, &shares);
    return (uint64_t)MIN(room_left(&disks, &shares), (double)unwritten) / BLOCK_BYTES * BLOCK_BYTES;
}

uint64_t store_free_bytes(struct store *store)
{
    members_check_all(store->members, true);
    return count_free(store);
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

/* A quota does not show in the free space, so enough successful writes also end a refusal. */
bool space_is_full_locked(struct store *store, uint64_t free_bytes)
{
    const struct geometry *geometry = &store->geometry;

    if (free_bytes > store->room_at_refusal + geometry->extent_size ||
        store->blocks > store->blocks_at_refusal + geometry->extent_blocks)
        store->refused_for_space = false;
    return store->refused_for_space || (free_bytes < geometry->extent_size && store->quorum);
}
