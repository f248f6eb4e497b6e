/* The daemon as a process: limits, signals, and going into the background. */
#ifndef EVENFS_FUSE_PROCESS_H
#define EVENFS_FUSE_PROCESS_H

#include <stdbool.h>

#include "util/error.h"

struct process {
    int parent;           /* a pipe to the process that waits for the mount, or -1 */
    unsigned descriptors; /* how many it may have open */
};

/*
 * Call it before any thread starts. Unless `foreground`, it returns in a child, and the parent
 * exits: with 0 at process_detach(), or else when the child finishes. It leaves the signals that
 * stop the daemon blocked, so that no thread started afterwards is ever given one.
 */
int process_start(struct process *process, bool foreground, struct error *error);

/* Lets go of the parent, the terminal and the working directory. Fails if the parent is gone. */
int process_detach(struct process *process, struct error *error);

/*
 * Call it last. It gets the log out, and passes the exit status to a parent that still waits, since
 * a thread that is stuck in a disk keeps this process from ending.
 */
void process_finish(struct process *process, int status);

/* Whether the calling thread takes SIGTERM, SIGINT and SIGHUP. */
void process_accept_stop_signals(bool accept);

#endif
