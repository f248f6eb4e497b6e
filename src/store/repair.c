#include "store/repair.h"

#include "store/allocation.h"
#include "store/ballot.h"
#include "store/damage.h"
#include "store/io.h"
#include "store/repair_span.h"
#include "store/standing.h"

static bool is_flagged(struct store *store, const struct holder *holder, struct blocks blocks)
{
    LOCK(&store->mutex);

    return holder_is(holder, ROLES_WRITTEN) &&
           (blocks_meet(blocks, &store->ledger.accounts[holder->member].standing) ||
            blocks_meet(blocks, &store->ledger.torn));
}

static bool is_suspect(struct store *store, const struct copies *copies, struct blocks blocks)
{
    HOLDER_FOREACH (holder, copies) {
        if (is_flagged(store, holder, blocks))
            return true;
    }
    LOCK(&store->mutex);
    return blocks_meet(blocks, &store->ledger.unreadable) ||
           blocks_meet(blocks, &store->ledger.torn);
}

static void begin(struct repair *repair)
{
    struct store *store = repair->store;
    struct copies *copies = repair->copies;

    ballot_open(&repair->ballot, store, copies);
    repair->ballot.thrifty = repair->flags & REPAIR_SUSPECTS;
    repair->ballot.second_look = repair->flags & REPAIR_SECOND_LOOK;
    repair->ballot.uncached = repair->flags & REPAIR_FROM_DISK;
    /* After a failed sync the cache may show bytes that the disk never got. */
    PAPER_FOREACH (paper, &repair->ballot)
        paper->reload =
            repair->flags & REPAIR_FROM_DISK
                ? holder_is(paper->holder, ROLES_WRITTEN)
                : is_flagged(store, paper->holder, store_whole_extent(store, copies->extent));

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    if (!(repair->flags & REPAIR_LOOK_ONLY) && store_is_writable(store) && !store->quorum)
        repair_fail(repair, MEMBER_LIMIT, -EROFS);
    if (!store_is_writable(store) || repair->result->failure < 0)
        repair->flags |= REPAIR_LOOK_ONLY;
}

/* A file with a bad sector may refuse even the writes that would mend it. A new file will not. */
static void start_afresh(struct repair *repair, const struct holder *holder)
{
    struct store *store = repair->store;

    if (!holder_is(holder, ROLES_WRITTEN) || !io_verify_a_current_copy(store, repair->copies) ||
        !holder->lacking)
        return;
    {
        LOCK(&store->mutex);
        standing_fall_behind(store, holder->member,
                             store_whole_extent(store, repair->copies->extent), STANDING_UNCHECKED);
    }
    if (members_save(store->members) == 0)
        (void)io_remove(store, holder->member, repair->copies->extent, 0);
}

static void close_books(struct repair *repair)
{
    struct store *store = repair->store;
    struct copies *copies = repair->copies;
    const struct blocks whole = store_whole_extent(store, copies->extent);
    LOCK(&store->mutex);

    copies_refresh_locked(store, copies);
    if (repair->spans == howmany(store->geometry.extent_blocks, SPAN_BLOCKS_MAX) &&
        (repair->result->failure == 0 || error_is_full(repair->result->failure)) &&
        standing_count_unreachable(store, whole) == 0)
        allocation_set_locked(store, copies, MAX(repair->result->written_blocks, 1));
    if (!copies->torn && runmap_get(&store->stranded, copies->extent)) {
        runmap_remove(&store->stranded, copies->extent);
        runmap_add(&store->fresh.waiting, copies->extent);
    }
    for (unsigned i = 0; i < copies->count; i++)
        store->events += repair->targets[i].flagged && copies->holders[i].lacking;
    if (repair->unverified > 0)
        log_write(store->log, LOG_WARNING,
                  "%u block%s of extent %" PRIu32 " had a write in flight and no copy that "
                  "verifies; took one copy and checksummed it anew",
                  repair->unverified, text_plural(repair->unverified), copies->extent);
}

static void end(struct repair *repair)
{
    struct store *store = repair->store;

    PAPER_FOREACH (paper, &repair->ballot) {
        const struct repair_target *target = repair_target_of(repair, paper);

        damage_report(&target->damage, &repair->ballot, paper);
        repair->result->damaged_blocks += target->damage.blocks;
        repair->result->repaired_blocks += target->damage.repaired_blocks;
        repair_fail(repair, paper->holder->member, target->failure);
    }
    ballot_close(&repair->ballot);
    for (unsigned i = 0; i < repair->copies->count; i++) {
        if (repair->targets[i].damage.erring && repair->targets[i].failure == -EIO)
            start_afresh(repair, &repair->copies->holders[i]);
    }
    close_books(repair);
    /* Without this save, another crash could settle the blocks otherwise, after they were read. */
    if (repair->doubted && !(repair->flags & REPAIR_SAVE_LATER))
        repair_fail(repair, MEMBER_LIMIT, members_save_for_change(store->members));
}

void repair_extent(struct store *store, struct copies *copies, unsigned flags,
                   struct repair_result *result)
{
    AUTO_FREE struct repair_target *targets = memory_new(copies->count, sizeof *targets);
    struct repair repair = {
        .store = store, .copies = copies, .flags = flags, .result = result, .targets = targets};

    *result = (struct repair_result){0};
    begin(&repair);
    SPAN_FOREACH (span, &store->geometry) {
        if (!(flags & REPAIR_SUSPECTS) ||
            is_suspect(store, copies, store_blocks_of(store, copies->extent, span)))
            repair_span(&repair, span);
    }
    end(&repair);
}

static bool shows_new_damage(const struct ballot *ballot)
{
    LOCK(&ballot->store->mutex);

    PAPER_FOREACH (paper, ballot) {
        for (unsigned i = 0; i < ballot->span.count && ballot_may_write(paper); i++) {
            if (!error_is_hosts(paper->error) && damage_is_news_locked(ballot, paper, i))
                return true;
        }
    }
    return false;
}

/* A repair would wait for a holder that is slow, so it is left to a later read. */
static bool has_heard_all(const struct ballot *ballot)
{
    PAPER_FOREACH (paper, ballot) {
        if (holder_is(paper->holder, ROLES_WRITTEN) && !paper->heard && !paper->gone)
            return false;
    }
    return true;
}

int repair_read(struct store *store, struct copies *copies, struct span span, uint8_t *data)
{
    struct repair_result result;
    struct ballot ballot;
    int code = 0;

    if (copies->torn)
        store->read_torn = true;
    ballot_open(&ballot, store, copies);
    ballot.hasty = true;
    ballot_count(&ballot, span);
    for (unsigned i = 0; i < span.count; i++) {
        if (ballot.winners[i] == MARK_NONE)
            code = ballot.hindrance ? ballot.hindrance : -EIO;
    }
    if (code == 0)
        code = ballot_fetch(&ballot, ballot.winners);
    if (code == 0)
        memcpy(data, ballot.data->bytes, span.count * BLOCK_BYTES);
    ballot_report_unverified(&ballot);
    const bool damaged = shows_new_damage(&ballot) && has_heard_all(&ballot);
    PAPER_FOREACH (paper, &ballot)
        damage_report(&(struct damage){.erring = damaged && paper->error < 0}, &ballot, paper);
    ballot_close(&ballot);
    if (damaged)
        repair_extent(store, copies, 0, &result);

    LOCK(&store->mutex);
    copies_refresh_locked(store, copies);
    return code;
}
