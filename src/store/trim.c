#include "store/trim.h"

#include "store/allocation.h"
#include "store/in_flight.h"
#include "store/io.h"
#include "store/repair.h"
#include "store/replicate.h"

/* Deletes the copies of one batch of `extents`, from `start` on. Returns where the next starts. */
static uint64_t delete_copies(struct store *store, const struct runmap *extents, uint64_t start)
{
    const uint64_t end = start + REMOVE_EXTENTS_MAX;
    struct runmap held[MEMBER_LIMIT] = {{0}};
    struct request *requests[MEMBER_LIMIT];
    struct copies copies;

    KEY_FOREACH (extent, extents, start, end) {
        copies_locate(store, (uint32_t)extent, &copies);
        HOLDER_FOREACH (holder, &copies) {
            if (!holder_is(holder, ROLES_ABSENT))
                runmap_add(&held[holder->member], extent);
        }
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        requests[member] =
            held[member].count ? io_start_removal(store, member, &held[member], 0) : NULL;
        runmap_clear(&held[member]);
    }
    for (unsigned member = 0; member < MEMBER_LIMIT; member++) {
        if (requests[member])
            (void)io_end_removal(store, member, requests[member]);
    }
    return runmap_next(extents, end);
}

int trim_free(struct store *store, uint32_t start, uint32_t end)
{
    RUNMAP(freed);

    {
        LOCK(&store->mutex);
        allocation_forget_locked(store, start, end, &freed);
        if (freed.count > 0)
            members_want_save(store->members);
    }
    const int code = members_save(store->members);
    for (uint64_t next = runmap_next(&freed, 0); code == 0 && next < EXTENT_LIMIT;)
        next = delete_copies(store, &freed, next);

    LOCK(&store->mutex);
    RUN_FOREACH (run, &freed)
        in_flight_touch_locked(store, (uint32_t)run->start, (uint32_t)run->end);
    store->upheavals += code < 0;
    MEMBER_FOREACH (member, &store->roll.seating)
        store->ledger.accounts[member].untidy |= code < 0;
    return code;
}

/* The map's count of blocks is an estimate that never falls below 1, so the copies are read. */
int trim_free_if_empty(struct store *store, struct copies *copies)
{
    struct repair_result result;

    if (copies->blocks != 1)
        return 0;
    repair_extent(store, copies, 0, &result);
    if (result.written_blocks > 0 || copies->torn || !copies_has_all_seated(copies) ||
        (result.failure < 0 && !error_is_full(result.failure)))
        return 0;
    int code = in_flight_set(store, copies->extent, copies->extent + 1);
    if (code == 0)
        code = trim_free(store, copies->extent, copies->extent + 1);
    copies_locate(store, copies->extent, copies);
    return code;
}

int trim_zero(struct store *store, struct copies *copies, uint64_t offset, uint64_t end)
{
    for (size_t length = 0; offset < end; offset += length) {
        length = store_piece_length(store, offset, end - offset);
        int code = replicate_bytes(store, copies, offset, length, NULL);
        if (code < 0)
            return code;
    }
    return trim_free_if_empty(store, copies);
}
