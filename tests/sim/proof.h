/* What oracle.c and excuses.c share: whether a block is proven, and by whom. */
#ifndef EVENFS_SIM_PROOF_H
#define EVENFS_SIM_PROOF_H

#include "evidence.h"
#include "world.h"

/* Whether r or more nodes are impaired. With fewer, every block has an unharmed copy. */
bool proof_is_at_risk(const struct world *world);

void proof_take_inventory(const struct world *world, struct inventory *inventory);
/* Whether the block is synced, and these bays alone prove it. */
bool proof_lies_with(const struct world *world, const struct inventory *inventory, unsigned block,
                     bay_set bays);

/* The bays on which reading the block's extent may fail: with `for_good`, time after time. */
bay_set proof_find_erring(const struct world *world, unsigned block, bool for_good);
/* The members that can be read, which include those that have merely turned read-only. */
bay_set proof_find_in_reach(const struct world *world, unsigned block);

/* The block may give EIO. After a crash, its rot may also pass for a torn write. */
void proof_give_up(struct world *world, unsigned block);
/* A crash or a failed sync has told the user that unsynced writes may be gone. */
void proof_forfeit_unsynced(struct world *world);

#endif
