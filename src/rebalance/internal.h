/*
 * The inside of the rebalancer.
 *
 * One worker does all the work, in steps, and holds `turn` for each. A request that changes a job
 * raises `waiting`, which ends the step after the rounds in progress, and takes the next turn.
 * `turn` is taken before any of the store's locks. With `mutex`, only those functions of the store
 * that never wait may be called. A function whose name ends in _locked is called with `mutex`.
 */
#ifndef EVENFS_REBALANCE_INTERNAL_H
#define EVENFS_REBALANCE_INTERNAL_H

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "rebalance/medium.h"
#include "rebalance/rebalancer.h"
#include "scheme/plan.h"
#include "store/jobs.h"
#include "util/memory.h"
#include "util/text.h"

/* How much a job had done, after so much of its time. */
struct milestone {
    uint64_t bytes;
    uint64_t milliseconds;
};

/* A job of any kind, as it runs. It works in passes, each of which ends with a sync. */
struct job {
    struct evenfs_job *report;
    uint64_t clock;      /* up to when its time has been counted */
    uint64_t retry_tick; /* if it paused by itself, the tick at which it retries, or 0 */
    bool awaits_event;   /* it also tries again when the store's events pass `events` */
    uint64_t events;     /* when the pass began */
    bool in_pass;
    uint64_t next;     /* the next round of a change, or extent of another job */
    unsigned failures; /* passes that have met an error */
    int failure;       /* of the pass in hand, with the reason */
    struct error reason;
    struct milestone older; /* its speed is taken from here to `latest` */
    struct milestone newer;
    struct milestone latest;
};

struct rebalancer {
    struct store *store;
    struct log *log;
    struct rebalancer_options options;
    bool has_threads;
    pthread_t worker;
    pthread_t ticker;

    pthread_mutex_t turn; /* guards these */
    struct plan plan;
    struct medium medium;
    uint64_t reindex_tick;

    pthread_mutex_t mutex; /* guards the rest */
    struct job change;
    struct job catch_up;
    struct job scrub;
    struct job_records records; /* only whoever has the turn changes its jobs, or has them saved */
    bool decided;               /* the open change has been committed or undone */
    struct evenfs_job catch_up_report;
    struct evenfs_job last_catch_up;
    struct evenfs_job scrub_report;
    uint64_t caught_up_events;
    uint64_t reindexed_events;

    pthread_cond_t wake;
    unsigned waiting;
    bool stirred; /* there may be new work */
    bool stopping;
    uint64_t bus_free_at; /* when the rate limit lets the next byte through; 0 if unused */
    uint64_t rest_until;  /* how long the job makes way for the file's users */
    bool alone;           /* this step has one worker, since the file is in use */
};

static inline struct store_view rebalancer_look(const struct rebalancer *rebalancer)
{
    struct store_view view;

    store_look(rebalancer->store, &view);
    return view;
}

#endif
