/*
 * Deleting a copy that no layout wants. It can go once a seated holder has all that it has, durably
 * and just verified. A seated holder that lacks something is repaired from it first.
 */
#include "store/allocation.h"
#include "store/ballot.h"
#include "store/io.h"
#include "store/naming.h"
#include "store/repair.h"
#include "store/tally.h"

static bool stays(const struct paper *paper)
{
    return holder_is_seated(paper->holder) && holder_is(paper->holder, ROLES_WRITTEN) &&
           !paper->gone;
}

/*
 * For a block with no winner: whether the copy can go. Its entry or its bytes may yet prove right,
 * so it must stay unless a seated copy has the same.
 */
static bool adds_nothing(const struct ballot *ballot, const struct paper *own, unsigned index)
{
    const bool never_written = ballot_has_seen(own, index) &&
                               own->marks[index] == MARK_UNREADABLE &&
                               own->checksums[index] == ballot->store->geometry.zeros_mark;

    if (ballot->verdicts[index] == VERDICT_LOST || own->error == -ENOENT || never_written)
        return true;
    /* A copy that was never read is not known to be bad, however long its errors have lasted. */
    PAPER_FOREACH (paper, ballot) {
        if (ballot->verdicts[index] == VERDICT_FAILING && ballot_has_seen(own, index) &&
            stays(paper) && tally_has_vote(paper, index) &&
            paper->marks[index] == own->marks[index])
            return true;
        if (stays(paper) && ballot_has_seen(own, index) && ballot_has_seen(paper, index) &&
            (tally_has_vote(paper, index) || !tally_has_vote(own, index)) &&
            paper->marks[index] == own->marks[index] &&
            paper->checksums[index] == own->checksums[index])
            return true;
    }
    return false;
}

static bool is_safe_elsewhere(const struct ballot *ballot, const struct paper *own, unsigned index)
{
    if (ballot->winners[index] == MARK_NONE)
        return adds_nothing(ballot, own, index);
    PAPER_FOREACH (paper, ballot) {
        if (stays(paper) && !paper->spared && paper->standing[index] == 0 && !ballot->torn[index] &&
            ballot_agrees(ballot, paper, index))
            return true;
    }
    return own->error == -ENOENT;
}

static uint64_t count_by_ballot(struct store *store, const struct copies *copies, unsigned own)
{
    struct ballot ballot;
    uint64_t count = 0;

    ballot_open(&ballot, store, copies);
    SPAN_FOREACH (span, &store->geometry) {
        ballot_count(&ballot, span);
        for (unsigned i = 0; i < ballot.span.count; i++)
            count += !is_safe_elsewhere(&ballot, &ballot.papers[own], i);
    }
    ballot_close(&ballot);
    return count;
}

/* Whether the copies that vote on the span have the same entries. */
static bool entries_agree(struct store *store, const struct copies *copies, struct span span)
{
    uint64_t marks[2][SPAN_BLOCKS_MAX];
    unsigned count = 0;

    HOLDER_FOREACH (holder, copies) {
        if (holder_is(holder, ROLES_ABSENT) || !(holder_is_seated(holder) || holder->witness))
            continue;
        if (io_read_marks(store, holder->member, copies->extent, span, marks[count > 0]) < 0 ||
            (count++ > 0 && memcmp(marks[0], marks[1], span.count * sizeof **marks) != 0))
            return false;
    }
    return true;
}

/*
 * Whether dropping the copy could change the result of a ballot. A job compares the copies that it
 * moves, but one that is surplus only because r was lowered has never been compared with the rest.
 */
static bool may_decide_a_vote(struct store *store, const struct copies *copies,
                              const struct holder *holder)
{
    SPAN_FOREACH (span, &store->geometry) {
        if (holder && holder->witness && !entries_agree(store, copies, span))
            return true;
    }
    return false;
}

/* How many blocks would be given up with the member's surplus copy, or with its stray. */
static uint64_t count_last_blocks(struct store *store, struct copies *copies, unsigned member,
                                  bool stray)
{
    const struct holder *listed = stray ? NULL : copies_find(copies, member);
    const unsigned own = listed ? (unsigned)(listed - copies->holders) : copies->count;
    struct repair_result result;

    if (!may_decide_a_vote(store, copies, listed) && io_verify_a_current_copy(store, copies))
        return 0;
    if (!listed)
        copies->holders[copies->count++] = (struct holder){.member = (uint8_t)member,
                                                           .role = ROLE_SURPLUS,
                                                           .surplus = true,
                                                           .unlisted = true,
                                                           .stray = stray};
    repair_extent(store, copies, REPAIR_FROM_DISK, &result);
    const uint64_t count = count_by_ballot(store, copies, own);
    copies->count -= !listed;
    return count;
}

int store_retire_copy(struct store *store, unsigned member, uint32_t extent, unsigned flags,
                      uint64_t *last_blocks)
{
    const bool stray = flags & RETIRE_STRAY;
    struct copies copies;
    SHARE_GATE(&store->gate);
    LOCK_EXTENT(&store->extent_locks, extent, true);

    copies_locate(store, extent, &copies);
    const struct holder *holder = copies_find(&copies, member);
    if (copies.blocks > 0 && holder && !holder->surplus && !stray)
        return 0;
    if (copies.blocks > 0 && flags & RETIRE_UNREAD)
        return -EAGAIN;
    const uint64_t count = copies.blocks > 0 ? count_last_blocks(store, &copies, member, stray) : 0;
    if (count > 0 && !(flags & RETIRE_ANYHOW)) {
        *last_blocks += count;
        return -EAGAIN;
    }
    if (members_save(store->members) < 0)
        return -ECANCELED;
    return io_remove(store, member, extent, stray ? REQUEST_STRAY : 0);
}

static bool may_have_surplus(struct store *store, unsigned member)
{
    LOCK(&store->mutex);

    return copies_may_be_surplus_locked(store, member);
}

uint64_t store_count_last_blocks(struct store *store, unsigned member)
{
    struct copies copies;
    uint64_t count = 0;

    if (!may_have_surplus(store, member))
        return 0;
    for (uint32_t extent = store_next_extent(store, 0); extent < EXTENT_LIMIT;
         extent = store_next_extent(store, extent + UINT64_C(1))) {
        SHARE_GATE(&store->gate);
        LOCK_EXTENT(&store->extent_locks, extent, true);

        copies_locate(store, extent, &copies);
        const struct holder *holder = copies_find(&copies, member);
        if (copies.blocks > 0 && holder && holder->surplus)
            count += count_last_blocks(store, &copies, member, false);
    }
    return count;
}

void store_note_tidy(struct store *store, unsigned member, uint64_t upheavals)
{
    struct account *account = &store->ledger.accounts[member];
    LOCK(&store->mutex);

    if (store->upheavals != upheavals)
        return;
    account->untidy = false;
    account->naming_count = 0;
    naming_update_locked(store, member);
    allocation_drop_needless_marks_locked(store, member);
    store->unsaved = true;
}
