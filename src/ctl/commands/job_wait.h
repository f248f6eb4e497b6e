/* Steering a job, and waiting for it with its progress on show. */
#ifndef EVENFS_CTL_COMMANDS_JOB_WAIT_H
#define EVENFS_CTL_COMMANDS_JOB_WAIT_H

#include <stdio.h>

#include "ctl/commands/command.h"

/* Asks for the action, with the command line's options, and gives the job as it then is. */
int job_request(const struct invocation *invocation, enum evenfs_action action,
                struct evenfs_job *job, struct error *error);

/*
 * Keeps `job` up to date until it ends or pauses by itself. -ESRCH means that it ended, and that
 * the daemon no longer knows how. After interrupt_defer(), Ctrl-C says how to go on and ends the
 * program.
 */
int job_wait(const char *mount, struct evenfs_job *job, struct error *error);

/* Fails, saying what became of the job and what to type, unless it is done. */
int job_wait_verdict(const char *mount, const struct evenfs_job *job, struct error *error);

/* Says how to wait for a job that is left running, and how to cancel it. */
void job_wait_hint(FILE *stream, const char *mount);

#endif
