/* What those who run jobs may see of a store, and the repairs that they ask for. */
#include "store/io.h"
#include "store/membership.h"
#include "store/repair.h"
#include "store/sync.h"
#include "store/trim.h"

void store_look(struct store *store, struct store_view *view)
{
    LOCK(&store->mutex);

    *view = (struct store_view){
        .events = store->events,
        .upheavals = store->upheavals,
        .ticks = store->ticks,
        .blocks = store->blocks,
        .writable = store_is_writable(store),
        .remote = store->roll.leased,
        .quorum = store->quorum,
        .rechecks = store->recheck.count > 0,
        .seating = store->roll.seating,
    };
    MEMBER_FOREACH (member, &store->roll.seating) {
        view->present[member] = !store->roll.members[member].absent;
        view->untidy[member] = store->ledger.accounts[member].untidy;
    }
}

struct roll *store_copy_roll(struct store *store)
{
    struct roll *roll = memory_new(1, sizeof *roll);
    LOCK(&store->mutex);

    *roll = store->roll;
    return roll;
}

struct member_name store_name_member(struct store *store, unsigned member)
{
    struct member_name name;
    LOCK(&store->mutex);

    memcpy(name.text, store->roll.members[member].name, sizeof name.text);
    return name;
}

uint64_t store_count_requests(const struct store *store)
{
    return atomic_load_explicit(&store->requests, memory_order_relaxed);
}

struct log *store_log(const struct store *store)
{
    return store->log;
}

const struct geometry *store_geometry(const struct store *store)
{
    return &store->geometry;
}

const struct node_host *store_node_host(const struct store *store)
{
    return &store->host;
}

struct members *store_members(const struct store *store)
{
    return store->members;
}

void store_get_jobs(struct store *store, struct job_records *jobs)
{
    LOCK(&store->mutex);

    *jobs = store->ledger.jobs;
}

void store_put_jobs(struct store *store, const struct job_records *jobs)
{
    LOCK(&store->mutex);

    store->ledger.jobs = *jobs;
    store->unsaved = true;
}

int store_settle(struct store *store, int *failure)
{
    {
        LOCK(&store->mutex);
        if (store->unsaved)
            members_want_save(store->members);
    }
    const int code = sync_flush(store);

    LOCK(&store->mutex);
    *failure = store->sync_failure;
    store->sync_failure = 0;
    return code;
}

int store_probe(struct store *store, struct error *error)
{
    const int code = members_probe(store->members, error);

    membership_admit(store);
    return code;
}

void store_repair(struct store *store, uint32_t extent, unsigned flags,
                  struct repair_result *result)
{
    struct copies copies;
    SHARE_GATE(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    *result = (struct repair_result){0};
    copies_locate(store, extent, &copies);
    if (copies.blocks == 0)
        return;
    repair_extent(store, &copies, flags, result);
    if (result->written_blocks == 0 && !(flags & (REPAIR_LOOK_ONLY | REPAIR_SUSPECTS)))
        (void)trim_free_if_empty(store, &copies);
}

uint32_t store_next_extent(struct store *store, uint64_t from)
{
    LOCK(&store->mutex);

    return (uint32_t)MIN(runmap_next(&store->ledger.map, from), EXTENT_LIMIT);
}

uint64_t store_count_blocks(struct store *store, uint32_t extent)
{
    LOCK(&store->mutex);

    return runmap_get(&store->ledger.map, extent);
}

static uint32_t next_suspect_locked(const struct store *store, uint64_t from)
{
    uint32_t next = (uint32_t)MIN(runmap_next(&store->recheck, from), EXTENT_LIMIT);

    SEAT_FOREACH (seat, store->roll.seating.layout.seats) {
        if (!store->roll.members[seat].absent)
            next =
                MIN(next, store_next_listed(store, &store->ledger.accounts[seat].standing, from));
    }
    return next;
}

uint32_t store_take_suspect(struct store *store, uint64_t from, unsigned *flags)
{
    struct copies copies;
    LOCK(&store->mutex);
    uint32_t extent = next_suspect_locked(store, from);

    for (; extent < EXTENT_LIMIT; extent = next_suspect_locked(store, extent + UINT64_C(1))) {
        if (runmap_set(&store->recheck, extent, extent + UINT64_C(1), 0)) {
            *flags |= REPAIR_SECOND_LOOK;
            break;
        }
        copies_locate_locked(store, extent, &copies);
        if (copies_count(&copies, ROLE(STALE)) > 0)
            break;
    }
    return extent;
}

uint64_t store_count_stale(struct store *store, seat_set *seats)
{
    uint64_t total = 0;
    LOCK(&store->mutex);

    SEAT_FOREACH (seat, store->roll.seating.layout.seats) {
        const uint64_t blocks =
            store->roll.members[seat].absent ? 0 : copies_count_stale_locked(store, seat);

        *seats |= blocks > 0 ? seat_bit(seat) : 0;
        total += blocks;
    }
    return total;
}

void store_end_scrub(struct store *store, bool dry_run)
{
    int code = 0;
    SHARE_GATE(&store->gate);

    {
        LOCK(&store->mutex);
        store->ledger.unlisted_damage = 0;
    }
    if (!dry_run)
        members_want_manifests(store->members);
    for (unsigned slot = 0; slot < 2 && code == 0; slot++) {
        members_want_save(store->members);
        code = members_save(store->members);
    }
}
