/* Making sure of one good copy, before another is deleted. Locks are as for repair.h. */
#ifndef EVENFS_STORE_VERIFY_H
#define EVENFS_STORE_VERIFY_H

#include "store/copies.h"

/* Whether some current holder has, on its disk, a copy in which every block verifies. */
bool verify_a_current_copy(struct store *store, struct copies *copies);

#endif
