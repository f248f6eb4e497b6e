/*
 * The ioctls that start, pause, resume and cancel jobs. Each takes the turn itself, and so waits
 * for the rounds in progress. ioctl.c has already checked the caller's version and privilege.
 */
#ifndef EVENFS_REBALANCE_CONTROL_H
#define EVENFS_REBALANCE_CONTROL_H

#include "rebalance/internal.h"

/* One ioctl. Its argument belongs to the caller, and is answered in place. */
struct call {
    struct rebalancer *rebalancer;
    struct store *store;
    void *argument;
    bool privileged;
    struct error error;
    const uint64_t *rate; /* to give the job, or NULL */
};

/* The open job that `status` shows and that these ioctls act on, or NULL. */
struct job *control_find_job_locked(struct rebalancer *rebalancer);
/* A job's report as users see it. It is zeroed if `job` is NULL. */
struct evenfs_job control_report_locked(const struct rebalancer *rebalancer, const struct job *job);

/* Each answers the EVENFS_IOC_* request of the same name. */
int control_answer_reshape(struct call *call);
int control_answer_change(struct call *call);
int control_answer_control(struct call *call);
int control_answer_pace(struct call *call);

#endif
