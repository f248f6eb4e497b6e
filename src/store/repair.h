/*
 * Making an extent's copies agree with a ballot. Scrubs, recovery, catching up and reads that meet
 * damage all come here. A block is rewritten only with bytes that have won and were just verified;
 * one with no winner is left as it is on every copy.
 *
 * The caller holds the gate and the extent's exclusive lock. Each call keeps `copies` up to date.
 */
#ifndef EVENFS_STORE_REPAIR_H
#define EVENFS_STORE_REPAIR_H

#include "store/copies.h"
#include "store/jobs.h"

void repair_extent(struct store *store, struct copies *copies, unsigned flags,
                   struct repair_result *result);

/*
 * Reads a span by ballot, and has the extent repaired if that shows new damage. A block with no
 * winner is -EIO, unless an error of this host's is to blame: then it is that error.
 */
int repair_read(struct store *store, struct copies *copies, struct span span, uint8_t *data);

#endif
