/* Finding a store's nodes from a few of them, and locking them. This writes nothing. */
#ifndef EVENFS_MEMBERS_DISCOVER_H
#define EVENFS_MEMBERS_DISCOVER_H

#include "members/sightings.h"

/* Finds at least one node, or fails. Call discover_release() either way. */
int discover_nodes(struct discovery *discovery, const char *const *paths, unsigned count,
                   struct error *error);
void discover_release(struct discovery *discovery);
/* Drops a decider that has failed since it was chosen. The state must then be decided again. */
void discover_dismiss_decider(struct discovery *discovery, int code, const struct error *cause);

/*
 * Fails if a node is there, but the caller may not use it. A path that only some older state names
 * does not count, since it may be anybody's by now.
 */
int discover_check_permissions(const struct discovery *discovery, struct error *error);

#endif
