/* What a store tells about itself. */
#include "scheme/zones.h"
#include "store/reach.h"
#include "store/space.h"

static seat_set find_ailing_locked(struct store *store)
{
    seat_set ailing = 0;

    SEAT_FOREACH (seat, store->roll.seating.layout.seats) {
        if (store->roll.members[seat].absent || copies_count_stale_locked(store, seat) > 0)
            ailing |= seat_bit(seat);
    }
    return ailing;
}

static void note_unreachable(struct store *store, const struct copies *copies, void *blocks)
{
    reach_find_unreachable_locked(store, copies, blocks);
}

/*
 * Finds the blocks that cannot be read, in two sets that do not overlap. Returns the seats that are
 * absent or stale.
 */
static seat_set find_unreadable(struct store *store, struct runmap *lost,
                                struct runmap *unreachable)
{
    seat_set ailing = 0;
    bool spared = false;

    {
        LOCK(&store->mutex);
        ailing = find_ailing_locked(store);
        spared = zones_can_spare(&store->roll.seating.layout, ailing);
    }
    if (!spared)
        copies_visit_all(store, &store->roll, note_unreachable, unreachable);

    LOCK(&store->mutex);
    RUN_FOREACH (run, &store->ledger.unreadable)
        runmap_set(verdict_is_final(run->value) ? lost : unreachable, run->start, run->end, 1);
    runmap_subtract(unreachable, lost);
    return ailing;
}

static uint64_t count_damaged_locked(const struct store *store)
{
    const struct ledger *ledger = &store->ledger;
    uint64_t blocks = ledger->unlisted_damage;

    MEMBER_FOREACH (member, &store->roll.seating)
        blocks += runmap_key_count(&ledger->accounts[member].damaged);
    return blocks;
}

/* The bytes of the file in a set of blocks. */
static uint64_t count_bytes_locked(const struct store *store, const struct runmap *blocks)
{
    uint64_t bytes = 0;

    RUN_FOREACH (run, blocks)
        bytes +=
            MIN(run->end * BLOCK_BYTES, store->size) - MIN(run->start * BLOCK_BYTES, store->size);
    return bytes;
}

static uint32_t flags_locked(struct store *store)
{
    uint32_t flags = store_is_writable(store) ? 0 : EVENFS_STORE_READ_ONLY;

    if (store->roll.minority)
        flags |= EVENFS_STORE_MINORITY;
    if (store->roll.leased)
        flags |= EVENFS_STORE_REMOTE;
    if (!store_is_ours_locked(store))
        flags |= store->roll.superseded ? EVENFS_STORE_SUPERSEDED : EVENFS_STORE_LAPSED;
    if (!store->quorum)
        flags |= EVENFS_STORE_NO_QUORUM;
    if (store->ledger.torn.count > 0)
        flags |= EVENFS_STORE_UNCLEAN;
    return flags;
}

void store_report_status(struct store *store, struct evenfs_status *status)
{
    const struct ledger *ledger = &store->ledger;
    RUNMAP(lost);
    RUNMAP(unreachable);

    status->free_bytes = store_free_bytes(store);
    const seat_set ailing = find_unreadable(store, &lost, &unreachable);

    LOCK(&store->mutex);
    uuid_copy(status->store_id, store->id);
    text_format(status->name, sizeof status->name, "%s", ledger->name);
    status->size = store->size;
    status->written_bytes = store->blocks * BLOCK_BYTES;
    status->lost_bytes = count_bytes_locked(store, &lost);
    status->unreachable_bytes = count_bytes_locked(store, &unreachable);
    status->damaged_blocks = count_damaged_locked(store);
    status->seats = store->roll.seating.layout.seats;
    status->founders = store->roll.seating.layout.founders;
    status->replicas = store->roll.seating.layout.replicas;
    status->extent_size = store->geometry.extent_size;
    status->flags = flags_locked(store);
    if (space_is_full_locked(store, status->free_bytes))
        status->flags |= EVENFS_STORE_FULL;
    status->job =
        ledger->jobs.open.kind != EVENFS_JOB_NONE ? ledger->jobs.open : ledger->jobs.open_scrub;
    /* A scrub's reason says what it could not check, and would be taken for that of a pause. */
    if (status->job.kind == EVENFS_JOB_SCRUB)
        status->job.reason[0] = '\0';
    if (store->roll.seating.phase > PHASE_STAGING)
        status->job.state = EVENFS_JOB_FINISHING;
    status->last = ledger->jobs.last;
    status->scrub = ledger->jobs.last_scrub;
    status->node_count = 0;
    MEMBER_FOREACH (member, &store->roll.seating)
        status->node_count++;
    status->health = EVENFS_HEALTH_OK;
    if (ailing || status->damaged_blocks > 0)
        status->health = EVENFS_HEALTH_DEGRADED;
    if (status->lost_bytes > 0 || status->unreachable_bytes > 0)
        status->health = EVENFS_HEALTH_LOST;
}

static uint32_t node_state_locked(const struct store *store, unsigned member, bool stale)
{
    const struct seating *seating = &store->roll.seating;
    const struct presence *presence = &store->roll.members[member];
    const bool staging = seating->phase == PHASE_STAGING;

    if (presence->absent && seating_is_needed(seating, member))
        return presence->failure == -ENOENT ? EVENFS_NODE_MISSING : EVENFS_NODE_FAILED;
    if (!seating_is_seated(seating, member))
        return staging ? EVENFS_NODE_JOINING : EVENFS_NODE_LEAVING;
    if (staging && (member == seating->replaced || !(seating->other.seats & seat_bit(member))))
        return EVENFS_NODE_LEAVING;
    return stale ? EVENFS_NODE_STALE : EVENFS_NODE_OK;
}

static void measure_staged_locked(const struct store *store, unsigned member,
                                  struct evenfs_node *node)
{
    node->extents = node->bytes = 0;
    KEY_FOREACH (extent, &store->ledger.accounts[member].staged, 0, EXTENT_LIMIT) {
        node->extents++;
        node->bytes += runmap_get(&store->ledger.map, extent) * BLOCK_BYTES;
    }
}

static unsigned find_member_at(struct store *store, unsigned index)
{
    LOCK(&store->mutex);

    return seating_member_at(&store->roll.seating, index);
}

int store_report_node(struct store *store, struct evenfs_node *node)
{
    const unsigned member = find_member_at(store, node->index);
    struct member_report report;

    if (member == MEMBER_LIMIT || !members_report(store->members, member, &report))
        return -ENOENT;

    LOCK(&store->mutex);
    const struct account *account = &store->ledger.accounts[member];
    node->seat = seating_seat_of(&store->roll.seating, member);
    node->stale_bytes = copies_count_stale_locked(store, member) * BLOCK_BYTES;
    node->state = node_state_locked(store, member, node->stale_bytes > 0);
    uuid_copy(node->node_id, report.id);
    node->extents = store->shares[member].extents;
    node->bytes = store->shares[member].blocks * BLOCK_BYTES;
    if (node->state == EVENFS_NODE_JOINING)
        measure_staged_locked(store, member, node);
    node->free_bytes = space_usable(&store->geometry, &report.facts);
    node->read_errors = account->read_errors;
    node->write_errors = account->write_errors;
    node->checksum_errors = account->checksum_errors;
    text_format(node->cause, sizeof node->cause, "%s", report.cause);
    if (node->state == EVENFS_NODE_STALE)
        text_format(node->cause, sizeof node->cause, "%s",
                    account->damaged.count ? "it has bad blocks" : "it has missed writes");
    text_format(node->path, sizeof node->path, "%s", report.path);
    return 0;
}

int store_report_disk(struct store *store, struct evenfs_disk *disk)
{
    const unsigned member = find_member_at(store, disk->index);
    struct member_report report;

    if (member == MEMBER_LIMIT || !members_report(store->members, member, &report))
        return -ENOENT;
    disk->used_bytes = report.facts.used_bytes;
    disk->free_bytes = report.facts.free_bytes;
    return 0;
}

int store_report_device(struct store *store, struct evenfs_device *device)
{
    const unsigned member = find_member_at(store, device->index);
    struct member_report report;

    if (member == MEMBER_LIMIT || !members_report(store->members, member, &report))
        return -ENOENT;
    text_format(device->name, sizeof device->name, "%s", report.facts.source);
    return 0;
}

/* Lists the runs from `ranges->from` on, in units of `scale`, as far as `limit`. */
static void list_runs(const struct runmap *map, uint64_t scale, uint64_t limit,
                      struct evenfs_ranges *ranges)
{
    ranges->count = 0;
    for (const struct run *run = runmap_find(map, ranges->from / scale);
         run && ranges->count < EVENFS_RANGES_MAX; run = runmap_find(map, run->end)) {
        struct evenfs_range range = {MAX(run->start * scale, ranges->from),
                                     MIN(run->end * scale, limit), run->value};
        if (range.start < range.end)
            ranges->ranges[ranges->count++] = range;
    }
}

int store_report_ranges(struct store *store, struct evenfs_ranges *ranges)
{
    RUNMAP(lost);
    RUNMAP(blocks);

    if (ranges->kind != EVENFS_RANGES_EXTENTS && ranges->kind != EVENFS_RANGES_LOST)
        return -EINVAL;
    if (ranges->kind == EVENFS_RANGES_LOST)
        (void)find_unreadable(store, &lost, &blocks);

    LOCK(&store->mutex);
    if (ranges->kind == EVENFS_RANGES_EXTENTS) {
        list_runs(&store->ledger.map, 1, EXTENT_LIMIT, ranges);
    } else {
        runmap_unite(&blocks, &lost);
        list_runs(&blocks, BLOCK_BYTES, store->size, ranges);
    }
    return 0;
}

void store_report_events(struct store *store, struct evenfs_events *events)
{
    log_report(store->log, events);
}

const char *store_file_name(const struct store *store)
{
    return store->ledger.name;
}

bool store_is_ours(struct store *store)
{
    LOCK(&store->mutex);

    return store_is_ours_locked(store);
}

bool store_take_lapse(struct store *store)
{
    LOCK(&store->mutex);

    if (store_is_ours_locked(store) || !store->was_ours)
        return false;
    store->was_ours = false;
    return true;
}

bool store_take_correction(struct store *store)
{
    return atomic_exchange(&store->corrected, false);
}

bool store_has_met_unverified(struct store *store)
{
    return store->met_unverified;
}

bool store_is_leased(struct store *store)
{
    LOCK(&store->mutex);

    return store->roll.leased;
}

void store_stat(struct store *store, struct store_stat *stat)
{
    LOCK(&store->mutex);

    stat->attributes = store->ledger.attributes;
    stat->size = store->size;
    stat->written_bytes = store->blocks * BLOCK_BYTES;
}
