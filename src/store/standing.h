/*
 * The books that say, block by block, whose copy counts: each member's standing, the blocks that
 * may be torn, and those that cannot be read. Every call is made with the store's `mutex`.
 */
#ifndef EVENFS_STORE_STANDING_H
#define EVENFS_STORE_STANDING_H

#include "store/holders.h"
#include "store/internal.h"

/*
 * Sets `bits` in a member's standing, and returns whether that changed it. It neither asks for a
 * save nor starts a catch-up.
 */
bool standing_lower(struct store *store, unsigned member, struct blocks blocks, unsigned bits);
/*
 * The same, for a member that writes go to. It wants a save, so nothing is acknowledged before
 * that, and it starts a catch-up.
 */
void standing_fall_behind(struct store *store, unsigned member, struct blocks blocks,
                          unsigned bits);
/* The member has the blocks, verified and durable. */
void standing_restore(struct store *store, unsigned member, struct blocks blocks);
/* The same, once its next sync has succeeded. */
void standing_restore_at_sync(struct store *store, unsigned member, struct blocks blocks);
/* The member has synced the file that has these blocks, so those that were delivered count. */
void standing_restore_delivered(struct store *store, unsigned member, struct blocks blocks);

/* Whether the member has no vote on some of the blocks. */
bool standing_is_outdated(const struct store *store, unsigned member, struct blocks blocks);
/* Sets to `value`, in `map`, those of the blocks on which the member has a vote. */
void standing_set_votes(const struct store *store, unsigned member, struct blocks blocks,
                        struct runmap *map, uint64_t value);

/* Books that a write may have reached any part of the blocks, on any copy. */
void standing_tear(struct store *store, struct blocks blocks);
/*
 * After that: has recovery wait for every seated holder where one that was present is known to be
 * damaged, or has no vote although its bytes may match another's checksum.
 */
void standing_await_holders(struct store *store, const struct copies *copies, struct blocks blocks);

/* Sets the blocks' verdict, or with VERDICT_NONE says that they can be read. */
void standing_set_verdict(struct store *store, struct blocks blocks, unsigned verdict);
/* How many of the blocks are unreachable, as opposed to readable or lost. */
uint64_t standing_count_unreachable(const struct store *store, struct blocks blocks);
/* Has the blocks with a verdict from `first` to `last` looked at again. */
void standing_recheck(struct store *store, unsigned first, unsigned last);

/* How many of the blocks the member lacks, that some other holder may be able to give it. */
uint64_t standing_count_lacking(const struct store *store, unsigned member, struct blocks blocks);
/* Whether any of those has not been delivered yet. */
bool standing_is_owed(const struct store *store, unsigned member, struct blocks blocks);

/* Removes from a map of blocks all that lie in extents which are not allocated. */
void standing_keep_allocated(const struct store *store, struct runmap *blocks);
/* Takes the blocks off one member's books, or off all the books. */
void standing_forget_member(struct store *store, unsigned member, struct blocks blocks);
void standing_forget(struct store *store, struct blocks blocks);

#endif
