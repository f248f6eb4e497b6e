/*
 * How a job's packets travel between hosts: by multicast, coded, or over TLS from node to node,
 * plain. Unless it is told which, a job tries each on its first packets, without pausing between
 * them. The caller has the turn, except where it says that the workers call.
 */
#ifndef EVENFS_REBALANCE_MEDIUM_H
#define EVENFS_REBALANCE_MEDIUM_H

#include "rebalance/speedometer.h"
#include "scheme/channels.h"
#include "store/jobs.h"

enum medium_stage {
    MEDIUM_MEMORY,
    MEDIUM_TRYING_UNICAST,
    MEDIUM_TRYING_MULTICAST,
    MEDIUM_MULTICAST,
    MEDIUM_UNICAST,
};

struct medium {
    struct store *store;
    uint64_t job;
    uint64_t upheavals; /* when it was chosen */
    seat_set remote;    /* the new layout's seats that are on other hosts */
    seat_set members;   /* that have the bus open */
    struct channels channels;
    bool forced;
    uint64_t trial_bytes;  /* how many each trial moves */
    uint32_t trial_blocks; /* in each of its packets, at most */

    pthread_mutex_t mutex; /* guards the rest while the workers run; comes after the rebalancer's */
    _Atomic enum medium_stage stage;
    uint32_t reason; /* enum evenfs_bus_reason */
    struct speedometer meter;
    uint64_t unicast_speed;
};

void medium_init(struct medium *medium, struct store *store);
void medium_destroy(struct medium *medium);

/* Before each step of a job: chooses, if that is due, and opens or closes the bus accordingly. */
void medium_prepare(struct medium *medium, const struct evenfs_job *job, const struct plan *plan);
/* For when nothing is being sent. The next step opens it again. */
void medium_close(struct medium *medium);

/* The workers call the rest. */

/* Whether to make packets that multicast could carry, if not now then after the trial. */
static inline bool medium_may_multicast(const struct medium *medium)
{
    const enum medium_stage stage = medium->stage;

    return stage != MEDIUM_MEMORY && stage != MEDIUM_UNICAST;
}

static inline bool medium_is_multicast(const struct medium *medium)
{
    const enum medium_stage stage = medium->stage;

    return stage == MEDIUM_MULTICAST || stage == MEDIUM_TRYING_MULTICAST;
}

/* Around each packet. The first returns how many blocks it may have. */
uint32_t medium_begin_packet(struct medium *medium);
void medium_end_packet(struct medium *medium, uint64_t delivered_bytes);
/* Multicast has failed to deliver, so the job goes on without it. */
void medium_give_up(struct medium *medium);

/* Sets the flags that say which is used, and why. */
void medium_report(struct medium *medium, struct evenfs_job *job);

#endif
