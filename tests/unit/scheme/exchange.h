/* A model of the bus, in which a block is one word and every receiver really decodes. */
#ifndef EVENFS_TESTS_EXCHANGE_H
#define EVENFS_TESTS_EXCHANGE_H

#include "scheme/plan.h"

/* The fewest blocks that can deliver these demands of one group. */
uint64_t exchange_bound(const struct demand *demands, size_t count, unsigned replicas);

/*
 * Plays a round, and returns the blocks that crossed the bus. Fails the test unless each block
 * arrives once, from copies that the nodes really hold, and the round meets its bound.
 */
uint64_t exchange_play(const struct demand *demands, unsigned count, unsigned replicas);

#endif
