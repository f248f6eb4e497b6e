/*
 * What all kinds of job have in common: their names, time, pauses and errors. A function whose name
 * ends in _locked is called with the rebalancer's `mutex`.
 */
#ifndef EVENFS_REBALANCE_JOB_H
#define EVENFS_REBALANCE_JOB_H

#include "rebalance/internal.h"

struct job_name {
    char text[256];
};

/* "removal of node 5", for messages. */
struct job_name job_name(const struct evenfs_job *report);

static inline bool job_is_open(const struct evenfs_job *report)
{
    return report->kind != EVENFS_JOB_NONE && report->state < EVENFS_JOB_DONE;
}

void job_begin_locked(struct job *job);
/* Takes up a job where an earlier mount left it. */
void job_adopt(struct job *job, struct evenfs_job *report);
/*
 * Adds the time since the last call to the report. Call it after any progress too, for the speed.
 */
void job_count_time_locked(struct job *job);
/* The recent speed in bytes a second, or 0 if that is not known. */
uint64_t job_speed_locked(const struct job *job);
/*
 * `reason` is empty if the user asked for the pause, and otherwise says why the job paused itself.
 */
void job_pause_locked(struct rebalancer *rebalancer, struct job *job, const char *reason);
void job_resume_locked(struct job *job);
/* Resumes a job that has paused by itself, if its time has come. */
bool job_is_running_locked(struct rebalancer *rebalancer, struct job *job);

/* Notes an error of the pass in hand. */
void job_fail_locked(struct job *job, int code, const struct error *reason);
/* Syncs, so that what the pass delivered counts. Returns false if it had to pause the job. */
bool job_end_pass(struct rebalancer *rebalancer, struct job *job);

/* With the turn: gives the records to the store, for its next save. */
void job_record_locked(struct rebalancer *rebalancer);

#endif
