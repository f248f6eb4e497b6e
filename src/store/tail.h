/*
 * What lies past the end of the file. That is zeros, so that the file can grow without a write,
 * unless the state is *ragged*: after a truncation, a failed append or a crash.
 */
#ifndef EVENFS_STORE_TAIL_H
#define EVENFS_STORE_TAIL_H

#include "store/internal.h"

/* Zeroes the tail durably, if it is ragged and that can be done. The caller has LOCK_STORE(). */
int tail_trim(struct store *store);

/* These take their own locks. */

/* As tail_trim(), but a failure is left for a later call. */
void tail_tidy(struct store *store);
/*
 * Before a write from `offset` to `end`: fails if the file would grow over a tail that stays
 * ragged.
 */
int tail_prepare_growth(struct store *store, uint64_t offset, uint64_t end);

#endif
