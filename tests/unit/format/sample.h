/* Seeded states, for the tests of the formats. */
#ifndef EVENFS_TESTS_SAMPLE_H
#define EVENFS_TESTS_SAMPLE_H

#include "format/state.h"

struct sample {
    struct roster roster;
    struct ledger ledger;
};

/*
 * Fills a state on seats 1 to `nodes`, at least 3, for sample_clear(). By the seed modulo 3, it has
 * no job, a removal or a replacement. Its paths hold any byte that a path can.
 */
void sample_fill(struct sample *sample, uint64_t seed, unsigned nodes);
void sample_clear(struct sample *sample);

/* Each fails the test on a difference: in what a manifest holds, or in any field. */
void sample_require_same_members(const struct roster *a, const struct roster *b);
void sample_require_same(const struct roster *roster, const struct ledger *ledger,
                         const struct sample *sample);

#endif
