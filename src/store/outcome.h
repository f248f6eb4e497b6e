/*
 * Recording the outcome of a write: who has the new blocks, and who has missed them. The caller
 * holds the extent's exclusive lock.
 */
#ifndef EVENFS_STORE_OUTCOME_H
#define EVENFS_STORE_OUTCOME_H

#include "store/copies.h"

struct outcome {
    struct blocks blocks;
    bool synced;          /* each copy that took it was synced too */
    struct runmap unseen; /* blocks that could not be read, but were not seen to be wrong */
    struct attempt {
        bool eligible; /* a seated holder that has missed none of the blocks */
        bool begun;    /* its copy may have changed */
        int result;
    } attempts[MEMBER_LIMIT + 1]; /* for each holder that is written */
};

/*
 * Whether the write stands: it reached a seated holder that would have a vote after a crash. Unless
 * the write was synced, that holder must be an eligible one.
 */
bool outcome_stands(const struct outcome *outcome, const struct copies *copies);

/* Records it, and returns whether it still stands. If not, the blocks that it began on are torn. */
bool outcome_book_locked(struct store *store, struct copies *copies, const struct outcome *outcome);

#endif
