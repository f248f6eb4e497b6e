/*
 * Who broadcasts what. A plan is plain data, made with no I/O.
 *
 * Demands are pooled into groups by their new set of holders. Each group is served in rounds: a
 * few extents that are delivered together and completely. A round is cut into packets, each the
 * XOR of up to r - 1 parts that go to different members of the group.
 */
#ifndef EVENFS_SCHEME_PLAN_H
#define EVENFS_SCHEME_PLAN_H

#include <stddef.h>

#include "scheme/placement.h"

#define ROUND_DEMANDS_MAX 64
#define PACKET_BLOCKS_MAX 256

/* An extent that some seats need. It can be coded if it has one receiver and r - 1 keepers. */
struct demand {
    uint32_t extent;
    uint32_t blocks; /* written blocks: holes do not travel */
    seat_set receivers;
    seat_set keepers; /* hold it now, and will afterwards */
    uint8_t source;   /* sends whatever of it travels uncoded; opaque to the planner */
};

/* One extent in a change of layout. */
struct transition {
    uint32_t extent;
    uint32_t blocks;
    const struct place *before;
    const struct place *after;
    seat_set staying; /* the seats whose nodes remain in the store */
    seat_set able;    /* the holders that can give it */
    seat_set lacking; /* the seats that still want it, if they are to hold it */
};

/*
 * What the change demands for the extent; false if that is nothing. What travels uncoded is sent by
 * a holder that drops it, if that stays in the store, as in the paper's addition. One that leaves
 * sends only if there is no keeper.
 */
bool plan_demand(const struct transition *transition, struct demand *demand);

/* A round is `count` consecutive demands of its plan, by ascending extent. */
struct round {
    uint32_t first;
    uint32_t count;
};

struct plan {
    struct demand *demands;
    size_t demand_count;
    struct round *rounds; /* by ascending first extent */
    size_t round_count;
};

/*
 * Arranges `count` demands, one to an extent, into rounds. The plan takes over the malloc'ed
 * array, even on failure. A demand that is not coded gets a round to itself. Returns 0 or -ENOMEM.
 */
int plan_make(struct plan *plan, struct demand *demands, size_t count, unsigned replicas,
              bool coded);
void plan_free(struct plan *plan);

/* A run of one demand's written blocks, which are counted without the holes between them. */
struct part {
    unsigned demand; /* index into the round */
    uint32_t first;
    uint32_t blocks;
};

/* Parts of equal length, whose XOR `sender` broadcasts once. */
struct broadcast {
    unsigned sender; /* the source of a lone part, else a keeper of every part */
    uint32_t blocks; /* 1 to PACKET_BLOCKS_MAX */
    unsigned part_count;
    struct part parts[SEAT_MAX - 1];
};

typedef int broadcast_fn(void *context, const struct broadcast *broadcast);

/*
 * Cuts a round into broadcasts and calls `send` for each, until one call returns non-zero, which
 * is passed on. The demands may be any subset of a round, with any block counts, since the file
 * changes after it is planned. Every written block is in exactly one part, and the round costs
 * the larger of its total / (r - 1), rounded up, and its largest receiver's demand.
 */
int plan_cut_round(const struct demand *demands, unsigned count, unsigned replicas,
                   broadcast_fn *send, void *context);

#endif
