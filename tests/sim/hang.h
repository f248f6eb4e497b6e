/*
 * Disks that hang. Every request to a node passes through here, and is kept back while its disk
 * hangs, for ever or until it is delivered late. Without threads it is late at once. With them it
 * is made as old as the timeout, so no test waits for one, and calls under way stop as well.
 */
#ifndef EVENFS_SIM_HANG_H
#define EVENFS_SIM_HANG_H

#include "machine.h"
#include "node/node.h"

/* No disk that answers is ever this slow. */
#define HANG_TIMEOUT (3600 * SECOND)

/* The `hold` of a node_host whose context is a struct machine. */
bool hang_hold(void *context, const char *path, struct request *request);

/* Has the bay answer again, and carries out what it has kept back, in a seeded order. */
void hang_end(struct bay *bay);

/* These need the store to be still. */

/* The bays that have kept back a request which was sent under their lock. */
bay_set hang_find_owing(const struct machine *machine);
/* The bays that answer nothing. */
bay_set hang_find_hung(const struct machine *machine);

#endif
