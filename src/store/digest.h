/*
 * Vouching for a copy that was out of sight around a crash.
 *
 * Nobody knows which blocks under an in-flight bit such a copy has missed, so all are doubted. But
 * recovery saves a digest of what the entries of each span should be. A copy whose entries match
 * has missed nothing there, which can be shown even when every other copy is gone.
 */
#ifndef EVENFS_STORE_DIGEST_H
#define EVENFS_STORE_DIGEST_H

#include "store/copies.h"

/* Doubts the member's copy of the blocks, which lie in one extent, and drops its digests there. */
void digest_doubt_locked(struct store *store, unsigned member, struct blocks blocks);

/*
 * Records that the `settled` blocks of a span were recovered as `marks` without the member. `span`
 * must be a whole one.
 */
void digest_issue_locked(struct store *store, unsigned member, struct blocks span,
                         const uint64_t *marks, const bool *settled);

/*
 * Makes the member's doubted blocks of the extent either unchecked or missed. That comes before
 * any write to the copy. After an error the doubt stays. `lent` is the node of a member that is
 * absent, or NULL. The caller holds the gate and the extent's exclusive lock.
 */
int digest_check(struct store *store, unsigned member, uint32_t extent, struct node *lent);

#endif
