/* Choosing the state that decides among the nodes that were found, and seating them by it. */
#ifndef EVENFS_MEMBERS_DECIDE_H
#define EVENFS_MEMBERS_DECIDE_H

#include "members/discover.h"

/* Fails if the store is split, or if a directory that was given has no place in it. */
int decide_state(struct discovery *discovery, struct error *error);

#endif
