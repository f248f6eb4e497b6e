/*
 * How a job's packets travel between hosts: by multicast, coded, or over TLS from node to node,
 * plain. Unless it is told which, a job tries each on its first rounds. The caller has the turn.
 */
#ifndef EVENFS_REBALANCE_MEDIUM_H
#define EVENFS_REBALANCE_MEDIUM_H

#include "scheme/channels.h"
#include "store/jobs.h"

enum medium_stage {
    MEDIUM_MEMORY,
    MEDIUM_TRYING_UNICAST,
    MEDIUM_TRYING_MULTICAST,
    MEDIUM_MULTICAST,
    MEDIUM_UNICAST,
};

/* A zeroed one is for no job yet. */
struct medium {
    uint64_t job;
    enum medium_stage stage;
    uint32_t reason;    /* enum evenfs_bus_reason */
    uint64_t upheavals; /* when it was chosen */
    seat_set remote;    /* the seats to come that are on other hosts */
    seat_set members;   /* that have the bus open */
    struct channels channels;
    bool forced;
    atomic_bool broken; /* multicast has failed to deliver */

    uint64_t trial_bytes; /* how many each trial may move */
    struct medium_trial {
        uint64_t bytes;
        uint64_t time;
    } trials[2]; /* of unicast and of multicast */
};

static inline bool medium_is_multicast(const struct medium *medium)
{
    return (medium->stage == MEDIUM_MULTICAST || medium->stage == MEDIUM_TRYING_MULTICAST) &&
           !medium->broken;
}

static inline bool medium_is_on_trial(const struct medium *medium)
{
    return medium->stage == MEDIUM_TRYING_UNICAST || medium->stage == MEDIUM_TRYING_MULTICAST;
}

/* Before each step of a job: chooses, if that is due, and opens the bus if the step is to use it.
 */
void medium_prepare(struct medium *medium, struct store *store, const struct evenfs_job *job,
                    const struct plan *plan);
/* After it: takes note of what it moved, and of how long that took. */
void medium_judge(struct medium *medium, struct store *store, uint64_t bytes, uint64_t time);
/* For when nothing is being sent. The next step opens it again. */
void medium_close(struct medium *medium, struct store *store);

/* Sets the flags that say which is used, and why. */
void medium_report(const struct medium *medium, struct evenfs_job *job);
/* Whether a step that has gone so far should end, to let this have its say. */
bool medium_ends_step(const struct medium *medium, uint64_t bytes, uint64_t time);

#endif
