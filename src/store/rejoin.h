/* Letting a node in, at a mount or when it comes back to a mounted store. */
#ifndef EVENFS_STORE_REJOIN_H
#define EVENFS_STORE_REJOIN_H

#include "store/internal.h"
#include "store/lineage.h"

/*
 * Readies an attached member for writing, if the store is writable, and lowers the trust in it if
 * that shows cause. A failure drops it. The caller has locked the store.
 */
int rejoin_prepare(struct store *store, unsigned member, const struct records *records,
                   enum trust *trust);

/*
 * Marks all that an absent member holds as unchecked, or with TRUST_NONE as missed. The marks must
 * be saved on the others before it is admitted, or a crash could leave it looking up to date.
 */
void rejoin_distrust(struct store *store, unsigned member, enum trust trust);

/* Looks for the absent members at their paths, and lets in those it finds. Takes its own locks. */
void rejoin_probe_all(struct store *store);
/*
 * The same, however recently they were looked for. Fails if a missing one is back and cannot be let
 * in.
 */
int rejoin_probe_now(struct store *store, struct error *error);

#endif
