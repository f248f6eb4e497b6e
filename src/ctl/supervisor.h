/*
 * Lets a program end although one of its threads is stuck in a disk. Linux tells nobody of such a
 * process's exit, so the work is done in a child, which its parent can leave behind.
 */
#ifndef EVENFS_CTL_SUPERVISOR_H
#define EVENFS_CTL_SUPERVISOR_H

/* Returns an exit status. */
typedef int supervised_fn(void *context);

/*
 * Call it before any thread starts, and exit with the result: it returns in both processes. The
 * parent passes SIGINT and SIGTERM on, and dies of any signal that kills the child. The child does
 * not outlive it. If there can be no child, the caller does the work.
 */
int supervisor_run(supervised_fn *work, void *context);

#endif
