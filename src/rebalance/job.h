/*
 * The durable life of an addition, removal or replacement:
 *
 *   recorded -> staging -> committed -> cleaning -> ended
 *                  '------ undone ---------^
 *
 * Each step can be repeated after a crash. They take their own locks, and their callers take turns.
 */
#ifndef EVENFS_REBALANCE_JOB_H
#define EVENFS_REBALANCE_JOB_H

#include "store/internal.h"

struct job_name {
    char text[256];
};

/* "removal of node 5", for messages. */
struct job_name job_name(const struct evenfs_job *job);

/* Puts a job into a state, with a member for each of `paths`. Nothing is attached or saved. */
void job_install(struct state *state, const struct evenfs_job *job, const char *const *paths);

/* Installs the job with the given new nodes, which are formatted, and makes it durable. */
int job_record(struct store *store, const struct evenfs_job *job, struct node *const *nodes,
               unsigned count);

/* Commits, or undoes the job if that would be unsafe. -EAGAIN if copies are still to be staged. */
int job_commit(struct store *store);
/* `outcome` is EVENFS_JOB_CANCELLED or EVENFS_JOB_ROLLED_BACK. */
int job_undo(struct store *store, uint32_t outcome, const char *reason);
/* Takes a job from its commit or its undoing to its end. */
int job_finish(struct store *store);

#endif
