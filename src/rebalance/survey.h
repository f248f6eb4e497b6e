/* Reading off the maps what is left to deliver, and whether a job is still safe. No I/O. */
#ifndef EVENFS_REBALANCE_SURVEY_H
#define EVENFS_REBALANCE_SURVEY_H

#include "scheme/plan.h"
#include "store/copies.h"

/*
 * What an extent's present holders lack and can be given: with `joining`, those that the open job
 * adds, and otherwise those that missed writes. False if that is nothing.
 */
bool survey_demand(const struct store *store, const struct copies *copies, bool joining,
                   struct demand *demand);

/* Whether a holder that would have helped with the coding is absent or stale. */
bool survey_lacks_a_keeper(const struct copies *copies);

struct survey {
    bool joining;

    struct demand *demands; /* for the caller to free, or to give to plan_make() */
    size_t count;
    size_t capacity;
    uint64_t bytes; /* of new copies */
    seat_set receivers;
    bool unsynced;           /* some copy is delivered, but does not count yet */
    uint64_t rescued_blocks; /* whose only copies in reach are staged ones */

    /* Were the job to be finished: */
    uint64_t weakened_extents; /* would have fewer good copies */
    unsigned weak_member;      /* whose absence is the cause for one of them */
    uint64_t abandoned_blocks; /* would lose their last copies, on absent nodes that leave */
    uint64_t dropped_bytes[MEMBER_LIMIT];
};

void survey_take(struct store *store, bool joining, struct survey *survey);

/* Fails, with the reason, if finishing the open job would cost a copy that it should not. */
int survey_check_safety(struct store *store, const struct survey *survey, struct error *error);

#endif
