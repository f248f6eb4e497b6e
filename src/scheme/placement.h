/* Where each extent lives. Everything here is a pure function of its arguments. */
#ifndef EVENFS_SCHEME_PLACEMENT_H
#define EVENFS_SCHEME_PLACEMENT_H

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

#define SEAT_MAX 64
#define EXTENT_LIMIT (UINT32_C(1) << 28)

/* Seat s, counted from 1, is bit s - 1. */
typedef uint64_t seat_set;

static inline seat_set seat_bit(unsigned seat)
{
    assert(seat >= 1 && seat <= SEAT_MAX);
    return (seat_set)1 << (seat - 1);
}

static inline unsigned seat_count(seat_set seats)
{
    return (unsigned)__builtin_popcountll(seats);
}

/* The lowest seat of the set, or 0 if it is empty. */
static inline unsigned seat_first(seat_set seats)
{
    return (unsigned)__builtin_ffsll((long long)seats);
}

/* The lowest seat of the set that lies above `seat`, or 0. */
static inline unsigned seat_next(seat_set seats, unsigned seat)
{
    return seat < SEAT_MAX ? seat_first(seats >> seat << seat) : 0;
}

#define SEAT_FOREACH(seat, seats)                                                                  \
    for (unsigned seat = seat_first(seats); (seat) != 0; (seat) = seat_next(seats, seat))

/* A seat with this bias is always moved to the front, and with its negative always to the back. */
#define BIAS_FULL 65536

/*
 * `replicas` copies over the occupied `seats`. With no biases and no zones it is the paper's
 * C(r,[K]). The arrays go by seat, and are zero for those that are vacant.
 */
struct layout {
    unsigned founders; /* K when the store was created */
    unsigned replicas;
    seat_set seats;
    int32_t biases[SEAT_MAX + 1];
    uint8_t zones[SEAT_MAX + 1]; /* the lowest seat of its zone, or 0 if it is alone in one */
};

bool layout_is_valid(const struct layout *layout);
bool layout_equals(const struct layout *a, const struct layout *b);
/* Whether it has neither biases nor zones. */
bool layout_is_plain(const struct layout *layout);

/* One extent in one layout. */
struct place {
    seat_set holders;
    unsigned replicas;
    unsigned count;          /* K */
    uint8_t order[SEAT_MAX]; /* the r holders, then the K - r seats of the subfile's index */
};

/* Ranks seats 1 to `seats` for the extent; `seats` is at least `founders`. */
void placement_rank(uint32_t extent, unsigned founders, unsigned seats, uint8_t *ranking);

void placement_find(const struct layout *layout, uint32_t extent, struct place *place);

/* The two steps of placement_find(): ranking the occupied seats, then applying biases and zones. */
void placement_order(const struct layout *layout, uint32_t extent, struct place *place);
void placement_choose(const struct layout *layout, uint32_t extent, struct place *place);

#endif
