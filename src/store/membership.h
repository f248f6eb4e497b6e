/* What the store does when its members come, go or change seats, and what it gives them to save. */
#ifndef EVENFS_STORE_MEMBERSHIP_H
#define EVENFS_STORE_MEMBERSHIP_H

#include "store/internal.h"

/* The callbacks for src/members. They take `mutex`. */
struct members_client membership_client(struct store *store);

/* Lets in the nodes that have been found. It locks the store if there are any. */
void membership_admit(struct store *store);

/* Frees what it holds, and zeroes it. */
void membership_clear_share(struct share *share);

#endif
