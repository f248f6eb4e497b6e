/*
 * Finding out what an extent holds when its copies cannot be taken on trust. A ballot reads every
 * copy in reach, and has tally.h decide each block. It changes no copy.
 *
 * The caller holds the gate and the extent's exclusive lock.
 */
#ifndef EVENFS_STORE_BALLOT_H
#define EVENFS_STORE_BALLOT_H

#include "store/papers.h"

/* `copies` must outlast the ballot. Closing it frees its data and returns any borrowed nodes. */
void ballot_open(struct ballot *ballot, struct store *store, const struct copies *copies);
void ballot_close(struct ballot *ballot);

/* Decides a span, and brings the store's list of unreadable blocks up to date with it. */
void ballot_count(struct ballot *ballot, struct span span);
/* Fills `data` with the blocks that `marks` name, verified. MARK_NONE leaves a block out. */
int ballot_fetch(struct ballot *ballot, const uint64_t *marks);
/* A present member whose own copy has all the blocks that `marks` name, or MEMBER_LIMIT. */
unsigned ballot_find_source(const struct ballot *ballot, const uint64_t *marks);

/*
 * Counts the span, and adds to `blocks` those that have no winner only because every copy with a
 * vote is out of reach or gives errors.
 */
void ballot_find_unseen(struct store *store, struct copies *copies, struct span span,
                        struct runmap *blocks);
/* For a caller that settles nothing: logs the torn blocks that were taken as they are, if any. */
void ballot_report_unverified(const struct ballot *ballot);

#endif
