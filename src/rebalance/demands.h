/* Reading off the store's books what a job has left to deliver, and whether it is safe. No I/O. */
#ifndef EVENFS_REBALANCE_DEMANDS_H
#define EVENFS_REBALANCE_DEMANDS_H

#include "rebalance/internal.h"

/* What the new holders lack of an extent, and can be given. False if that is nothing. */
bool demands_find(const struct seating *seating, const struct copies *copies,
                  struct demand *demand);

struct demands {
    struct roll *roll; /* that they were found by; it is their own */

    struct demand *list; /* to give to plan_make(), and then set to NULL */
    size_t count;
    size_t capacity;
    uint64_t bytes;           /* of new copies */
    bool unsynced;            /* some copy is delivered, but does not count yet */
    uint64_t rescued_blocks;  /* whose only copies in reach are staged ones */
    unsigned outvoted_member; /* an absent holder that new copies wait for, or MEMBER_LIMIT */

    /* Were the job to be finished: */
    uint64_t weakened_extents; /* would have fewer good copies */
    unsigned weak_member;      /* whose absence or staleness is the cause for one of them */
    uint64_t awaited_blocks;   /* would be moved although they cannot be read now */
    unsigned awaited_member;   /* who may have one of them; MEMBER_LIMIT if none is absent */
    uint64_t abandoned_blocks; /* of those, the ones whose holders are all missing, and leave */
    uint64_t lost_blocks;      /* would be moved with no copy left to read them from */
    uint64_t dropped_bytes[MEMBER_LIMIT];
};

/* Collects the demands of the open job, or of `proposal` if that is not NULL. They then own it. */
void demands_collect(struct store *store, struct roll *proposal, struct demands *demands);
void demands_clear(struct demands *demands);

/* Demands that are cleared at the end of the enclosing block. */
#define DEMANDS(name) ON_EXIT(demands_clear) struct demands name = {0}

/* These checks fail with the reason in `error`. `flags` are the job's. */

/* Fails if the job should be undone, since it would leave fewer good copies. */
int demands_check_safety(const struct demands *demands, uint32_t flags, struct error *error);
/*
 * These fail if the job should not begin, or not be committed yet. EVENFS_ACCEPT_LOSS overrides a
 * failure for bytes that would be lost.
 */
int demands_check_start(const struct demands *demands, uint32_t flags, struct error *error);
int demands_check_reach(const struct demands *demands, uint32_t flags, struct error *error);

#endif
