/* A daemon as a process: limits, signals, going into the background, and usage messages. */
#ifndef EVENFS_UTIL_PROCESS_H
#define EVENFS_UTIL_PROCESS_H

#include <stdbool.h>

#include "util/error.h"

struct process {
    int parent;           /* a pipe to the process that waits for it to be ready, or -1 */
    int stop;             /* readable once SIGTERM, SIGINT or SIGHUP has come */
    unsigned descriptors; /* how many it may have open */
};

/*
 * Call it before any thread starts. Unless `foreground`, it returns in a child, and the parent
 * exits: with 0 at process_detach(), or else when the child finishes. The signals that stop the
 * daemon stay blocked, so no thread is ever given one, and a second cannot cut the shutdown short.
 */
int process_start(struct process *process, bool foreground, struct error *error);

/* Fails if the limit is under `needed`. Running out later would fail requests at random. */
int process_check_descriptors(const struct process *process, unsigned needed, struct error *error);

/* Lets go of the parent, the terminal and the working directory. Fails if the parent is gone. */
int process_detach(struct process *process, struct error *error);

/*
 * Call it last. It gets the log out, and passes the exit status to a parent that still waits, since
 * a thread that is stuck in a disk keeps this process from ending.
 */
void process_finish(struct process *process, int status);

/* These return the exit status. */
int process_print(const char *program, const char *text);
int process_refuse_usage(const char *program, const struct error *error);

#endif
