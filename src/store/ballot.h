/*
 * Finding out what an extent holds when its copies cannot be taken on trust. A ballot reads every
 * copy in reach, and has tally.h decide each block. It changes no copy.
 *
 * The caller holds the gate and the extent's exclusive lock.
 */
#ifndef EVENFS_STORE_BALLOT_H
#define EVENFS_STORE_BALLOT_H

#include "store/copies.h"

/* What one copy has, of the span that was last counted. */
struct paper {
    const struct holder *holder;
    struct node *node;  /* NULL while it is out of reach */
    struct copy copy;   /* not open if there is no file, or it could not be opened */
    int error;          /* what stands in the way of reading all of it; -ENOENT for no file */
    int passing_error;  /* one that went away at a second try */
    bool gone;          /* its member has failed or vanished, so its errors prove nothing */
    bool spared;        /* its data was not read, and its checksums are its marks */
    unsigned suspicion; /* a standing that all its blocks have, beyond what the books say */
    uint8_t standing[SPAN_BLOCKS_MAX];
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t checksums[SPAN_BLOCKS_MAX]; /* of the data that is really there */
};

struct ballot {
    struct store *store;
    const struct copies *copies;
    struct paper *papers; /* one for each holder */
    bool thrifty;         /* the data of current copies is read only where it is needed */
    bool second_look;     /* errors that are met again count towards giving a block up */

    /* The last count. */
    struct span span;
    struct blocks blocks;
    unsigned past_end; /* the first block that lies wholly past the end of the file */
    bool stranded;
    uint8_t torn[SPAN_BLOCKS_MAX];
    uint64_t winners[SPAN_BLOCKS_MAX]; /* MARK_NONE where there is none */
    uint8_t verdicts[SPAN_BLOCKS_MAX]; /* why not; VERDICT_NONE if only `hindrance` is to blame */
    int hindrance;                     /* an error of this host's that kept a block undecided */
    unsigned unverified;               /* torn blocks that were taken as they are */
    uint8_t *data;                     /* room for a span */
};

#define PAPER_FOREACH(each, ballot)                                                                \
    for (struct paper *each = (ballot)->papers;                                                    \
         (each) < (ballot)->papers + (ballot)->copies->count; (each)++)

/* Opens the copies on the members that are present. */
void ballot_open(struct ballot *ballot, struct store *store, const struct copies *copies);
void ballot_close(struct ballot *ballot);

/* Decides a span, and brings the store's list of unreadable blocks up to date with it. */
void ballot_count(struct ballot *ballot, struct span span);
/* Fills `data` with the blocks that `marks` name, verified. MARK_NONE leaves a block out. */
int ballot_fetch(struct ballot *ballot, const uint64_t *marks);

/* Whether a copy has the block that won, with the right mark; `index` is within the span. */
bool ballot_agrees(const struct ballot *ballot, const struct paper *paper, unsigned index);
/* Whether the copy, or the lack of one, was seen for what it is at that block. */
bool ballot_has_seen(const struct paper *paper, unsigned index);

#endif
