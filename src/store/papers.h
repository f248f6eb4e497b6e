/*
 * The data of a ballot: one *paper* for each copy, which says what that copy has, and what was
 * decided from them. A ballot belongs to one thread, and owns its papers.
 */
#ifndef EVENFS_STORE_PAPERS_H
#define EVENFS_STORE_PAPERS_H

#include "store/copies.h"

/* What one copy has, of the span that was last counted. */
struct paper {
    const struct holder *holder;
    struct node *lent;       /* its member has failed, and was attached to be read */
    struct request *request; /* not answered yet */
    bool heard;              /* else it is out of reach, or slow */
    bool opened;             /* there is a file, and it could be opened */
    bool reload;             /* the next look must come from the disk */
    int error;               /* what stands in the way of reading all of it; -ENOENT for no file */
    int passing_error;       /* one that went away at a second try */
    bool gone;               /* its member has failed or vanished, so its errors prove nothing */
    bool spared;             /* its data was not read, and its checksums are its marks */
    unsigned suspicion;      /* a standing that all its blocks have, beyond what the books say */
    uint8_t standing[SPAN_BLOCKS_MAX];
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t checksums[SPAN_BLOCKS_MAX]; /* of the data that is really there */
};

struct ballot {
    struct store *store;
    const struct copies *copies;
    struct paper *papers; /* one for each holder */
    bool thrifty;         /* the data of current copies is read only where it is needed */
    bool hasty;           /* slow holders are waited for only if the others cannot decide */
    bool uncached;        /* nothing is left in the holders' caches */
    bool second_look;     /* errors that are met again count towards giving a block up */

    /* The last count. */
    struct span span;
    struct blocks blocks;
    unsigned past_end; /* the first block that lies wholly past the end of the file */
    bool stranded;
    uint8_t torn[SPAN_BLOCKS_MAX];
    uint64_t recent[SPAN_BLOCKS_MAX];  /* the marks of unsynced writes, or MARK_NONE */
    uint64_t winners[SPAN_BLOCKS_MAX]; /* MARK_NONE where there is none */
    uint8_t verdicts[SPAN_BLOCKS_MAX]; /* why there is none, unless `hindrance` is the cause */
    int hindrance;                     /* an error of this host's that kept a block undecided */
    unsigned unverified;               /* torn blocks that were taken as they are */
    bool undated;                      /* some winner has only undated copies to speak for it */
    struct buffer *data;               /* of the last fetch, block for block */
};

#define PAPER_FOREACH(each, ballot)                                                                \
    for (struct paper *each = (ballot)->papers;                                                    \
         (each) < (ballot)->papers + (ballot)->copies->count; (each)++)

/* Whether writes go to the copy, and its member has answered this ballot and is still present. */
static inline bool ballot_may_write(const struct paper *paper)
{
    return holder_is(paper->holder, ROLES_WRITTEN) && paper->heard && !paper->gone;
}

/* Whether a copy has the block that won, with the right mark; `index` is within the span. */
static inline bool ballot_agrees(const struct ballot *ballot, const struct paper *paper,
                                 unsigned index)
{
    const uint64_t winner = ballot->winners[index];

    return winner != MARK_NONE && paper->marks[index] == winner &&
           paper->checksums[index] ==
               (winner == MARK_HOLE ? ballot->store->geometry.zeros_mark : winner);
}

/* Whether it is known what the copy has at that block. A missing file counts as known. */
static inline bool ballot_has_seen(const struct paper *paper, unsigned index)
{
    if (!paper->heard || paper->standing[index] & STANDING_DOUBTED)
        return false;
    return paper->error == 0 || paper->error == -ENOENT ||
           (paper->marks[index] != MARK_UNREADABLE && paper->checksums[index] != MARK_UNREADABLE);
}

#endif
