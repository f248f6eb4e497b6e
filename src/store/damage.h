/*
 * Counting and logging the bad blocks that a ballot finds. Each is counted once until it is
 * repaired. A function whose name ends in _locked is called with `mutex`, and the other without.
 */
#ifndef EVENFS_STORE_DAMAGE_H
#define EVENFS_STORE_DAMAGE_H

#include "store/papers.h"

/* What was wrong with one copy, over all the spans that were looked at. Zero it first. */
struct damage {
    const char *cause; /* NULL if nothing */
    bool erring;       /* reading it keeps giving errors */
    uint64_t blocks;
    uint64_t new_blocks; /* of those, the ones that were not on the member's list yet */
    uint64_t repaired_blocks;
};

/* Whether a copy differs from the winner at a block, and the books knew of no reason for that. */
bool damage_is_news_locked(const struct ballot *ballot, const struct paper *paper, unsigned index);

/* Lists the bad blocks of the span that was last counted, and returns how many there are. */
uint64_t damage_find_locked(struct damage *damage, const struct ballot *ballot,
                            const struct paper *paper);

/* Counts and logs what was found in the copy, including read errors that went away on a retry. */
void damage_report(const struct damage *damage, const struct ballot *ballot,
                   const struct paper *paper);

#endif
