/*
 * The rules by which a ballot's papers decide each block. Nothing here reads or changes anything.
 *
 * A copy votes with its trailer entry, unless it may have missed a write to that block. An entry
 * can win if it says hole, or if any copy at all has bytes that match it. The most votes win.
 * Staged, surplus and unchecked copies vote only if the others yield nothing, but a copy that is
 * surplus to a lower number of copies keeps its vote until it goes. An undated copy cannot outvote
 * an entry that is known to be up to date, even one whose bytes are gone: that is a tie.
 *
 * In a torn block either side of a tie is right. If nothing verifies there, one copy's bytes are
 * taken as they are, but not while a holder that may have a good copy is away.
 */
#ifndef EVENFS_STORE_TALLY_H
#define EVENFS_STORE_TALLY_H

#include "store/papers.h"

/*
 * Fills in the winners, and replaces the verdicts on record with new ones. Returns whether every
 * block has a winner that verifies.
 */
bool tally_decide(struct ballot *ballot);

/* Whether the mark could win: it says hole, or some copy has the data for it. */
bool tally_is_backed(const struct ballot *ballot, unsigned index, uint64_t mark);

/* Whether the copy has a vote on the block. */
static inline bool tally_has_vote(const struct paper *paper, unsigned index)
{
    return !(paper->standing[index] & STANDING_OUTDATED);
}

#endif
