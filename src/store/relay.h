/*
 * Having one member send data straight to another, when both are on other hosts. The receiver keeps
 * it until a request of ours collects it by its ticket. Calls are made without `mutex`.
 */
#ifndef EVENFS_STORE_RELAY_H
#define EVENFS_STORE_RELAY_H

#include "store/internal.h"

/*
 * Adds `to` to the route of a request that is for `from`, and gives the request a ticket. Returns
 * false instead if either member is local, or if that route has failed lately.
 */
bool relay_add_stop(struct store *store, struct request *request, unsigned from, unsigned to);
/*
 * Whether the answer says that `to` has got the data. If it has not, that way is avoided for a
 * while.
 */
bool relay_has_reached(struct store *store, const struct request *request,
                       const struct answer *answer, unsigned from, unsigned to);

/* Has `from` send the blocks of its copy that the marks name. Returns their ticket, or 0. */
uint64_t relay_blocks(struct store *store, unsigned from, unsigned to, uint32_t extent,
                      struct span span, const uint64_t *marks);

#endif
