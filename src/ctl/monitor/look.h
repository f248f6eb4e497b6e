/*
 * One look at a mounted store. A child process takes it, since a call to a daemon that hangs may
 * never end, and cannot be cancelled.
 */
#ifndef EVENFS_CTL_MONITOR_LOOK_H
#define EVENFS_CTL_MONITOR_LOOK_H

#include "ctl/mounts.h"

struct sight {
    int code; /* as in an overview; if it is negative, only the error is set */
    struct error error;
    struct store_info info;
    struct evenfs_job job; /* the job given to look_start(), as it is now */
};

/* Starts zeroed. */
struct look {
    pid_t child; /* 0 once the caller has reaped it */
    uint64_t started;
    struct sight *sight; /* or NULL; shared with the child, and not to be read while there is one */
    int report;          /* with the sight: a file, where the child puts the text of `status` */
};

/*
 * Ends the previous look first. The caller must have no other threads. The child also fetches the
 * current state of `job`, by its id.
 */
int look_start(struct look *look, const struct overview *mount, const struct evenfs_job *job,
               struct error *error);
/* The text of `status`, for free(). */
char *look_read_report(const struct look *look);
/* Kills the child, if it is still there, and does not wait for it. */
void look_end(struct look *look);

#endif
