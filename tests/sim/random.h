/* Seeded choices (SplitMix64): the same on every machine, so that a seed replays a failure. */
#ifndef EVENFS_SIM_RANDOM_H
#define EVENFS_SIM_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

static inline uint64_t random_next(struct random *random)
{
    uint64_t value = random->state += UINT64_C(0x9e3779b97f4a7c15);

    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

/* A stream of its own for each pair of numbers. */
static inline struct random random_from(uint64_t seed, uint64_t branch)
{
    struct random random = {seed};

    random.state = random_next(&random) ^ branch;
    random.state = random_next(&random);
    return random;
}

static inline unsigned random_below(struct random *random, unsigned limit)
{
    return limit ? (unsigned)(random_next(random) % limit) : 0;
}

static inline bool random_chance(struct random *random, unsigned percent)
{
    return random_below(random, 100) < percent;
}

/* The number of one of the set bits of `set`, which must have some. */
static inline unsigned random_member(struct random *random, uint64_t set)
{
    for (unsigned skip = random_below(random, (unsigned)__builtin_popcountll(set)); skip; skip--)
        set &= set - 1;
    return (unsigned)__builtin_ctzll(set);
}

#endif
