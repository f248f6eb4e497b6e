/*
 * The watch over one mount point: it looks, finds what is news, and posts that. It outlasts an
 * unmount, so the same store is not told of afresh when it is mounted there again. No call waits.
 */
#ifndef EVENFS_CTL_MONITOR_WATCH_H
#define EVENFS_CTL_MONITOR_WATCH_H

#include "ctl/monitor/changes.h"
#include "ctl/monitor/look.h"
#include "ctl/monitor/outbox.h"

#define WATCH_INTERVAL (2 * SECOND)

/* What all the watches share. */
struct watch_settings {
    const char *address;
    struct courier sendmail;
    struct courier program;
    bool json;
    bool testing; /* each looks once, and tells only that this is a test */
};

struct store_watch {
    const struct watch_settings *settings;
    char path[PATH_MAX];
    bool mounted;
    dev_t device; /* of that mount */
    bool tested;

    struct look look;
    uint64_t next_look;
    int last_code; /* of the last look */
    int told_code; /* the failure that was last told, or 0 */

    bool identified;
    uint8_t store_id[16];
    struct told told;

    struct outbox mail;
    struct outbox program;
};

/* The path is empty for a test with no store. */
struct store_watch *watch_new(const struct watch_settings *settings, const char *path);
void watch_free(struct store_watch *watch);

/* To be called at least once in each interval. `mount` is NULL while no store is at its path. */
void watch_tend(struct store_watch *watch, const struct overview *mount);
/* Takes note of a child's end, with its status from waitpid(2), if it is one of this one's. */
void watch_reap(struct store_watch *watch, pid_t child, int status);

/* Whether a test has been sent, or given up. */
bool watch_has_tested(const struct store_watch *watch);

#endif
