/* Finding an extent's holders. Every call that ends in _locked is made with the store's `mutex`. */
#ifndef EVENFS_STORE_COPIES_H
#define EVENFS_STORE_COPIES_H

#include "store/holders.h"
#include "store/internal.h"

void copies_locate(struct store *store, uint32_t extent, struct copies *copies);
void copies_locate_locked(struct store *store, uint32_t extent, struct copies *copies);
/* Brings a snapshot up to date. The layout must not have changed since it was taken. */
void copies_refresh_locked(struct store *store, struct copies *copies);

/* Whether the member may have copies that no layout in force gives it. */
bool copies_may_be_surplus_locked(const struct store *store, unsigned member);
/* How many blocks the member lacks, of all the extents that it holds. */
uint64_t copies_count_stale_locked(struct store *store, unsigned member);

typedef void copies_fn(struct store *store, const struct copies *copies, void *context);

/*
 * Calls `each` for every allocated extent. It takes `mutex` for those calls, and releases it
 * between batches. The holders are those of `roll`: the store's own, or the one that a proposed job
 * would give.
 */
void copies_visit_all(struct store *store, const struct roll *roll, copies_fn *each, void *context);

#endif
