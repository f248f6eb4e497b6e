/*
 * The inside of the rebalancer.
 *
 * One worker does all the work, in steps, and holds `turn` for each. A request that changes a job
 * raises `waiting`, which ends the step after the rounds in progress, and takes the next turn.
 * `turn` comes before all the store's locks. The reports are under the store's `mutex`.
 */
#ifndef EVENFS_REBALANCE_INTERNAL_H
#define EVENFS_REBALANCE_INTERNAL_H

#include "rebalance/rebalancer.h"
#include "scheme/plan.h"
#include "store/internal.h"

/* A job of any kind, as it runs. All but the report belongs to whoever has the turn. */
struct task {
    struct evenfs_job *report;
    uint64_t clock;      /* up to when its time has been counted */
    uint64_t retry_tick; /* if it paused by itself, when it tries again; 0 for never */
    bool awaits_event;   /* it also tries again when the store's events pass `planned_events` */
    unsigned failures;   /* passes that have met an error */
    int failure;         /* of the pass in hand, with the reason; under the store's `mutex` */
    struct error reason;
    bool planned;
    uint64_t planned_events;
    struct plan plan;
    uint64_t next; /* the round, or else the extent; under the store's `mutex` in a step */
};

struct rebalancer {
    struct store *store;
    struct rebalancer_options options;
    struct crew *crew;

    pthread_mutex_t turn;
    struct task change;
    struct task catch_up;
    struct task scrub;
    uint64_t tidied_events;
    uint64_t tidy_tick;

    /* Under the store's `mutex`. */
    struct evenfs_job catch_up_report;
    struct evenfs_job last_catch_up;
    struct evenfs_job scrub_report;
    uint64_t caught_up_events;

    pthread_mutex_t mutex; /* guards the rest; nothing else is taken with it */
    pthread_cond_t wake;
    unsigned waiting;
    bool stirred; /* there may be new work */
    bool stopping;
    uint64_t bus_free_at; /* when the rate limit lets the next byte through; 0 if unused */
    uint64_t rest_until;  /* how long the job makes way for the file's users */
    bool alone;           /* this step has one worker, for their sake */
    bool has_threads;
    pthread_t worker;
    pthread_t ticker;
};

static inline bool job_is_open(const struct evenfs_job *job)
{
    return job->kind != EVENFS_JOB_NONE && job->state < EVENFS_JOB_DONE;
}

/* rebalancer.c */

void rebalancer_take_turn(struct rebalancer *rebalancer);
void rebalancer_end_turn(struct rebalancer *rebalancer);
/* With the rebalancer's mutex: sleeps until woken. Returns false if the time has already come. */
bool rebalancer_wait_until(struct rebalancer *rebalancer, uint64_t time);

/* task.c */

void task_begin(struct task *task);
void task_count_time_locked(struct task *task);
/* With a reason, the task has paused by itself. */
void task_pause_locked(struct store *store, struct task *task, const char *reason);
void task_resume_locked(struct task *task);
/* Resumes a task that has paused by itself, if its time has come. */
bool task_is_running_locked(struct store *store, struct task *task);

/* Notes an error of the pass in hand. */
void task_fail_locked(struct task *task, int code, const struct error *reason);
/* Makes what the pass delivered count. Returns false if it had to pause the task. */
bool task_end_pass(struct store *store, struct task *task);

/* The steps return whether they did anything. */

/* moving.c */

bool moving_step(struct rebalancer *rebalancer);
/* Whether the job is decided, but cannot let a node go yet. The task has the reason. */
bool moving_is_held_up_locked(const struct rebalancer *rebalancer);

/* catch_up.c */

/* Opens the catch-up job if a present node may have something to catch up on. */
void catch_up_notice_locked(struct rebalancer *rebalancer);
bool catch_up_step(struct rebalancer *rebalancer);

/* scrubbing.c */

void scrubbing_begin_locked(struct rebalancer *rebalancer, uint32_t flags);
bool scrubbing_step(struct rebalancer *rebalancer);

#endif
