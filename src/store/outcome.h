/* Booking what a write has come to: who has the new blocks, and who has missed them. */
#ifndef EVENFS_STORE_OUTCOME_H
#define EVENFS_STORE_OUTCOME_H

#include "store/copies.h"

struct outcome {
    struct blocks blocks;
    bool synced;          /* wherever it succeeded */
    struct runmap unseen; /* blocks that could not be read, but were not seen to be wrong */
    struct attempt {
        bool eligible; /* a seated holder that has missed none of the blocks */
        bool begun;    /* its copy may have changed */
        int result;
    } attempts[MEMBER_LIMIT + 1]; /* for each holder that is written */
};

/*
 * Whether the write reached a holder whose word would count after a crash. Unless it was synced,
 * that has to be an eligible one.
 */
bool outcome_stands(const struct outcome *outcome, const struct copies *copies);

/* Returns whether it still stands. If not, the blocks are torn wherever it was begun. */
bool outcome_book_locked(struct store *store, struct copies *copies, const struct outcome *outcome);

#endif
