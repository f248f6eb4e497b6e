/* What a store tells about itself. */
#include "store/fullness.h"
#include "store/members.h"
#include "store/reach.h"
#include "store/rejoin.h"
#include "store/space.h"
#include "store/standing.h"

static unsigned count_ailing_locked(struct store *store)
{
    unsigned ailing = 0;

    SEAT_FOREACH (seat, store->state.layout.seats)
        ailing += store->state.members[seat].absent || standing_count_stale(store, seat) > 0;
    return ailing;
}

static void note_unreachable(struct store *store, const struct copies *copies, void *blocks)
{
    reach_find_unreachable_locked(store, copies, blocks);
}

/* The blocks that cannot be read, in two sets that do not overlap. Returns how many nodes ail. */
static unsigned find_unreadable(struct store *store, struct runmap *lost,
                                struct runmap *unreachable)
{
    unsigned ailing = 0;

    {
        LOCK(&store->mutex);
        ailing = count_ailing_locked(store);
    }
    if (ailing >= store->state.layout.replicas)
        copies_visit_all(store, note_unreachable, unreachable);

    LOCK(&store->mutex);
    RUN_FOREACH (run, &store->state.unreadable)
        runmap_set(verdict_is_final(run->value) ? lost : unreachable, run->start, run->end, 1);
    runmap_subtract(unreachable, lost);
    return ailing;
}

static uint64_t count_damaged_locked(const struct state *state)
{
    uint64_t blocks = state->unlisted_damage;

    MEMBER_FOREACH (member, state)
        blocks += runmap_key_count(&state->members[member].damaged);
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

static uint32_t flags_locked(const struct store *store)
{
    uint32_t flags = store_is_writable(store) ? 0 : EVENFS_STORE_READ_ONLY;

    if (store->minority)
        flags |= EVENFS_STORE_MINORITY;
    if (!members_have_quorum_locked(store))
        flags |= EVENFS_STORE_NO_QUORUM;
    if (store->state.torn.count > 0)
        flags |= EVENFS_STORE_UNCLEAN;
    return flags;
}

void store_report_status(struct store *store, struct evenfs_status *status)
{
    const struct state *state = &store->state;
    RUNMAP(lost);
    RUNMAP(unreachable);

    members_check_all(store);
    rejoin_probe_all(store);
    const unsigned ailing = find_unreadable(store, &lost, &unreachable);
    status->free_bytes = store_free_bytes(store);

    LOCK(&store->mutex);
    uuid_copy(status->store_id, state->store_id);
    text_format(status->name, sizeof status->name, "%s", state->name);
    status->size = store->size;
    status->written_bytes = store->blocks * BLOCK_BYTES;
    status->lost_bytes = count_bytes_locked(store, &lost);
    status->unreachable_bytes = count_bytes_locked(store, &unreachable);
    status->damaged_blocks = count_damaged_locked(state);
    status->seats = state->layout.seats;
    status->founders = state->layout.founders;
    status->replicas = state->layout.replicas;
    status->extent_size = state->extent_size;
    status->flags = flags_locked(store);
    if (fullness_check_locked(store, status->free_bytes))
        status->flags |= EVENFS_STORE_FULL;
    status->job = state_open_job(state);
    status->last = state->last_job;
    status->scrub = state->last_scrub;
    status->node_count = 0;
    MEMBER_FOREACH (member, state)
        status->node_count++;
    status->health = EVENFS_HEALTH_OK;
    if (ailing > 0 || status->damaged_blocks > 0)
        status->health = EVENFS_HEALTH_DEGRADED;
    if (status->lost_bytes > 0 || status->unreachable_bytes > 0)
        status->health = EVENFS_HEALTH_LOST;
}

static uint32_t node_state_locked(const struct store *store, unsigned member, bool stale)
{
    const struct state *state = &store->state;
    bool staging = state->phase == PHASE_STAGING;

    if (state->members[member].absent && members_is_needed_locked(store, member))
        return store->members[member].failure == -ENOENT ? EVENFS_NODE_MISSING : EVENFS_NODE_FAILED;
    if (!state_is_seated(state, member))
        return staging ? EVENFS_NODE_JOINING : EVENFS_NODE_LEAVING;
    if (staging && (state->job.seats & seat_bit(member)))
        return EVENFS_NODE_LEAVING;
    return stale ? EVENFS_NODE_STALE : EVENFS_NODE_OK;
}

static void measure_staged_locked(const struct store *store, unsigned member,
                                  struct evenfs_node *node)
{
    node->extents = node->bytes = 0;
    KEY_FOREACH (extent, &store->state.members[member].staged, 0, EXTENT_LIMIT) {
        node->extents++;
        node->bytes += runmap_get(&store->state.map, extent) * BLOCK_BYTES;
    }
}

int store_report_node(struct store *store, struct evenfs_node *node)
{
    struct node_facts facts;
    LOCK_SHARED(&store->gate);
    unsigned member = state_member_at(&store->state, node->index);

    if (member == MEMBER_LIMIT)
        return -ENOENT;
    (void)space_measure(store, member, &facts);

    LOCK(&store->mutex);
    const struct member_record *record = &store->state.members[member];
    node->seat = state_seat_of(&store->state, member);
    node->stale_bytes = standing_count_stale(store, member) * BLOCK_BYTES;
    node->state = node_state_locked(store, member, node->stale_bytes > 0);
    uuid_copy(node->node_id, record->id);
    node->extents = store->members[member].extents;
    node->bytes = store->members[member].blocks * BLOCK_BYTES;
    if (node->state == EVENFS_NODE_JOINING)
        measure_staged_locked(store, member, node);
    node->free_bytes = space_usable(store, &facts);
    node->read_errors = record->read_errors;
    node->write_errors = record->write_errors;
    node->checksum_errors = record->checksum_errors;
    text_format(node->cause, sizeof node->cause, "%s",
                record->absent ? store->members[member].cause : "");
    if (node->state == EVENFS_NODE_STALE)
        text_format(node->cause, sizeof node->cause, "%s",
                    record->damaged.count ? "it has bad blocks" : "it has missed writes");
    text_format(node->path, sizeof node->path, "%s", record->path);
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
        list_runs(&store->state.map, 1, EXTENT_LIMIT, ranges);
    } else {
        runmap_unite(&blocks, &lost);
        list_runs(&blocks, BLOCK_BYTES, store->size, ranges);
    }
    return 0;
}

void store_report_events(struct store *store, struct evenfs_events *events)
{
    journal_report(&store->journal, events);
}
