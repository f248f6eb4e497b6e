/*
 * What a ballot reads from the store's books, and what it writes back, for ballot.c. Each call is
 * about the span being counted, and takes `mutex` itself.
 */
#ifndef EVENFS_STORE_BALLOT_BOOKS_H
#define EVENFS_STORE_BALLOT_BOOKS_H

#include "store/papers.h"

/* Fills in `recent`, and records a failed sync for each copy that has lost an unsynced write. */
void ballot_books_find_lost_writes(struct ballot *ballot);
/* Copies each holder's standing, the torn blocks and the verdicts on record into the ballot. */
void ballot_books_read(struct ballot *ballot);
/* Records the new verdicts, and logs those that are worse than before. It does not save. */
void ballot_books_record_verdicts(struct ballot *ballot);

#endif
