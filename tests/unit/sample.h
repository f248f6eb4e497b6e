/* Seeded states, for the tests of the formats. */
#ifndef EVENFS_TESTS_SAMPLE_H
#define EVENFS_TESTS_SAMPLE_H

#include "node/state.h"

/*
 * Fills a state on seats 1 to `nodes`, at least 3, for state_clear(). By the seed modulo 3, it has
 * no job, a removal or a replacement. Its paths hold any byte that a path can.
 */
void sample_state(struct state *state, uint64_t seed, unsigned nodes);

/* Each fails the test on a difference: in what a manifest holds, or in any field. */
void sample_require_same_members(const struct state *a, const struct state *b);
void sample_require_same(const struct state *a, const struct state *b);

#endif
