/* What a store tells about itself. */
#include "store/copies.h"
#include "store/members.h"
#include "store/rejoin.h"
#include "store/space.h"

/* A node that has only turned read-only can still be read. Of others nothing is promised. */
static bool is_reachable(const struct store *store, const struct copies *copies)
{
    for (unsigned i = 0; i < copies->count; i++) {
        const struct holder *holder = &copies->holders[i];
        int failure = store->members[holder->member].failure;
        bool readable = failure == -EROFS || failure == -EACCES || failure == -EPERM;

        if (holder->role == ROLE_CURRENT || (holder->role == ROLE_FOLLOWING && holder->staged) ||
            (holder->role == ROLE_RESERVE && readable))
            return true;
    }
    return false;
}

static void note_unreachable(struct store *store, const struct copies *copies, void *blocks)
{
    if (!is_reachable(store, copies))
        runmap_set(blocks, store_block_of(store, copies->extent, 0),
                   store_block_of(store, copies->extent + UINT64_C(1), 0), 1);
}

static unsigned count_ailing_locked(const struct store *store)
{
    unsigned ailing = 0;

    SEAT_FOREACH (seat, store->state.layout.seats)
        ailing += store->state.members[seat].absent || store->state.members[seat].missed.count > 0;
    return ailing;
}

static void find_unreachable(struct store *store, struct runmap *blocks)
{
    {
        LOCK(&store->mutex);
        if (count_ailing_locked(store) < store->state.layout.replicas)
            return;
    }
    copies_visit_all(store, note_unreachable, blocks);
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
    struct runmap unreachable = {0};

    members_check_all(store);
    rejoin_probe_all(store);
    find_unreachable(store, &unreachable);
    status->free_bytes = store_free_bytes(store);

    LOCK(&store->mutex);
    runmap_subtract(&unreachable, &state->lost);
    uuid_copy(status->store_id, state->store_id);
    text_format(status->name, sizeof status->name, "%s", state->name);
    status->size = store->size;
    status->written_bytes = store->blocks * BLOCK_BYTES;
    status->lost_bytes = count_bytes_locked(store, &state->lost);
    status->unreachable_bytes = count_bytes_locked(store, &unreachable);
    status->damaged_blocks = state->damaged_blocks;
    status->seats = state->layout.seats;
    status->founders = state->layout.founders;
    status->replicas = state->layout.replicas;
    status->extent_size = state->extent_size;
    status->flags = flags_locked(store);
    status->job = state_open_job(state);
    status->last = state->last_job;
    status->scrub = state->last_scrub;
    status->node_count = 0;
    MEMBER_FOREACH (member, state)
        status->node_count++;
    status->health = EVENFS_HEALTH_OK;
    if (count_ailing_locked(store) > 0 || state->damaged_blocks > 0)
        status->health = EVENFS_HEALTH_DEGRADED;
    if (status->lost_bytes > 0 || status->unreachable_bytes > 0)
        status->health = EVENFS_HEALTH_LOST;
    runmap_clear(&unreachable);
}

static uint32_t node_state_locked(const struct store *store, unsigned member)
{
    const struct state *state = &store->state;
    bool staging = state->phase == PHASE_STAGING;

    if (state->members[member].absent && members_is_needed_locked(store, member))
        return store->members[member].failure == -ENOENT ? EVENFS_NODE_MISSING : EVENFS_NODE_FAILED;
    if (!state_is_seated(state, member))
        return staging ? EVENFS_NODE_JOINING : EVENFS_NODE_LEAVING;
    if (staging && (state->job.seats & seat_bit(member)))
        return EVENFS_NODE_LEAVING;
    return state->members[member].missed.count > 0 ? EVENFS_NODE_STALE : EVENFS_NODE_OK;
}

/* The extents of a set that the member holds or is joining, and their bytes. */
static uint64_t measure_locked(struct store *store, unsigned member, const struct runmap *set,
                               uint64_t *bytes)
{
    struct copies copies;
    uint64_t extents = 0;

    *bytes = 0;
    KEY_FOREACH (extent, set, 0, EXTENT_LIMIT) {
        copies_locate_locked(store, (uint32_t)extent, &copies);
        if (copies_find(&copies, member)) {
            extents++;
            *bytes += copies.blocks * BLOCK_BYTES;
        }
    }
    return extents;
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
    node->state = node_state_locked(store, member);
    uuid_copy(node->node_id, record->id);
    node->extents = store->members[member].extents;
    node->bytes = store->members[member].blocks * BLOCK_BYTES;
    if (node->state == EVENFS_NODE_JOINING)
        node->extents = measure_locked(store, member, &record->staged, &node->bytes);
    (void)measure_locked(store, member, &record->missed, &node->stale_bytes);
    node->free_bytes = facts.free_bytes;
    node->read_errors = record->read_errors;
    node->write_errors = record->write_errors;
    node->checksum_errors = record->checksum_errors;
    text_format(node->cause, sizeof node->cause, "%s",
                record->absent ? store->members[member].cause : "");
    if (node->state == EVENFS_NODE_STALE)
        text_format(node->cause, sizeof node->cause, "it has missed writes");
    text_format(node->path, sizeof node->path, "%s", record->path);
    return 0;
}

/* Lists the runs from `ranges->from` on, in units of `scale`, as far as `limit`. */
static void list_runs(const struct runmap *map, uint64_t scale, uint64_t limit,
                      struct evenfs_ranges *ranges)
{
    struct run run = {.end = ranges->from / scale};

    ranges->count = 0;
    while (ranges->count < EVENFS_RANGES_MAX && runmap_next_run(map, run.end, &run)) {
        struct evenfs_range range = {MAX(run.start * scale, ranges->from),
                                     MIN(run.end * scale, limit), run.value};
        if (range.start < range.end)
            ranges->ranges[ranges->count++] = range;
    }
}

int store_report_ranges(struct store *store, struct evenfs_ranges *ranges)
{
    struct runmap blocks = {0};

    if (ranges->kind != EVENFS_RANGES_EXTENTS && ranges->kind != EVENFS_RANGES_LOST)
        return -EINVAL;
    if (ranges->kind == EVENFS_RANGES_LOST)
        find_unreachable(store, &blocks);

    LOCK(&store->mutex);
    if (ranges->kind == EVENFS_RANGES_EXTENTS) {
        list_runs(&store->state.map, 1, EXTENT_LIMIT, ranges);
    } else {
        runmap_unite(&blocks, &store->state.lost);
        list_runs(&blocks, BLOCK_BYTES, store->size, ranges);
    }
    runmap_clear(&blocks);
    return 0;
}

void store_report_events(struct store *store, struct evenfs_events *events)
{
    journal_report(&store->journal, events);
}
