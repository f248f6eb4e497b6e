#include "store/retire.h"

#include "store/ballot.h"
#include "store/repair.h"
#include "store/tally.h"
#include "store/verify.h"

static bool stays(const struct paper *paper)
{
    return holder_is_seated(paper->holder) && holder_is(paper->holder, ROLES_WRITTEN) &&
           !paper->gone;
}

/* With no winner, an entry or bytes may yet prove right, unless a copy that stays has the same. */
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
    for (unsigned first = 0; first < store->geometry.extent_blocks; first += SPAN_BLOCKS_MAX) {
        ballot_count(&ballot, store_span_from(store, first));
        for (unsigned i = 0; i < ballot.span.count; i++)
            count += !is_safe_elsewhere(&ballot, &ballot.papers[own], i);
    }
    ballot_close(&ballot);
    return count;
}

uint64_t retire_count_last_blocks(struct store *store, struct copies *copies, unsigned member,
                                  const char *stray)
{
    struct repair_result result;

    if (verify_a_current_copy(store, copies))
        return 0;
    const unsigned own =
        stray ? copies->count : (unsigned)(copies_find(copies, member) - copies->holders);
    if (stray)
        copies->holders[copies->count++] = (struct holder){
            .member = (uint8_t)member, .role = ROLE_SURPLUS, .surplus = true, .stray = stray};
    repair_extent(store, copies, REPAIR_FROM_DISK, &result);
    const uint64_t count = count_by_ballot(store, copies, own);
    copies->count -= stray != NULL;
    return count;
}

static uint32_t next_extent(struct store *store, uint64_t from)
{
    LOCK(&store->mutex);

    return (uint32_t)MIN(runmap_next(&store->state.map, from), EXTENT_LIMIT);
}

uint64_t retire_count_for_member(struct store *store, unsigned member)
{
    struct copies copies;
    uint64_t count = 0;

    for (uint32_t extent = next_extent(store, 0); extent < EXTENT_LIMIT;
         extent = next_extent(store, extent + UINT64_C(1))) {
        LOCK_SHARED(&store->gate);
        LOCK_EXTENT(&store->extent_locks, extent, true);

        copies_locate(store, extent, &copies);
        const struct holder *holder = copies_find(&copies, member);
        if (copies.blocks > 0 && holder && holder->surplus)
            count += retire_count_last_blocks(store, &copies, member, NULL);
    }
    return count;
}
