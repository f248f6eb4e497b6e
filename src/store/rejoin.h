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
 * Marks an absent member as having missed all it holds. With TRUST_UNKNOWN it keeps the copies
 * that nothing could replace. The marks must be saved on the others before it is admitted, or a
 * crash could leave it looking up to date.
 */
void rejoin_distrust(struct store *store, unsigned member, enum trust trust);

/* Looks for the absent members at their paths, and lets in those it finds. Takes its own locks. */
void rejoin_probe_all(struct store *store);

/* Lets go of absent nodes, so that their disks can be unmounted, unless they hold a last copy. */
void rejoin_release_absent(struct store *store);

#endif
