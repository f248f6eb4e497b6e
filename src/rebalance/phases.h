/*
 * The durable life of a change of layout:
 *
 *   recorded -> staging -> committed -> cleaning -> ended
 *                  '------ undone ---------^
 *
 * Each step can be repeated after a crash. The caller has the turn.
 */
#ifndef EVENFS_REBALANCE_PHASES_H
#define EVENFS_REBALANCE_PHASES_H

#include "rebalance/internal.h"

/* Opens the job, with the candidates' new nodes, which are formatted, and makes that durable. */
int phases_record(struct rebalancer *rebalancer, const struct evenfs_job *report,
                  const struct seating *seating, const struct policy *policy,
                  struct candidates *candidates);

/* -EAGAIN if a last look finds copies still to be staged, or that it would be unsafe. */
int phases_commit(struct rebalancer *rebalancer);
/*
 * Undoes the job. `outcome` is EVENFS_JOB_CANCELLED or EVENFS_JOB_ROLLED_BACK, and on entry `error`
 * holds the reason. If staged copies are the last in reach, it fails with -ENODATA and appends that
 * to `error`, unless the loss is accepted.
 */
int phases_undo(struct rebalancer *rebalancer, uint32_t outcome, bool accept_loss,
                struct error *error);
/*
 * Takes a job from its commit or its undoing to its end. Fails with -ENODATA and the reason while a
 * node that leaves may have a last good copy, and with -EAGAIN if it must simply start over.
 */
int phases_finish(struct rebalancer *rebalancer, struct error *error);

#endif
