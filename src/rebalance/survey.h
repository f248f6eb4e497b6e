/* Reading off the maps what is left to deliver, and whether a job is still safe. No I/O. */
#ifndef EVENFS_REBALANCE_SURVEY_H
#define EVENFS_REBALANCE_SURVEY_H

#include "scheme/plan.h"
#include "store/copies.h"

/* What the open job's new holders lack of an extent, and can be given. False if that is nothing. */
bool survey_demand(struct store *store, const struct copies *copies, struct demand *demand);

/* Whether a holder that would have helped with the coding is absent or stale. */
bool survey_lacks_a_keeper(const struct copies *copies);

struct survey {
    struct demand *demands; /* for the caller to free, or to give to plan_make() */
    size_t count;
    size_t capacity;
    uint64_t bytes;          /* of new copies */
    bool unsynced;           /* some copy is delivered, but does not count yet */
    uint64_t rescued_blocks; /* whose only copies in reach are staged ones */

    /* Were the job to be finished: */
    uint64_t weakened_extents; /* would have fewer good copies */
    unsigned weak_member;      /* whose absence is the cause for one of them */
    uint64_t awaited_blocks;   /* would be moved although they cannot be read now */
    unsigned awaited_member;   /* who may have one of them; MEMBER_LIMIT if none is absent */
    uint64_t abandoned_blocks; /* of those, the ones whose holders are all missing, and leave */
    uint64_t lost_blocks;      /* would be moved with no copy left to read them from */
    uint64_t dropped_bytes[MEMBER_LIMIT];
};

void survey_take(struct store *store, struct survey *survey);

/* These fail with the reason. */

/* If the job had better be undone, since it would leave fewer good copies. */
int survey_check_safety(struct store *store, const struct survey *survey, struct error *error);
/* If it should not begin, or not be committed yet, unless the user accepts the loss. */
int survey_check_start(struct store *store, const struct survey *survey, struct error *error);
int survey_check_reach(struct store *store, const struct survey *survey, struct error *error);

#endif
