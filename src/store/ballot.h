/*
 * Deciding, block by block, what an extent holds when its copies cannot be taken on trust.
 *
 * The up-to-date copies vote with their marks. A mark can win only if it says hole, or some copy
 * has data that matches it; any copy may supply that, even a stale one. Most votes win, and a tie
 * loses the block. In a torn extent both sides of a tie are right, and if no mark can win, one
 * copy's data is taken as it is.
 *
 * The caller holds the gate and the extent's lock.
 */
#ifndef EVENFS_STORE_BALLOT_H
#define EVENFS_STORE_BALLOT_H

#include "store/copies.h"

struct ballot_paper {
    const struct holder *holder;
    struct copy copy; /* its file is NULL if it could not be opened */
    bool votes;
    bool spared; /* its data was not read, and its checksums are its marks */
    int error;   /* the first that it gave; -ENOENT if the file is missing */
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t checksums[SPAN_BLOCKS_MAX]; /* of the data that is really there */
};

struct ballot {
    struct store *store;
    const struct copies *copies;
    struct ballot_paper *papers; /* one for each holder */
    bool has_voters;             /* or never will have, so that the blocks are lost for good */

    /* The last count. */
    struct span span;
    uint64_t winners[SPAN_BLOCKS_MAX]; /* MARK_LOST where there is none */
    bool tied[SPAN_BLOCKS_MAX];
    unsigned unverified; /* blocks of a torn extent that were taken as they are */
    uint8_t *data;       /* room for a span */
};

/* Call ballot_close() whether or not this fails. */
int ballot_open(struct ballot *ballot, struct store *store, const struct copies *copies);
void ballot_close(struct ballot *ballot);

/* Decides a span, and brings the store's list of lost blocks up to date with it. */
void ballot_count(struct ballot *ballot, struct span span);
/* Fills `data` with the blocks that `marks` name, verified. Lost ones are left out. */
int ballot_fetch(struct ballot *ballot, const uint64_t *marks);

/* Whether the mark could win: it says hole, or some copy has the data for it. */
bool ballot_is_backed(const struct ballot *ballot, unsigned index, uint64_t mark);
/* Whether a copy has the block that won, with the right mark; `index` is within the span. */
bool ballot_agrees(const struct ballot *ballot, const struct ballot_paper *paper, unsigned index);

#endif
