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

/*
 * Installs the job with the given new nodes, which are formatted, and makes it durable. `inherits`
 * says that the one of a replacement has the old node's copies.
 */
int job_record(struct store *store, const struct evenfs_job *job, struct node *const *nodes,
               unsigned count, bool inherits);

/* -EAGAIN if a last survey finds copies still to be staged, or that it would be unsafe. */
int job_commit(struct store *store);
/*
 * `outcome` is EVENFS_JOB_CANCELLED or EVENFS_JOB_ROLLED_BACK, and the error comes in holding the
 * reason. If staged copies are the last in reach, it fails with -ENODATA and adds that.
 */
int job_undo(struct store *store, uint32_t outcome, bool accept_loss, struct error *error);
/*
 * Takes a job from its commit or its undoing to its end. Fails with -ENODATA and the reason while a
 * node that leaves may have a last good copy, and with -EAGAIN if it must simply start over.
 */
int job_finish(struct store *store, struct error *error);

#endif
